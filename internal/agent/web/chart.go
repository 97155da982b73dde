package web

import (
	"fmt"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/changelog"
)

// mostBars is how many tables a chart shows. More would be too thin to touch.
const mostBars = 60

// A chart shows what each table has changed as a bar, with a part for each sort of change. Its
// horizontal positions are percentages, so that it fills any width and its text keeps its size.
type chart struct {
	Bars        []bar
	Lines       []gridLine
	First, Last string // the dates at its two ends
}

type bar struct {
	Label, Link string
	IsHeld      bool
	X, Width    string
	Parts       []barPart // from the bottom up
	time        time.Time
	counts      changelog.Counts
}

type barPart struct {
	Op        hosttab.Op
	Y, Height int
}

type gridLine struct{ Y, Changes int }

// These are in pixels from the top of the chart.
const (
	chartTop    = 20
	chartBottom = 160
)

// addTable adds a bar, unless the table starts the history. All of its entries would count as added.
func (c *chart) addTable(row stepRow) {
	if row.Link != "" {
		label := formatTime(row.Time)
		if row.Summary != "" {
			label += ": " + row.Summary
		}
		c.Bars = append(c.Bars, bar{Label: label, Link: row.Link, time: row.Time, counts: row.counts})
	}
}

func (c *chart) addHeldTable(hold *holdView) {
	counts := hold.Comparison.counts
	c.Bars = append(c.Bars,
		bar{Label: "Held: " + counts.String(), Link: hold.ChangesLink, IsHeld: true, time: hold.Since, counts: counts})
}

// sizes returns the numbers of a bar's parts, in the order of barOps.
func (b bar) sizes() []int {
	return []int{b.counts[hosttab.Added], b.counts[hosttab.Changed] + b.counts[hosttab.Renamed],
		b.counts[hosttab.Removed]}
}

var barOps = []hosttab.Op{hosttab.Added, hosttab.Changed, hosttab.Removed}

// layOut gives the bars their places and sizes, and adds the grid.
func (c *chart) layOut() {
	if len(c.Bars) == 0 {
		return
	}
	c.Bars = c.Bars[max(0, len(c.Bars)-mostBars):]
	c.First = c.Bars[0].time.UTC().Format(time.DateOnly)
	c.Last = c.Bars[len(c.Bars)-1].time.UTC().Format(time.DateOnly)

	largest := 0
	for _, b := range c.Bars {
		sizes := b.sizes()
		largest = max(largest, sizes[0]+sizes[1]+sizes[2])
	}
	top := roundUp(largest)
	heightOf := func(changes int) int { return changes * (chartBottom - chartTop) / top }
	for _, changes := range []int{top / 2, top} {
		c.Lines = append(c.Lines, gridLine{Y: chartBottom - heightOf(changes), Changes: changes})
	}

	slot := 100 / float64(len(c.Bars))
	width := min(0.76*slot, 12)
	for i := range c.Bars {
		b := &c.Bars[i]
		b.X = fmt.Sprintf("%.2f%%", float64(i)*slot+(slot-width)/2)
		b.Width = fmt.Sprintf("%.2f%%", width)
		y := chartBottom
		for j, size := range b.sizes() {
			if size > 0 {
				height := max(2, heightOf(size))
				y -= height
				b.Parts = append(b.Parts, barPart{barOps[j], y, height})
			}
		}
	}
}

// roundUp returns a round number that is at least n, and whose half is round too.
func roundUp(n int) int {
	for power := 1; ; power *= 10 {
		for _, leading := range []int{2, 4, 6, 8, 10, 12, 16} {
			if leading*power >= n {
				return leading * power
			}
		}
	}
}

package web

import (
	"fmt"
	"time"
)

// mostBars is how many tables a chart shows. More would be too thin to touch.
const mostBars = 60

// A chart shows the size of each table of one list as a bar. Its horizontal positions
// are percentages, so that it fills any width and its text keeps its size.
type chart struct {
	Title       string
	Bars        []bar
	Lines       []gridLine
	First, Last string // the dates at its two ends
}

type bar struct {
	Class       string // "current", "held" or empty
	Label, Link string
	X, Width    string
	Y, Height   int
	time        time.Time
	entries     int
}

type gridLine struct{ Y, Entries int }

// These are in pixels from the top of the chart.
const (
	chartTop    = 20
	chartBottom = 160
)

// newChart returns an empty chart for an overlay, or for the main table if the name is empty.
func newChart(overlay string) *chart {
	if overlay == "" {
		return &chart{Title: "Entries in each table"}
	}
	return &chart{Title: "Entries in each table from " + publicName(overlay)}
}

func (c *chart) addTable(row stepRow) {
	b := bar{Link: row.Link, time: row.Time, entries: row.Entries}
	b.Label = formatTime(row.Time) + ": " + count(row.Entries, "entry", "entries")
	if row.IsCurrent {
		b.Class = "current"
	}
	c.Bars = append(c.Bars, b)
}

func (c *chart) addHeldTable(hold *holdView) {
	b := bar{Class: "held", Link: hold.Link, time: hold.Since, entries: hold.Comparison.Entries}
	b.Label = "Held: " + count(b.entries, "entry", "entries")
	c.Bars = append(c.Bars, b)
}

// layOut gives the bars their places and sizes, and adds the grid.
func (c *chart) layOut() {
	c.Bars = c.Bars[max(0, len(c.Bars)-mostBars):]
	c.First = c.Bars[0].time.UTC().Format(time.DateOnly)
	c.Last = c.Bars[len(c.Bars)-1].time.UTC().Format(time.DateOnly)

	largest := 0
	for _, b := range c.Bars {
		largest = max(largest, b.entries)
	}
	top := roundUp(largest)
	heightOf := func(entries int) int { return entries * (chartBottom - chartTop) / top }
	for _, entries := range []int{top / 2, top} {
		c.Lines = append(c.Lines, gridLine{Y: chartBottom - heightOf(entries), Entries: entries})
	}

	slot := 100 / float64(len(c.Bars))
	width := min(0.76*slot, 12)
	for i := range c.Bars {
		b := &c.Bars[i]
		b.X = fmt.Sprintf("%.2f%%", float64(i)*slot+(slot-width)/2)
		b.Width = fmt.Sprintf("%.2f%%", width)
		b.Height = max(1, heightOf(b.entries))
		b.Y = chartBottom - b.Height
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

package web

import (
	"bytes"
	"cmp"
	"context"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/tables/changelog"
)

// A changeView is what one table changed, or what a held one would.
type changeView struct {
	Tables history.Pair
	Step   *stepRow // nil if the table is held
	// Name is that in links. Op and Find are what the visitor has narrowed the changes down to.
	Name, Find string
	Op         hosttab.Op
	// Sorts has a link for all the changes that Find leaves, and one for each sort of them.
	Sorts        []sortLink
	Rows         []changelog.Row
	Pager        pager
	IsUnreadable bool
}

type sortLink struct {
	Words, Link string
	Count       int
	IsChosen    bool
}

// addChange shows the change with a name from [changeName]. Only the pairs in the
// history have one, so nobody can have the server compare others.
func (v *view) addChange(ctx context.Context, name string) {
	for _, step := range v.past.Steps() {
		if step.Tables.Before.ID != "" && changeName(step.Tables) == name {
			v.Change = &changeView{Tables: step.Tables, Step: new(newStepRow(step))}
		}
	}
	for _, hold := range v.past.Holds() {
		if changeName(hold.Tables) == name {
			v.Change = &changeView{Tables: hold.Tables}
		}
	}
	if v.Change == nil {
		v.IsNotFound = true
		return
	}
	c := v.Change
	c.Name, c.Find, c.Op = name, typedText(v.request.Get("find")), hosttab.Op(v.request.Get("op"))
	if !slices.Contains(changelog.Ops, c.Op) {
		c.Op = ""
	}
	v.prepareLogs(ctx, c.Tables)
	v.takeTurn(v.addChangeRows)
	if v.hasLeft(c.Tables) {
		v.Change, v.IsNotFound = nil, true
	}
}

// addChangeRows reads the log once to count the changes, and again for those on the page.
func (v *view) addChangeRows() {
	c, counts := v.Change, changelog.Counts{}
	isFound := finderOf(c.Find)
	c.IsUnreadable = !v.scan(c.Tables, func(line changelog.Line) bool {
		if i := slices.IndexFunc(changelog.Ops, line.Is); i >= 0 && isFound(line) {
			counts[changelog.Ops[i]]++
			counts[""]++
		}
		return true
	})
	for _, op := range slices.Concat([]hosttab.Op{""}, changelog.Ops) {
		link := url.Values{"change": {c.Name}, "find": {c.Find}, "op": {string(op)}}
		if counts[op] > 0 || op == c.Op {
			c.Sorts = append(c.Sorts, sortLink{cmp.Or(string(op), "all"), "?" + link.Encode(), counts[op], op == c.Op})
		}
	}

	c.Pager = newPager(counts[c.Op], v.request)
	number := 0
	v.scan(c.Tables, func(line changelog.Line) bool {
		if !line.Is(c.Op) || !isFound(line) {
			return true
		}
		number++
		if number >= c.Pager.First {
			c.Rows = append(c.Rows, line.Row())
		}
		return number < c.Pager.Last
	})
}

// finderOf returns a test of whether a change is about something that a visitor has typed, as into a search.
func finderOf(typed string) func(changelog.Line) bool {
	q := parseQuery(typed)
	if !q.isGlob && !q.prefix.IsValid() {
		text := []byte(q.text)
		return func(line changelog.Line) bool { return bytes.Contains(line.Subjects(), text) }
	}
	matches := func(subject string) bool {
		if q.isGlob {
			return q.glob.Match(subject)
		}
		addr, _ := netip.ParseAddr(subject)
		return q.prefix.Contains(addr)
	}
	return func(line changelog.Line) bool {
		return slices.ContainsFunc(strings.Split(strings.Trim(string(line.Subjects()), ","), ","), matches)
	}
}

// addLostNames shows all that a held table would lose.
func (v *view) addLostNames(ctx context.Context, id string) {
	holds := v.past.Holds()
	i := slices.IndexFunc(holds, func(hold history.Hold) bool { return hold.ID == id })
	if i < 0 {
		v.IsNotFound = true
		return
	}
	v.Hold = v.newHoldView(ctx, holds[i])
	if v.hasLeft(holds[i].Tables) {
		v.Hold, v.IsNotFound = nil, true
		return
	}
	if v.Hold.Comparison != nil {
		v.Hold.Lost, v.Hold.Pager = onePage(v.Hold.Comparison.Lost, v.request)
	}
}

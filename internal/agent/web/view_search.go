package web

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/history"
)

// A searchView is the entries that match a query, and what the history says of it.
type searchView struct {
	Rows       []entryRow
	Pager      pager
	HasDetails bool // Some row has a machine, a system or protocols.

	// Past has the newest changes to the name or address, and PastTotal counts all.
	Past      []pastRow
	PastTotal int
	// HistoryStart is zero if the past is not worth showing.
	HistoryStart time.Time
	// IsPastIncomplete says that a stored table is damaged.
	IsPastIncomplete bool

	hasExactMatch bool
}

type entryRow struct {
	Kind                 string // as [changelog.Sort] gives it
	Name                 string
	Nicknames, Addresses []string
	Details              string
}

// A pastRow is a change, with the table that made it.
type pastRow struct {
	Step   stepRow
	Change changeRow
}

func (v *view) addMatches() { v.Search = v.matches(parseQuery(v.Query)) }

func (v *view) matches(q query) *searchView {
	found := q.search(v.table)
	s := &searchView{hasExactMatch: len(found) > 0 && q.match(&v.table.Entries[found[0]]) == exactMatch}
	found, s.Pager = onePage(found, v.request)
	for _, i := range found {
		e := &v.table.Entries[i]
		row := newEntryRow(e)
		if v.isBlocked(e, e.Name()) {
			row.Kind = "blocked"
		}
		s.Rows = append(s.Rows, row)
		s.HasDetails = s.HasDetails || row.Details != ""
	}
	return s
}

func newEntryRow(e *hosttab.Entry) entryRow {
	d := e.Details()
	details := []string{d.Machine, d.System, strings.Join(slices.Collect(d.Protocols.All()), ", "), d.Status}
	details = slices.DeleteFunc(details, func(text string) bool { return text == "" })
	return entryRow{
		Kind:      e.Kind.String(),
		Name:      e.Name(),
		Nicknames: e.Names[1:],
		Addresses: e.Addresses(),
		Details:   strings.Join(details, " · "),
	}
}

// addPast adds what each table in the history changed about the name or the address
// that was searched for. That also finds a host which is no longer there.
func (v *view) addPast(ctx context.Context) {
	s, q, steps := v.Search, parseQuery(v.Query), v.past.Steps()
	if s == nil || s.Pager.Previous != "" || !q.namesOneThing() || len(steps) == 0 {
		return
	}
	start := steps[0].Time
	steps = slices.DeleteFunc(steps, func(step history.Step) bool { return step.Tables.Before.ID == "" })
	var pairs []history.Pair
	for _, step := range steps {
		pairs = append(pairs, step.Tables)
	}

	comparisons := v.compare(ctx, pairs...)
	for _, step := range slices.Backward(steps) {
		c := comparisons[step.Tables]
		if c == nil {
			continue
		}
		s.IsPastIncomplete = s.IsPastIncomplete || c.IsUnreadable
		changes := c.changesTo(q.text)
		s.PastTotal += len(changes)
		for _, change := range changes[:min(len(changes), pageSize-len(s.Past))] {
			s.Past = append(s.Past, pastRow{Step: newStepRow(step), Change: change})
		}
	}
	if s.hasExactMatch || s.PastTotal > 0 || s.IsPastIncomplete {
		s.HistoryStart = start
	}
}

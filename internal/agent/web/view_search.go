package web

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/tables/changelog"
)

// A searchView is the entries that match a query, and what the history says of it.
type searchView struct {
	Rows         []entryRow
	Pager        pager
	HasNicknames bool
	HasDetails   bool // Some row has a machine, a system or protocols.

	// Past has the newest changes to the name or address. HasOlder says that there are more.
	Past     []pastRow
	HasOlder bool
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
	Change changelog.Row
}

func (v *view) addMatches() {
	v.takeTurn(func() { v.Search = v.matches(parseQuery(v.Query)) })
	// The rest of the search may take seconds, and must not keep a table that has been replaced.
	v.edition, v.listing = nil, listing{}
}

func (v *view) matches(q query) *searchView {
	exact, partial := q.count(v.table)
	s := &searchView{hasExactMatch: exact > 0, Pager: newPager(exact+partial, v.request)}
	for _, i := range q.search(v.table, exact, s.Pager) {
		e := &v.table.Entries[i]
		row := newEntryRow(e)
		if v.isBlocked(e, e.Name()) {
			row.Kind = "blocked"
		}
		s.Rows = append(s.Rows, row)
		s.HasNicknames = s.HasNicknames || len(row.Nicknames) > 0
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
	steps = slices.DeleteFunc(steps, func(step history.Step) bool { return step.Tables.Before.ID == "" })
	var pairs []history.Pair
	for _, step := range steps {
		pairs = append(pairs, step.Tables)
	}

	v.prepareLogs(ctx, pairs...)
	subject := []byte("," + q.text + ",")
	for i := len(steps) - 1; i >= 0 && !s.HasOlder; i-- {
		v.takeTurn(func() {
			isReadable := v.scan(steps[i].Tables, func(line changelog.Line) bool {
				if bytes.Contains(line.Subjects(), subject) {
					s.addToPast(steps[i], line.Row())
				}
				return !s.HasOlder
			})
			s.IsPastIncomplete = s.IsPastIncomplete || !isReadable
		})
	}
	// A pass may have removed the oldest change during the search, so the history may now start later.
	kept := v.server.historyNow().Steps()
	if len(kept) > 0 && (s.hasExactMatch || len(s.Past) > 0 || s.IsPastIncomplete) {
		s.HistoryStart = kept[0].Time
	}
}

func (s *searchView) addToPast(step history.Step, change changelog.Row) {
	s.HasOlder = len(s.Past) == pageSize
	if !s.HasOlder {
		s.Past = append(s.Past, pastRow{Step: newStepRow(step), Change: change})
	}
}

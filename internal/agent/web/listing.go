package web

import (
	"slices"

	"github.com/hostsync/hostsync/hosttab"
)

// A listing is a table as the page shows it, with an entry of its own for each blocked name.
type listing struct {
	table        *hosttab.Table
	isBlocked    func(e *hosttab.Entry, name string) bool
	blockedNames int
}

func newListing(t *hosttab.Table) listing {
	l := listing{table: t, isBlocked: hosttab.BlockedIn(t), blockedNames: hosttab.CountBlocked(t)}
	isPacked := func(e hosttab.Entry) bool {
		return len(e.Names) > 1 && slices.ContainsFunc(e.Names, func(name string) bool { return l.isBlocked(&e, name) })
	}
	if l.blockedNames == 0 || !slices.ContainsFunc(t.Entries, isPacked) {
		return l
	}
	l.table = new(hosttab.Table)
	for _, e := range t.Entries {
		if !isPacked(e) {
			l.table.Entries = append(l.table.Entries, e)
			continue
		}
		for name := range slices.Chunk(e.Names, 1) {
			e.Names = name
			l.table.Entries = append(l.table.Entries, e)
		}
	}
	return l
}

package hosttab

import (
	"slices"

	"github.com/hostsync/hostsync/internal/support/parallel"
	"github.com/hostsync/hostsync/internal/tables/hashindex"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// mayBlock reports whether any name of the entry could be a blocked one.
func (e *Entry) mayBlock() bool {
	return e.leadsNowhere() &&
		slices.ContainsFunc(e.Names, func(name string) bool { return !special.IsStockName(name) })
}

// splitBlockedLines takes the entries that differ between two tables, and replaces those that
// block names with an entry for each name. Which names share a line is then no change.
func splitBlockedLines(from, to *Table, olds, news []*Entry) ([]*Entry, []*Entry) {
	names := make([]string, 0, len(olds)+len(news))
	for _, entries := range [][]*Entry{olds, news} {
		for _, e := range entries {
			if e.mayBlock() {
				names = append(names, e.Names...)
			}
		}
	}
	if len(names) == 0 {
		return olds, news
	}
	touched := hashindex.OfNames(names)
	olds = append(slices.DeleteFunc(olds, (*Entry).mayBlock), blockingEntries(from, touched)...)
	news = append(slices.DeleteFunc(news, (*Entry).mayBlock), blockingEntries(to, touched)...)
	return dropEqual(olds, news)
}

// blockingEntries returns one entry for each of some names that a table may block, with the addresses
// of all the lines that have it. A line that has not changed may have the name too.
func blockingEntries(t *Table, names hashindex.Names) (found []*Entry) {
	// Most entries have none of the names, and all cores can find those at once.
	hasAName := parallel.Map(len(t.Entries), func(i int) bool {
		return slices.ContainsFunc(t.Entries[i].Names, names.Has)
	})
	found = make([]*Entry, 0, min(len(t.Entries), names.Len()))
	places := make([]int32, names.Len()) // in found, plus 1
	for i := range t.Entries {
		e := &t.Entries[i]
		if !hasAName[i] || !e.mayBlock() {
			continue
		}
		for j, name := range e.Names {
			at := names.Find(name)
			switch {
			case at == hashindex.None:
			case places[at] == 0:
				found = append(found, e.withOnlyName(j))
				places[at] = int32(len(found))
			default:
				found[places[at]-1] = found[places[at]-1].withAddressesOf(e)
			}
		}
	}
	return found
}

func (e *Entry) withAddressesOf(other *Entry) *Entry {
	joined := *e
	for _, addr := range other.Addrs {
		if !slices.Contains(joined.Addrs, addr) {
			joined.Addrs = append(slices.Clip(joined.Addrs), addr)
		}
	}
	return &joined
}

// markBlocked sets [Change.IsBlocked].
func markBlocked(from, to *Table, changes []Change) {
	wasBlocked, isBlocked := BlockedIn(from), BlockedIn(to)
	for i := range changes {
		c := &changes[i]
		c.IsBlocked = (c.Old == nil || wasBlocked(c.Old, c.Old.Name())) &&
			(c.New == nil || isBlocked(c.New, c.New.Name()))
	}
}

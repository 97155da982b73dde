package merge

import (
	"iter"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/parallel"
	"github.com/hostsync/hostsync/internal/tables/glob"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// A selection is a table without some of its blocked names. It is no copy of the table, which may be large.
type selection struct {
	table     *hosttab.Table
	namesLeft map[int][]string // of each entry that has lost any
	taken     []hosttab.Entry  // one for each name that is left out
}

// withoutAllowed selects all of a table but the blocked names that are allowed.
func withoutAllowed(t *hosttab.Table, allowed glob.Set) selection {
	if allowed.IsEmpty() {
		return selection{table: t}
	}
	return withoutBlocked(t, allowed.Match)
}

// withoutBlocked selects all of a table but those of its blocked names that match.
func withoutBlocked(t *hosttab.Table, matches func(name string) bool) selection {
	s := selection{table: t, namesLeft: map[int][]string{}}
	isBlocked := hosttab.BlockedIn(t)
	isTaken := func(e *hosttab.Entry, name string) bool { return matches(name) && isBlocked(e, name) }
	losesAny := parallel.Map(len(t.Entries), func(i int) bool {
		e := &t.Entries[i]
		return special.AreSinkholes(e.Addrs) &&
			slices.ContainsFunc(e.Names, func(name string) bool { return isTaken(e, name) })
	})
	for i := range t.Entries {
		if !losesAny[i] {
			continue
		}
		e := &t.Entries[i]
		s.namesLeft[i] = nil
		for name := range slices.Chunk(e.Names, 1) {
			if isTaken(e, name[0]) {
				s.taken = append(s.taken, hosttab.Entry{Kind: hosttab.Host, Line: e.Line, Names: name})
			} else {
				s.namesLeft[i] = append(s.namesLeft[i], name[0])
			}
		}
	}
	return s
}

// entries yields the entries that have a name left, with only those names.
func (s selection) entries() iter.Seq[*hosttab.Entry] {
	return func(yield func(*hosttab.Entry) bool) {
		for i := range s.table.Entries {
			e := &s.table.Entries[i]
			if names, hasLost := s.namesLeft[i]; hasLost {
				e = new(*e)
				e.Names = names
			}
			if len(e.Names) > 0 && !yield(e) {
				return
			}
		}
	}
}

// asTable returns what is selected as a new table. If that is everything, the two share their entries.
func (s selection) asTable() *hosttab.Table {
	t := *s.table
	if len(s.taken) > 0 {
		t.Entries = memory.Make[hosttab.Entry](0, len(s.table.Entries))
		for e := range s.entries() {
			t.Entries = append(t.Entries, *e)
		}
	}
	return &t
}

// countEntries returns at least the number of entries that some selections have.
func countEntries(selections []selection) (n int) {
	for _, s := range selections {
		n += len(s.table.Entries)
	}
	return n
}

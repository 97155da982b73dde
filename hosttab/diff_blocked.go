package hosttab

import (
	"slices"

	"github.com/hostsync/hostsync/internal/ascii"
	"github.com/hostsync/hostsync/internal/hashindex"
	"github.com/hostsync/hostsync/internal/parallel"
	"github.com/hostsync/hostsync/internal/special"
)

// mayBlock reports whether any name of the entry could be a blocked one.
func (e *Entry) mayBlock() bool {
	return e.leadsNowhere() &&
		slices.ContainsFunc(e.Names, func(name string) bool { return !special.IsStockName(name) })
}

// splitBlockedLines takes the entries that differ between two tables, and replaces those that
// block names with an entry for each name. Which names share a line is then no change.
func splitBlockedLines(from, to *Table, olds, news []*Entry) ([]*Entry, []*Entry) {
	var names []string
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
	touched := newNameSet(names)
	olds = append(slices.DeleteFunc(olds, (*Entry).mayBlock), touched.entriesIn(from)...)
	news = append(slices.DeleteFunc(news, (*Entry).mayBlock), touched.entriesIn(to)...)
	return dropEqual(olds, news)
}

// A nameSet finds the first place of a name in a list, whatever its case.
type nameSet struct {
	names []string
	index *hashindex.Index
}

func newNameSet(names []string) nameSet {
	hashes := make([]uint32, len(names))
	for i, name := range names {
		hashes[i] = uint32(ascii.HashFold(name))
	}
	return nameSet{names, hashindex.New(hashes, func(a, b int32) bool { return ascii.EqualFold(names[a], names[b]) })}
}

func (s nameSet) find(name string) int32 {
	return s.index.First(uint32(ascii.HashFold(name)), func(i int32) bool { return ascii.EqualFold(s.names[i], name) })
}

func (s nameSet) has(name string) bool { return s.find(name) != hashindex.None }

// entriesIn returns one entry for each of the set's names that a table may block, with the addresses
// of all the lines that have it. A line that has not changed may have the name too.
func (s nameSet) entriesIn(t *Table) (found []*Entry) {
	// Most entries have none of the names, and all cores can find those at once.
	hasAName := make([]bool, len(t.Entries))
	parallel.Ranges(len(t.Entries), func(from, to int) {
		for i := from; i < to; i++ {
			hasAName[i] = slices.ContainsFunc(t.Entries[i].Names, s.has)
		}
	})
	places := make([]int32, len(s.names)) // in found, plus 1
	for i := range t.Entries {
		e := &t.Entries[i]
		if !hasAName[i] || !e.mayBlock() {
			continue
		}
		for j, name := range e.Names {
			at := s.find(name)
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

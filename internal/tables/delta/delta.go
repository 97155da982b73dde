// Package delta compares two tables with only the later one in memory as a whole.
//
// From one day to the next, a block list keeps nearly all of its names. A [Delta] has the rest of each table,
// which is all that a diff needs. Names are compared in full, so no result depends on a hash.
package delta

import (
	"iter"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/parallel"
	"github.com/hostsync/hostsync/internal/tables/glob"
	"github.com/hostsync/hostsync/internal/tables/hashindex"
)

// A Delta says how an earlier table differs from a later one. Their common entries are lone ones that
// both have, and whose names no other kind of entry has.
type Delta struct {
	Later   *hosttab.Table
	Changes []hosttab.Change // as [hosttab.Diff] gives them
	// Rest is the earlier table without the common entries.
	Rest *hosttab.Table
	// Common is the number of common entries.
	Common int

	isCommon []bool // by entry of Later, if any is
}

func newDelta(rest, later *hosttab.Table, isCommon []bool) Delta {
	d := Delta{Later: later, Rest: rest, Common: count(isCommon), isCommon: isCommon}
	d.Changes = hosttab.Diff(rest, d.laterRest())
	return d
}

// laterRest returns the later table without the common entries.
func (d Delta) laterRest() *hosttab.Table {
	if d.Common == 0 {
		return d.Later
	}
	return d.withLater(new(hosttab.Table), func(i int) bool { return !d.isCommon[i] })
}

// Earlier returns the earlier table. Its common entries come last, and have the case and the line that they
// have in the later one.
func (d Delta) Earlier() *hosttab.Table {
	if d.Common == 0 {
		return d.Rest
	}
	return d.withLater(d.Rest, func(i int) bool { return d.isCommon[i] })
}

// EarlierEntries yields the entries of [Delta.Earlier], and copies none.
func (d Delta) EarlierEntries() iter.Seq[*hosttab.Entry] {
	return func(yield func(*hosttab.Entry) bool) {
		for i := range d.Rest.Entries {
			if !yield(&d.Rest.Entries[i]) {
				return
			}
		}
		for i, isCommon := range d.isCommon {
			if isCommon && !yield(&d.Later.Entries[i]) {
				return
			}
		}
	}
}

// withLater returns a copy of a table, with some entries of the later one after its own.
func (d Delta) withLater(t *hosttab.Table, isWanted func(i int) bool) *hosttab.Table {
	wanted := parallel.Map(len(d.Later.Entries), isWanted)
	entries := append(memory.Make[hosttab.Entry](0, len(t.Entries)+count(wanted)), t.Entries...)
	for i := range d.Later.Entries {
		if wanted[i] {
			entries = append(entries, d.Later.Entries[i])
		}
	}
	return &hosttab.Table{Version: t.Version, Entries: entries, Allowed: t.Allowed}
}

func count(marks []bool) (n int) {
	for _, isMarked := range marks {
		if isMarked {
			n++
		}
	}
	return n
}

// Of compares two tables that are both in memory.
func Of(earlier, later *hosttab.Table) Delta { return Between(Pack(earlier), later) }

// Between compares two tables, of which the earlier one has been packed.
func Between(earlier Packed, later *hosttab.Table) Delta {
	if earlier.names == nil {
		return newDelta(&earlier.rest, later, nil)
	}
	index := hashindex.OfNames(earlier.names)
	twins := earlier.findTwins(index, later)

	// A packed entry is common if it has just one twin, and no third entry has its name.
	hasTwin, hasThird := make([]bool, len(earlier.names)), make([]bool, len(earlier.names))
	noteNames := func(e *hosttab.Entry) {
		for _, name := range e.Names {
			if at := index.Find(name); at != hashindex.None {
				hasThird[at] = true
			}
		}
	}
	for i, twin := range twins {
		if twin == hashindex.None {
			noteNames(&later.Entries[i])
		} else {
			hasThird[twin] = hasThird[twin] || hasTwin[twin]
			hasTwin[twin] = true
		}
	}
	for _, first := range index.Shared() {
		for repeat := range index.Chain(first) {
			hasThird[repeat] = true
		}
	}
	for i := range earlier.rest.Entries {
		noteNames(&earlier.rest.Entries[i])
	}

	rest := earlier.unpack(func(i int) bool { return !hasTwin[i] || hasThird[i] })
	isCommon := parallel.Map(len(twins), func(i int) bool { return twins[i] != hashindex.None && !hasThird[twins[i]] })
	return newDelta(rest, later, isCommon)
}

// None returns the delta between a table and itself.
func None(t *hosttab.Table) Delta {
	d := Delta{Later: t, isCommon: parallel.Map(len(t.Entries), func(i int) bool { return isLone(&t.Entries[i]) })}
	d.Common = count(d.isCommon)
	d.Rest = d.laterRest()
	return d
}

// OfMerges compares two merges of the same lists, given the delta of each list and the later merge. merge is
// called with only as much of each earlier table as can make a difference.
func OfMerges(lists []Delta, later *hosttab.Table, merge func([]*hosttab.Table) *hosttab.Table) Delta {
	// Of one list, the merge usually leaves every entry as it is.
	if len(lists) == 1 && haveSameEntries(later, lists[0].Later) {
		if d := lists[0]; haveSameEntries(merge([]*hosttab.Table{d.Rest}), d.Rest) {
			d.Later = later
			return d
		}
	}

	tables := make([]*hosttab.Table, len(lists))
	if !areMostlyCommon(lists) {
		for i, d := range lists {
			tables[i] = d.Earlier()
		}
		return newDelta(merge(tables), later, nil)
	}

	isAtStake := namesAtStake(lists)
	for i, d := range lists {
		tables[i] = d.withLater(d.Rest, func(i int) bool {
			return d.Common > 0 && d.isCommon[i] && isAtStake(d.Later.Entries[i].Name())
		})
	}
	isCommon := parallel.Map(len(later.Entries), func(i int) bool { return !isAtStake(later.Entries[i].Name()) })
	return newDelta(merge(tables), later, isCommon)
}

// haveSameEntries reports whether two tables share their entries in memory.
func haveSameEntries(a, b *hosttab.Table) bool {
	return len(a.Entries) == len(b.Entries) && (len(a.Entries) == 0 || &a.Entries[0] == &b.Entries[0])
}

// areMostlyCommon reports whether it is worth leaving out the common entries.
func areMostlyCommon(lists []Delta) bool {
	var all, common int
	for _, d := range lists {
		all += len(d.Later.Entries)
		common += d.Common
	}
	return 2*common > all
}

// namesAtStake returns a test for the names that a merge might treat differently before and after. Those are
// the names of all the entries that are not common, and the names that allow rules match.
func namesAtStake(lists []Delta) func(name string) bool {
	var names, patterns []string
	for _, d := range lists {
		for _, t := range []*hosttab.Table{d.Rest, d.laterRest()} {
			for i := range t.Entries {
				e := &t.Entries[i]
				names = append(names, e.Names...)
				if e.IsAllowRule() && glob.HasWildcard(e.Name()) {
					patterns = append(patterns, e.Name())
				}
			}
		}
	}
	index, globs := hashindex.OfNames(names), glob.NewSet(patterns)
	return func(name string) bool { return index.Has(name) || !globs.IsEmpty() && globs.Match(name) }
}

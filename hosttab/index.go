package hosttab

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/parallel"
	"github.com/hostsync/hostsync/internal/tables/hashindex"
)

// An Index finds the entries of a table by name or address. It is safe for
// concurrent use. The table must not change while the index is in use.
type Index struct {
	entries []Entry

	// Each name in the table has an id, which is its place among all of them.
	firstID []int32          // by entry: the id of its official name
	owner   []int32          // by id: the entry that has it
	byName  *hashindex.Index // of the ids

	byAddr func() map[addressKey][]*Entry
}

// addressKey is an IP address or another one.
type addressKey struct {
	ip    netip.Addr
	other string
}

// NewIndex returns an index of t.
func NewIndex(t *Table) *Index {
	ix := &Index{entries: t.Entries}
	ix.byAddr = sync.OnceValue(ix.mapAddresses)
	names := ix.numberNames()

	ix.owner = memory.Make[int32](names, names)
	hashes := memory.Make[uint32](names, names)
	parallel.Ranges(len(t.Entries), func(from, to int) {
		for i := from; i < to; i++ {
			for j, name := range t.Entries[i].Names {
				id := int(ix.firstID[i]) + j
				ix.owner[id] = int32(i)
				hashes[id] = uint32(ascii.HashFold(name))
			}
		}
	})
	ix.byName = hashindex.New(hashes, func(a, b int32) bool { return ascii.EqualFold(ix.name(a), ix.name(b)) })
	return ix
}

// numberNames fills in firstID, and returns the number of names.
func (ix *Index) numberNames() int {
	// Going through the entries takes much longer than adding up, so all cores do that part.
	ix.firstID = parallel.Map(len(ix.entries), func(i int) int32 { return int32(len(ix.entries[i].Names)) })
	var names int32
	for i, count := range ix.firstID {
		ix.firstID[i] = names
		names += count
	}
	return int(names)
}

func (ix *Index) entry(id int32) *Entry { return &ix.entries[ix.owner[id]] }

func (ix *Index) name(id int32) string { return ix.entry(id).Names[id-ix.firstID[ix.owner[id]]] }

// first returns the first id with a name, or a negative number if there is none.
func (ix *Index) first(name string) int32 {
	hasName := func(id int32) bool { return ascii.EqualFold(ix.name(id), name) }
	return ix.byName.First(uint32(ascii.HashFold(name)), hasName)
}

// Has reports whether any entry has a name.
func (ix *Index) Has(name string) bool { return ix.first(name) >= 0 }

// Name returns the entries that have a name, official or not, in table order.
// Case means nothing.
func (ix *Index) Name(name string) []*Entry {
	first := ix.first(name)
	if first < 0 {
		return nil
	}
	var found []*Entry
	for id := range ix.byName.Chain(first) {
		found = append(found, ix.entry(id))
	}
	return found
}

// Shared returns the names that several entries have, in table order.
func (ix *Index) Shared() []string {
	names := make([]string, len(ix.byName.Shared()))
	for i, id := range ix.byName.Shared() {
		names[i] = ix.name(id)
	}
	return names
}

// Address returns the entries that have an address, such as "192.0.2.1" or
// "CHAOS 3150", in table order.
func (ix *Index) Address(address string) []*Entry {
	if ip, ok := ParseAddr(address); ok {
		return slices.Clone(ix.byAddr()[addressKey{ip: ip}])
	}
	if other, _, ok := parseOther(address); ok {
		return slices.Clone(ix.byAddr()[addressKey{other: other}])
	}
	return nil
}

func (ix *Index) mapAddresses() map[addressKey][]*Entry {
	m := make(map[addressKey][]*Entry, len(ix.entries))
	for i := range ix.entries {
		e := &ix.entries[i]
		for _, ip := range e.Addrs {
			m[addressKey{ip: ip}] = append(m[addressKey{ip: ip}], e)
		}
		for _, other := range e.otherAddrs() {
			m[addressKey{other: other}] = append(m[addressKey{other: other}], e)
		}
	}
	return m
}

package merge

import (
	"net/netip"
	"slices"
	"strconv"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/tables/hashindex"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// overlay lays tables over each other, the last on top. It gives what [hosttab.Overlay] would if it laid
// them one at a time, but its work does not grow with their number.
//
// Nearly every entry either shares no name with another table, or only blocks a name that others block in
// the same way. One index of all the names settles those. Only the rest go through hosttab.Overlay.
func overlay(tables []selection) *hosttab.Table {
	switch len(tables) {
	case 0:
		return new(hosttab.Table)
	case 1:
		return tables[0].asTable()
	}
	p := newPile(tables)
	memory.ReleaseIfLarge(len(p.entries))
	laid := p.outline(0)
	for layer := 1; layer < len(tables); layer++ {
		laid = hosttab.Overlay(laid, p.outline(layer))
	}
	return &hosttab.Table{Version: tables[0].table.Version, Entries: p.fillIn(laid.Entries)}
}

// A pile has the entries of several tables, from the lowest to the highest.
type pile struct {
	entries []*hosttab.Entry
	fates   []fate // by entry
	starts  []int  // where each table starts among the entries, and where the last one ends
	runs    []run
}

// A fate says what becomes of an entry of a pile.
type fate uint8

const (
	stays      fate = iota
	isReplaced      // by one from a higher table, which now has its place in the pile
	isDropped
	isContested // It is for hosttab.Overlay to decide.
)

// A run is some entries in a row, none of which is contested.
type run struct{ from, to int }

func newPile(tables []selection) *pile {
	size := countEntries(tables)
	p := &pile{entries: memory.Make[*hosttab.Entry](0, size), starts: []int{0}}
	names, owners := memory.Make[string](0, size), memory.Make[int32](0, size)
	for _, t := range tables {
		for e := range t.entries() {
			for _, name := range e.Names {
				names, owners = append(names, name), append(owners, int32(len(p.entries)))
			}
			p.entries = append(p.entries, e)
		}
		p.starts = append(p.starts, len(p.entries))
	}

	p.fates = make([]fate, len(p.entries))
	index := hashindex.OfNames(names)
	var holders []int
	for _, first := range index.Shared() {
		holders = holders[:0]
		for id := range index.Chain(first) {
			holders = append(holders, int(owners[id]))
		}
		p.settle(holders)
	}
	return p
}

// settle decides on the entries that have one name.
func (p *pile) settle(holders []int) {
	lowest, highest := holders[0], holders[len(holders)-1]
	if p.layerOf(lowest) == p.layerOf(highest) {
		return
	}
	if !p.blockAlike(holders) {
		for _, i := range holders {
			p.fates[i] = isContested
		}
		return
	}
	p.entries[lowest], p.fates[lowest] = p.entries[highest], isReplaced
	for _, i := range holders[1:] {
		p.fates[i] = isDropped
	}
}

func (p *pile) layerOf(entry int) int {
	next, _ := slices.BinarySearch(p.starts, entry+1)
	return next - 1
}

// blockAlike reports whether each of some entries is from another table, has one name, and blocks that for
// the same address families as the others.
func (p *pile) blockAlike(holders []int) bool {
	first := p.entries[holders[0]]
	for n, i := range holders {
		e := p.entries[i]
		hasSameFamilies := slices.EqualFunc(e.Addrs, first.Addrs,
			func(a, b netip.Addr) bool { return a.Is4() == b.Is4() })
		isInSameTable := n > 0 && p.layerOf(i) == p.layerOf(holders[n-1])
		if e.Kind != hosttab.Host || len(e.Names) > 1 || !special.AreSinkholes(e.Addrs) || !hasSameFamilies ||
			isInSameTable {
			return false
		}
	}
	return true
}

// standIn is the kind of an entry that stands for a run. Its name is the number of that run. No real entry has
// that kind, so hosttab.Overlay leaves it as it is, and where it is among the others.
const standIn hosttab.Kind = 0

// outline returns the contested entries of one table, with a stand-in for each run between them.
func (p *pile) outline(layer int) *hosttab.Table {
	t := new(hosttab.Table)
	for from, end := p.starts[layer], p.starts[layer+1]; from < end; {
		if p.fates[from] == isContested {
			t.Entries = append(t.Entries, *p.entries[from])
			from++
			continue
		}
		to := end
		if length := slices.Index(p.fates[from:end], isContested); length >= 0 {
			to = from + length
		}
		t.Entries = append(t.Entries, hosttab.Entry{Kind: standIn, Names: []string{strconv.Itoa(len(p.runs))}})
		p.runs = append(p.runs, run{from, to})
		from = to
	}
	return t
}

// fillIn returns the entries of an outline, with each stand-in replaced by what is left of its run.
func (p *pile) fillIn(outline []hosttab.Entry) []hosttab.Entry {
	size := len(outline)
	for _, f := range p.fates {
		if f == stays || f == isReplaced {
			size++
		}
	}
	entries := memory.Make[hosttab.Entry](0, size)
	for _, e := range outline {
		if e.Kind != standIn {
			entries = append(entries, e)
			continue
		}
		number, _ := strconv.Atoi(e.Name())
		for i := p.runs[number].from; i < p.runs[number].to; i++ {
			if p.fates[i] == isDropped {
				continue
			}
			kept := *p.entries[i]
			if p.fates[i] == isReplaced || i >= p.starts[1] {
				kept.Line = 0 // It would not be a line of the lowest table.
			}
			entries = append(entries, kept)
		}
	}
	return entries
}

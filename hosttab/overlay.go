package hosttab

import (
	"net/netip"
	"slices"

	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/parallel"
)

// Overlay returns base with local laid over it. An entry of local replaces the entries of base
// with the same official name. Its names are also removed from every other entry, and an entry
// that is left with no name is dropped. Entries from local have no Line, since it would not be
// a line of base.
//
// Names on an unspecified or loopback address are unrelated, as in a block list. An entry of
// base with such addresses loses only the names that local has. If local blocks a name too, but
// only for IPv4 or only for IPv6, base goes on blocking it for the other.
func Overlay(base, local *Table) *Table {
	o := &overlayBuilder{
		index:    NewIndex(local),
		entries:  memory.Make[Entry](0, len(base.Entries)+len(local.Entries)),
		isPlaced: make([]bool, len(local.Entries)),
	}
	// Most entries share no name with the overlay, and all cores can find those at once.
	sharesAName := parallel.Map(len(base.Entries), func(i int) bool {
		return slices.ContainsFunc(base.Entries[i].Names, o.index.Has)
	})
	for i := range base.Entries {
		if sharesAName[i] {
			o.addBaseEntry(base.Entries[i])
		} else {
			o.entries = append(o.entries, base.Entries[i])
		}
	}
	for i := range local.Entries {
		o.place(i)
	}
	return &Table{Version: base.Version, Entries: o.entries}
}

// An overlayBuilder lays one table over another.
type overlayBuilder struct {
	index    *Index // of the table on top
	isPlaced []bool // by entry of that table
	entries  []Entry
}

// place adds an entry of the table on top, unless it has its place already.
func (o *overlayBuilder) place(i int) {
	if !o.isPlaced[i] {
		o.isPlaced[i] = true
		e := o.index.entries[i]
		e.Line = 0
		o.entries = append(o.entries, e)
	}
}

// entriesNamed returns the indexes of the entries on top that have a name in e's name space.
func (o *overlayBuilder) entriesNamed(e *Entry, name string) (found []int) {
	first := o.index.first(name)
	if first < 0 {
		return nil
	}
	for id := range o.index.byName.Chain(first) {
		if o.index.entry(id).Kind.nameSpace() == e.Kind.nameSpace() {
			found = append(found, int(o.index.owner[id]))
		}
	}
	return found
}

// addBaseEntry adds what is left of an entry of the base, after any that take its place.
func (o *overlayBuilder) addBaseEntry(e Entry) {
	isReplaced := false
	for _, i := range o.entriesNamed(&e, e.Name()) {
		if ascii.EqualFold(o.index.entries[i].Name(), e.Name()) {
			o.place(i)
			isReplaced = !e.leadsNowhere()
		}
	}
	if isReplaced {
		return
	}
	isTaken := func(name string) bool { return len(o.entriesNamed(&e, name)) > 0 }
	rest := e
	if slices.ContainsFunc(e.Names, isTaken) {
		rest.Names = slices.DeleteFunc(slices.Clone(e.Names), isTaken)
	}
	if len(rest.Names) > 0 {
		o.entries = append(o.entries, rest)
	}
	for i := 0; e.leadsNowhere() && i < len(e.Names); i++ {
		if addrs := o.addressesLeft(&e, e.Names[i]); len(addrs) > 0 {
			left := *e.withOnlyName(i)
			left.Addrs = addrs
			o.entries = append(o.entries, left)
		}
	}
}

// addressesLeft returns the addresses that an entry which leads nowhere keeps for a name that the
// table on top has too. Those are of the families for which that table says nothing, unless
// it makes the name a real host.
func (o *overlayBuilder) addressesLeft(e *Entry, name string) []netip.Addr {
	uppers := o.entriesNamed(e, name)
	var has4, has6 bool
	for _, i := range uppers {
		upper := &o.index.entries[i]
		if !upper.leadsNowhere() {
			return nil
		}
		has4 = has4 || slices.ContainsFunc(upper.Addrs, netip.Addr.Is4)
		has6 = has6 || slices.ContainsFunc(upper.Addrs, netip.Addr.Is6)
	}
	var left []netip.Addr
	for _, addr := range e.Addrs {
		if len(uppers) > 0 && (addr.Is4() && !has4 || addr.Is6() && !has6) {
			left = append(left, addr)
		}
	}
	return left
}

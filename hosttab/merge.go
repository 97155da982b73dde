package hosttab

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// mergeLines turns the entries that a hosts file or a sheet has made, one for each
// line, into one for each host. A resolver takes the first line that matches, so a
// line joins an earlier one only if that changes no first match.
func (b *builder) mergeLines() {
	ix := NewIndex(&Table{Entries: b.entries})
	if len(ix.byName.Shared()) == 0 {
		return
	}
	if !b.warnOfRepeatedWord(ix) {
		b.warnOfConflictingLines(ix)
	}

	m := &merger{entries: b.entries, isShared: make([]bool, len(b.entries))}
	for _, head := range ix.byName.Shared() {
		for id := range ix.byName.Chain(head) {
			m.isShared[ix.owner[id]] = true
		}
	}
	m.mergeBy(addressAndOfficialName, m.addNames)
	m.findFirstHolders()
	m.mergeBy(allNames, m.addAddress)
	b.entries = slices.DeleteFunc(m.entries, func(e Entry) bool { return e.Names == nil })
}

// warnOfConflictingLines warns of each name that two hosts have, with different addresses
// of one family. One host on several lines is nothing odd.
func (b *builder) warnOfConflictingLines(ix *Index) {
	places := slices.Concat(b.namePlaces.blocks...)
	for _, head := range ix.byName.Shared() {
		if special.IsStockName(ix.name(head)) {
			continue
		}
		first := map[bool]*Entry{} // by whether the address is IPv4
		for id := range ix.byName.Chain(head) {
			e := ix.entry(id)
			addr := e.Addrs[0]
			earlier := first[addr.Is4()]
			if earlier == nil {
				first[addr.Is4()] = e
				continue
			}
			areBothBlocked := special.IsSinkhole(addr) && special.IsSinkhole(earlier.Addrs[0])
			if !ascii.EqualFold(earlier.Name(), e.Name()) && earlier.Addrs[0] != addr && !areBothBlocked {
				b.report(places[id], Warning, fmt.Sprintf("name %s is in the entries at lines %d and %d; both are kept",
					quote(ix.name(id)), earlier.Line, e.Line))
			}
		}
	}
}

// A merger moves what later entries say into earlier ones. An entry that has been
// moved is left with no names.
type merger struct {
	entries  []Entry
	isShared []bool // by entry: another one has one of its names

	lastHolder  map[string]int     // by name in lower case: the last entry so far that has it
	firstHolder map[netip.Addr]int // the first entry that has each address
}

// mergeBy offers each entry to the last earlier one with the same key. join reports whether it took it.
func (m *merger) mergeBy(key func(*Entry) string, join func(into, from int) bool) {
	m.lastHolder = map[string]int{}
	candidates := map[string]int{}
	for i := range m.entries {
		e := m.entries[i]
		if !m.isShared[i] || e.Names == nil {
			continue
		}
		k := key(&e)
		holder, found := candidates[k]
		if found && join(holder, i) {
			m.entries[i].Names = nil
		} else {
			holder, candidates[k] = i, i
		}
		for _, name := range e.Names {
			name = strings.ToLower(name)
			m.lastHolder[name] = max(m.lastHolder[name], holder)
		}
	}
}

func addressAndOfficialName(e *Entry) string {
	return e.Addrs[0].String() + " " + strings.ToLower(e.Name())
}

func allNames(e *Entry) string {
	names := make([]string, len(e.Names))
	for i, name := range e.Names {
		names[i] = strings.ToLower(name)
	}
	slices.Sort(names[1:])
	return strings.Join(names, " ")
}

// wouldChangeFirstMatch reports whether an entry after the given one has any of the names.
func (m *merger) wouldChangeFirstMatch(entry int, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return m.lastHolder[strings.ToLower(name)] > entry })
}

// addNames gives an entry the nicknames of a later one with the same address.
func (m *merger) addNames(into, from int) bool {
	// Some resolvers read no more names than these from a line, or no more bytes.
	const mostNames, mostBytes = 32, 400
	target := &m.entries[into]
	if len(target.Names) > mostNames {
		return false
	}
	added := slices.DeleteFunc(slices.Clone(m.entries[from].Names), func(name string) bool {
		return hasName(target.Names, name)
	})
	names := slices.Concat(target.Names, added)
	isTooLong := len(names) > mostNames || len(strings.Join(names, " ")) > mostBytes
	if len(added) > 0 && isTooLong || m.wouldChangeFirstMatch(into, added) {
		return false
	}
	target.Names = names
	return true
}

func (m *merger) findFirstHolders() {
	m.firstHolder = map[netip.Addr]int{}
	for i := range slices.Backward(m.entries) {
		if e := &m.entries[i]; e.Names != nil {
			m.firstHolder[e.Addrs[0]] = i
		}
	}
}

// addAddress gives an entry the address of a later one with the same names.
func (m *merger) addAddress(into, from int) bool {
	const mostAddresses = 1000 // More would not fit in an entry of another format.
	target, addr := &m.entries[into], m.entries[from].Addrs[0]
	first := m.firstHolder[addr]
	switch {
	case into < first && first < from: // An entry in between is the first match for the address.
		return false
	case m.wouldChangeFirstMatch(into, target.Names), len(target.Addrs) == mostAddresses:
		return false
	case special.IsSinkhole(addr) != special.IsSinkhole(target.Addrs[0]):
		return false // A fault with one of these, such as a localhost outside loopback, must spare the other.
	}
	if !slices.Contains(target.Addrs, addr) {
		target.Addrs = append(target.Addrs, addr)
	}
	m.firstHolder[addr] = min(first, into)
	return true
}

package convert

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
)

// Select returns as much of a table as the reader can load, and reports what it left out.
// An entry keeps every name, address and field that the reader takes. Select fails if
// no entry is left.
func (r Reader) Select(t *hosttab.Table) (*hosttab.Table, []hosttab.Diagnostic, error) {
	limits, err := r.limits()
	if err != nil {
		return nil, nil, err
	}
	if r == "" {
		return t, nil, nil
	}
	s := selection{readerLimits: limits, owners: map[machineAddress]int{}}
	for _, e := range t.Entries {
		s.add(e)
	}
	if len(s.entries) == 0 && len(t.Entries) > 0 {
		return nil, s.report(), fmt.Errorf("%s can load no entry of this table; "+
			"the diagnostics say why, so check the source and the reader", s.program)
	}
	// An overlay's entries come last in a merged table, but RFC 952 has each kind in its place.
	slices.SortStableFunc(s.entries, func(a, b hosttab.Entry) int { return cmp.Compare(a.Kind, b.Kind) })
	selected := &hosttab.Table{Version: t.Version, Entries: s.entries}
	s.fitWhole(selected)
	return selected, s.report(), nil
}

// fitWhole deals with what the reader asks of a table as a whole.
func (s *selection) fitWhole(t *hosttab.Table) {
	nets := t.Count(hosttab.Net)
	machines := len(t.Entries) - nets
	if s.mostNets > 0 && (nets > s.mostNets || machines > s.mostMachines) {
		s.notes.warn(nil, fmt.Sprintf("%s has room for about %d hosts and %d nets, and this table has %d and %d; "+
			"cut it down with include", s.program, s.mostMachines, s.mostNets, machines, nets))
	}
	if s.wantsPlainNets && nets == 0 && machines > 0 {
		loopback := hosttab.Entry{
			Kind: hosttab.Net, Names: []string{"LOOPBACK"}, Addrs: []netip.Addr{netip.AddrFrom4([4]byte{127})},
		}
		t.Entries = slices.Insert(t.Entries, 0, loopback)
		s.notes.warn(nil, "a NET entry for 127.0.0.0 is added, because "+s.program+" refuses a table that has none")
	}
}

// A selection collects the entries that one reader can load.
type selection struct {
	readerLimits
	entries []hosttab.Entry
	owners  map[machineAddress]int // the index of the entry that has each address

	notes notes
	// These count what is left out.
	domains, addresses, unreachable, fields, netExtras, crowded counter
}

// A machineAddress is an address of a host, or of a gateway.
type machineAddress struct {
	kind    hosttab.Kind
	address string
}

// add adds what the reader takes of an entry.
func (s *selection) add(e hosttab.Entry) {
	if e.Kind == hosttab.Domain {
		s.domains.add(e.Name())
		return
	}
	loadable, refused := withAddresses(e, func(address string) bool {
		if addr, err := netip.ParseAddr(address); err == nil {
			return addr.Is4()
		}
		return s.takesOtherAddress(address)
	})
	if len(refused) == len(e.Addresses()) {
		s.unreachable.add(e.Name() + " at " + refused[0])
		return
	}
	for _, address := range refused {
		s.addresses.add(address + " of " + e.Name())
	}

	loadable.Names = s.loadableNames(&e)
	if len(loadable.Names) == 0 {
		return
	}
	loadable.SetDetails(s.loadableDetails(&loadable))
	switch {
	case e.Kind == hosttab.Net && s.wantsPlainNets:
		s.entries = append(s.entries, s.plainNet(loadable))
	case e.Kind.IsMachine() && s.wantsUniqueAddresses:
		s.addWithUniqueAddresses(loadable)
	default:
		s.entries = append(s.entries, loadable)
	}
}

// withAddresses returns an entry with only the addresses that keep accepts, and the others.
func withAddresses(e hosttab.Entry, keep func(address string) bool) (kept hosttab.Entry, others []string) {
	isRefused := func(address string) bool {
		if keep(address) {
			return false
		}
		others = append(others, address)
		return true
	}
	e.Addrs = slices.DeleteFunc(slices.Clone(e.Addrs), func(addr netip.Addr) bool { return isRefused(addr.String()) })
	d := e.Details()
	d.OtherAddrs = slices.DeleteFunc(slices.Clone(d.OtherAddrs), isRefused)
	e.SetDetails(d)
	return e, others
}

// loadableNames returns the names that the reader takes. If the official name is not among
// them, the first nickname takes its place.
func (s *selection) loadableNames(e *hosttab.Entry) (names []string) {
	for _, name := range e.Names {
		if s.takesName(name) {
			names = append(names, s.spelling(name))
			continue
		}
		s.notes.leaveOut(e, fmt.Sprintf("%s is left out, because %s cannot read that name; "+
			"give the entry a name of letters, digits and hyphens, with a letter first", name, s.program))
	}
	return names
}

// loadableDetails returns an entry's details without the fields that the reader cannot read.
func (s *selection) loadableDetails(e *hosttab.Entry) hosttab.Details {
	loadable := func(text string, takes func(string) bool) string {
		if text == "" || takes(text) {
			return s.spelling(text)
		}
		s.fields.add(fmt.Sprintf("%q of %s", text, e.Name()))
		return ""
	}
	d := e.Details()
	d.Machine = loadable(d.Machine, s.takesText)
	d.System = loadable(d.System, s.takesText)
	var protocols []string
	for protocol := range d.Protocols.All() {
		if text := loadable(protocol, s.takesProtocol); text != "" {
			protocols = append(protocols, text)
		}
	}
	d.Protocols = hosttab.Protocols(strings.Join(protocols, ","))
	return d
}

// spelling returns a word in lower case if the reader would otherwise take it for a keyword.
func (s *selection) spelling(word string) string {
	if s.reservesKeywords && (word == "HOST" || word == "NET" || word == "GATEWAY") {
		return strings.ToLower(word)
	}
	return word
}

// plainNet returns a NET entry with only its first address and its official name.
func (s *selection) plainNet(e hosttab.Entry) hosttab.Entry {
	first := e.Addresses()[0]
	plain, others := withAddresses(e, func(address string) bool { return address == first })
	d := plain.Details()
	if len(others) > 0 || len(e.Names) > 1 || d.Machine != "" || d.System != "" || d.Protocols != "" {
		s.netExtras.add("that of " + e.Name())
	}
	plain.Names = e.Names[:1]
	plain.SetDetails(hosttab.Details{OtherAddrs: d.OtherAddrs})
	return plain
}

// addWithUniqueAddresses adds a machine without the addresses that an earlier one of its kind has.
// If it has no other, the two are one machine, and its names become nicknames of the earlier one.
func (s *selection) addWithUniqueAddresses(e hosttab.Entry) {
	unique, shared := withAddresses(e, func(address string) bool {
		_, isTaken := s.owners[machineAddress{e.Kind, address}]
		return !isTaken
	})
	ownerOf := func(address string) *hosttab.Entry { return &s.entries[s.owners[machineAddress{e.Kind, address}]] }
	if len(shared) == len(e.Addresses()) {
		s.addNicknames(ownerOf(shared[0]), &e, shared[0])
		return
	}
	for _, address := range shared {
		s.notes.leaveOut(&e, fmt.Sprintf("%s is left out of %s, because %s has it too, and %s refuses that",
			address, e.Name(), ownerOf(address).Name(), s.program))
	}
	for _, address := range unique.Addresses() {
		s.owners[machineAddress{e.Kind, address}] = len(s.entries)
	}
	s.entries = append(s.entries, unique)
}

// addNicknames gives the names of e to owner, which has the same address.
func (s *selection) addNicknames(owner, e *hosttab.Entry, address string) {
	const mostNames = 100 // A block list has thousands of names for one address.
	if len(owner.Names) >= mostNames {
		s.crowded.add(e.Name() + " at " + address)
		return
	}
	note := fmt.Sprintf("%s is written as a nickname of %s, because both have the address %s, and %s refuses that",
		e.Name(), owner.Name(), address, s.program)
	if d := e.Details(); len(e.Addresses()) > 1 || d.Machine != "" || d.System != "" || d.Protocols != "" {
		note += "; all but its names is left out"
	}
	s.notes.warn(e, note)
	for _, name := range e.Names {
		if !slices.ContainsFunc(owner.Names, func(known string) bool { return strings.EqualFold(known, name) }) {
			owner.Names = append(owner.Names, name)
		}
	}
}

// report returns the notes, with one for each kind of thing that was counted.
func (s *selection) report() []hosttab.Diagnostic {
	cannotLoad := " that " + s.program + " cannot load"
	s.domains.report(&s.notes, "DOMAIN entries, which "+s.program+" cannot load", "")
	s.unreachable.report(&s.notes, "entries with no address that "+s.program+" can load", "")
	s.addresses.report(&s.notes, "addresses"+cannotLoad, "")
	s.fields.report(&s.notes, "machine, system and protocol names"+cannotLoad, "")
	s.crowded.report(&s.notes, "hosts whose address has 100 names already", "")
	s.netExtras.report(&s.notes, "all but the first address and name of NET entries", "; "+s.program+" takes no more")
	return s.notes.sorted()
}

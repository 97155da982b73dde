package convert

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/support/memory"
)

// placement is what placing a batch of entries found.
type placement struct {
	hosts                int
	outside, noIP, stock counter
	outsideNicknames     []outsideNickname
	withTooManyAddresses []string // owners of entries with more than maxRecords addresses
	notes                notes
}

// outsideNickname is a nickname with no dot, of an entry whose full names are all outside the
// origin.
type outsideNickname struct {
	entry *hosttab.Entry
	name  string
}

// placeEntries decides which names are in the zone, and fills in f.hosts.
func (f *forward) placeEntries() placement {
	entries := f.table.Entries
	f.hosts = memory.Make[hosttab.Entry](len(entries), len(entries))
	f.lacksOfficialName = make([]bool, len(entries))
	var all placement
	_ = inBatches(len(entries), func(shared *placement, from, to int) {
		var p placement
		owners := make([]string, 0, 2*(to-from))
		for i := from; i < to; i++ {
			if e := &entries[i]; e.Kind.IsMachine() && len(e.Addrs) == 0 {
				p.noIP.add(e.Name())
			} else if e.Kind.IsMachine() {
				start := len(owners)
				owners = f.placeEntry(&p, i, owners)
				f.hosts[i] = *e
				// Line is not needed here, so it holds the entry's place in the table. That
				// leads from a result of the name index back to the entry.
				f.hosts[i].Names = owners[start:]
				f.hosts[i].Line = int32(i)
			}
		}
		*shared = p
	}, func(p *placement) error { // This never fails.
		all.hosts += p.hosts
		all.outside.merge(p.outside)
		all.noIP.merge(p.noIP)
		all.stock.merge(p.stock)
		all.outsideNicknames = append(all.outsideNicknames, p.outsideNicknames...)
		all.withTooManyAddresses = append(all.withTooManyAddresses, p.withTooManyAddresses...)
		f.notes = append(f.notes, p.notes...)
		return nil
	})
	return all
}

// placeNames decides which names are in the zone, and finds the special owners among them.
func (f *forward) placeNames() error {
	all := f.placeEntries()
	if all.hosts == 0 {
		return fmt.Errorf("zone %s would have no host; set origin to the hosts' domain, "+
			`use "outside: append" to put other names under it, or "origin: ." for a private root zone`, f.origin)
	}
	all.outside.report(&f.notes, "names outside "+f.origin, `; "outside: append" or "origin: ." takes them in`)
	all.stock.report(&f.notes, stockNames, "")
	all.noIP.report(&f.notes, hostsWithNoIP, "")

	ix := hosttab.NewIndex(&hosttab.Table{Entries: f.hosts})
	for _, owner := range f.ownersThatMayNotBeAliases() {
		if k := f.addSpecialOwner(ix, owner); k != nil {
			k.mayNotBeAlias = true
			k.hasOwnAddresses = len(f.own.addrs(owner)) > 0
		}
	}
	for _, owner := range append(ix.Shared(), all.withTooManyAddresses...) {
		f.addSpecialOwner(ix, owner)
	}
	for _, s := range all.outsideNicknames {
		if ix.Has(s.name) {
			f.notes.leaveOut(s.entry,
				fmt.Sprintf("%s lacks the addresses of %s, which is outside %s", s.name, s.entry.Name(), f.origin))
		}
	}
	return nil
}

// placeEntry appends the owners that entry i has in the zone.
func (f *forward) placeEntry(p *placement, i int, owners []string) []string {
	e, start := &f.table.Entries[i], len(owners)
	isWhollyOutside := f.isWhollyOutside(e)
	var seen map[string]bool
	for j, name := range e.Names {
		owner, inside := f.owner(name)
		if isWhollyOutside && inside {
			p.outsideNicknames = append(p.outsideNicknames, outsideNickname{e, name})
		}
		switch {
		case isStock(e, name):
			p.stock.add(name)
		case isWhollyOutside || !inside:
			p.outside.add(name)
		case !f.mayHaveRecords(p, e, name, owner):
			// That has been reported.
		case !isRepeat(owners[start:], owner, &seen): // AL and AL.EXAMPLE.ORG are the same name in the zone.
			owners = append(owners, owner)
		}
		if j == 0 {
			f.lacksOfficialName[i] = len(owners) == start
		}
	}
	if len(e.Addrs) > maxRecords {
		p.withTooManyAddresses = append(p.withTooManyAddresses, owners[start:]...)
	}
	if f.hinfo && !f.lacksOfficialName[i] && !fitsHINFO(e.Details()) {
		p.notes.leaveOut(e, "the HINFO of "+e.Name()+
			" is left out: DNS allows 255 bytes for the machine and for the system")
	}
	return owners
}

func (f *forward) isWhollyOutside(e *hosttab.Entry) bool {
	if _, inside := f.owner(e.Name()); inside {
		return false
	}
	return !slices.ContainsFunc(e.Names[1:], func(name string) bool {
		_, under := f.relative(name)
		return under
	})
}

// isRepeat reports whether owner is in list. For a long list it also keeps the map seen, so
// that the time stays linear.
func isRepeat(list []string, owner string, seen *map[string]bool) bool {
	const short = 16
	if slices.ContainsFunc(list[:min(len(list), short)], func(s string) bool { return ascii.EqualFold(s, owner) }) {
		return true
	}
	if len(list) < short {
		return false
	}
	if *seen == nil {
		*seen = map[string]bool{}
	}
	key := strings.ToLower(owner)
	repeat := (*seen)[key]
	(*seen)[key] = true
	return repeat
}

// mayHaveRecords reports whether e may have records at owner, and says why if not.
func (f *forward) mayHaveRecords(p *placement, e *hosttab.Entry, name, owner string) bool {
	switch {
	case e.HijacksLocalhost(name) || len(owner) < len(name) && e.HijacksLocalhost(owner):
		p.notes.leaveOut(e, localhostNote(name))
		return false
	case !f.loadable(owner):
		p.notes.leaveOut(e, unloadableNote(name))
		return false
	}
	if len(f.own.owners) > 0 {
		owner = strings.ToLower(owner)
		own := f.own.addrs(owner)
		switch cut := f.own.delegationAbove(owner); {
		case f.own.dnameAbove(owner) != "":
			p.notes.leaveOut(e, name+" is left out: records has a DNAME above it")
			return false
		// The address of the delegation's own server may stay.
		case cut != "" && !slices.Contains(f.own.servers, f.absolute(owner)):
			p.notes.leaveOut(e, name+" is left out: "+f.absolute(cut)+" is delegated, so its own servers answer for it")
			return false
		case sameSet(own, e.Addrs): // The user's records agree with the table.
		case len(own) > 0 || f.own.has(owner, "CNAME"):
			p.notes.leaveOut(e, name+" is left out: your own records define it; "+
				"to use the table's address, remove it from records or records_file")
			return false
		}
	}
	p.hosts++
	return true
}

// ownersThatMayNotBeAliases returns the owners that may not be CNAMEs: the apex, those with other
// records, and those that other records point to.
func (f *forward) ownersThatMayNotBeAliases() []string {
	owners := append([]string{apex}, f.own.order...)
	targets := slices.Concat(f.servers, []string{f.primary}, f.own.targets)
	for _, mx := range f.mx {
		targets = append(targets, mx.host)
	}
	for _, target := range targets {
		if owner, inside := f.relative(target); inside && target != "" {
			owners = append(owners, owner)
		}
	}
	return owners
}

// addSpecialOwner returns the specialOwner for a name, which it makes if need be, or nil if no
// entry has that owner.
func (f *forward) addSpecialOwner(ix *hosttab.Index, owner string) *specialOwner {
	owner = strings.ToLower(owner)
	if k := f.specialOwners[owner]; k != nil {
		return k
	}
	members := ix.Name(owner)
	if members == nil {
		return nil
	}
	k := &specialOwner{first: int(members[0].Line), official: -1}
	f.specialOwners[owner] = k
	first := &f.table.Entries[k.first]
	spelling, merged := f.formsOfName(first, owner), false
	for _, m := range members {
		i := int(m.Line)
		if k.official < 0 && !f.lacksOfficialName[i] && ascii.EqualFold(m.Name(), owner) {
			k.official = i
		}
		k.addrs = append(k.addrs, m.Addrs...)
		other := &f.table.Entries[i]
		merged = merged || f.formsOfName(other, owner) != spelling && !ascii.EqualFold(other.Name(), first.Name())
	}
	var dropped int
	k.addrs, dropped = loadableAddrs(k.addrs)
	if dropped > 0 {
		f.notes.leaveOut(first, fmt.Sprintf("%s has too many addresses: BIND refuses more than %d of a kind, "+
			"so the highest %d are left out",
			f.absolute(owner), maxRecords, dropped))
	}
	if merged && slices.ContainsFunc(members, func(m *hosttab.Entry) bool { return len(m.Addrs) != len(k.addrs) }) {
		f.notes.warn(first, fmt.Sprintf("%s and %s are different hosts in the table, but one name in the zone, "+
			"with the addresses of both",
			owner, strings.TrimSuffix(f.absolute(owner), ".")))
	}
	return k
}

// formsOfName says whether e has a name in its short form, in its form with the origin, or in
// both.
func (f *forward) formsOfName(e *hosttab.Entry, owner string) (s struct{ short, long bool }) {
	for _, name := range e.Names {
		if o, _ := f.owner(name); ascii.EqualFold(o, owner) {
			s.short, s.long = s.short || len(o) == len(name), s.long || len(o) != len(name)
		}
	}
	return s
}

// loadableAddrs sorts addrs, drops repeats, and keeps maxRecords of each family.
func loadableAddrs(addrs []netip.Addr) (kept []netip.Addr, dropped int) {
	slices.SortFunc(addrs, netip.Addr.Compare)
	addrs = slices.Compact(addrs)
	v6 := slices.IndexFunc(addrs, netip.Addr.Is6)
	if v6 < 0 {
		v6 = len(addrs)
	}
	kept = slices.Concat(addrs[:min(v6, maxRecords)], addrs[v6:min(len(addrs), v6+maxRecords)])
	return kept, len(addrs) - len(kept)
}

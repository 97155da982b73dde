package dnsupdate

import (
	"maps"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/hosttab"
)

// A sharedZone fits what we want around the records that others have. A server refuses a whole
// update for one record that does not fit. It has all the zones of a view as one, because a
// CNAME in one of them may lead to a host in another.
type sharedZone struct {
	*view
	want, have set
	ours       map[string]bool
	// misplaced has the steps that remove our records from zones that are not theirs.
	misplaced []*step
	// outOfReach has the wanted names whose zones cannot be changed.
	outOfReach map[string]bool

	notes   []hosttab.Diagnostic
	clashes []string
	unowned []string
}

func newSharedZone(v *view, owned ownership) *sharedZone {
	z := &sharedZone{view: v, want: set{}, have: set{}, ours: map[string]bool{}, outOfReach: map[string]bool{}}
	for _, rr := range v.wanted {
		z.want.add(rr)
		if !v.canReach(rr) {
			z.outOfReach[ownerOf(rr)] = true
		}
	}
	for zone, transfer := range v.copies {
		for name, records := range transfer.byName {
			for id, rr := range records {
				switch isOurs := owned[zone][id]; {
				case v.zoneFor(rr) == zone:
					z.have.put(id, rr)
					z.ours[id] = isOurs
				case isOurs && !z.outOfReach[name]:
					z.misplaced = append(z.misplaced,
						&step{zone: zone, name: name, phase: removeAddresses, removals: []dns.RR{rr}})
				}
			}
		}
	}
	slices.SortFunc(z.misplaced, func(a, b *step) int { return strings.Compare(a.String(), b.String()) })
	return z
}

// isSigned reports whether the zone of a name is signed.
func (z *sharedZone) isSigned(name string) bool {
	transfer := z.copies[z.zoneAround(name)]
	return transfer != nil && transfer.isSigned
}

// hostTypes are those that a table gives its names.
var hostTypes = []uint16{dns.TypeA, dns.TypeAAAA, dns.TypeCNAME, dns.TypeHINFO, dns.TypePTR}

// adopt makes ours the records of those types at the names of our hosts, and returns them. A CNAME may
// lead a PTR to the name of a host, so a PTR takes over only others of its kind.
func (z *sharedZone) adopt() (adopted []dns.RR) {
	for _, name := range slices.Sorted(maps.Keys(z.want)) {
		var types []uint16
		if z.want.has(name, dns.TypeA, dns.TypeAAAA, dns.TypeCNAME) {
			types = []uint16{dns.TypeA, dns.TypeAAAA, dns.TypeCNAME, dns.TypeHINFO}
		}
		if z.want.has(name, dns.TypePTR) || isReverseName(name) && types != nil {
			types = append(types, dns.TypePTR)
		}
		for _, id := range z.have.ids(name, types...) {
			if !z.ours[id] {
				z.ours[id] = true
				adopted = append(adopted, z.have[name][id])
			}
		}
	}
	return adopted
}

// recordOfOthers returns a record of an RRset that is not ours, or nil if it has none.
func (z *sharedZone) recordOfOthers(name string, rrtype uint16) dns.RR {
	for _, id := range z.have.ids(name, rrtype) {
		if !z.ours[id] {
			return z.have[name][id]
		}
	}
	return nil
}

// findUnowned lists the records that we want and that were there before us.
func (z *sharedZone) findUnowned(names []string) {
	for _, name := range names {
		for _, id := range z.want.ids(name, hostTypes...) {
			if z.have[name][id] != nil && !z.ours[id] && !strings.HasPrefix(name, "localhost.") {
				z.unowned = append(z.unowned, id)
			}
		}
	}
}

// othersRecords returns others' records at a name, of those types or of any.
func (z *sharedZone) othersRecords(name string, types ...uint16) (found []dns.RR) {
	for id, rr := range z.have[name] {
		if !z.ours[id] && z.want[name][id] == nil && (types == nil || hasType(rr, types...)) {
			found = append(found, rr)
		}
	}
	return found
}

func (z *sharedZone) note(severity hosttab.Severity, message string) {
	z.notes = append(z.notes, hosttab.Diagnostic{Severity: severity, Message: message})
}

// isBlockedByOthers reports whether others have made a name an alias, or given it away.
func (z *sharedZone) isBlockedByOthers(name string) bool {
	return z.othersRecords(name, dns.TypeCNAME) != nil || z.isGivenAway(name)
}

// isGivenAway reports whether others have a delegation or a DNAME between a name and the start of its zone.
func (z *sharedZone) isGivenAway(name string) bool {
	for above := name; ; above = parentOf(above) {
		if above != name && z.othersRecords(above, dns.TypeDNAME) != nil {
			return true
		}
		if z.isZone(above) || above == "." {
			return false
		}
		if z.othersRecords(above, dns.TypeNS) != nil || above != name && z.cuts[above] && isReverseName(name) {
			return true
		}
	}
}

// canBeAlias reports whether nothing that must stay at a name rules out a CNAME there.
func (z *sharedZone) canBeAlias(name string) bool {
	return z.othersRecords(name) == nil && !z.isZone(name)
}

// fitAroundOthers changes want so that it does not conflict with other people's records, and
// adds a note for each change.
func (z *sharedZone) fitAroundOthers() {
	needed := map[string]bool{} // by others' records
	for _, transfer := range z.copies {
		for _, rr := range transfer.records {
			if host := target(rr); host != "" && !z.ours[Identity(rr)] {
				needed[host] = true
			}
		}
	}
	names := slices.Sorted(maps.Keys(z.want))
	z.findUnowned(names)
	for _, name := range names {
		official := z.want.aliasOf(name)
		if official == "" || z.recordOfOthers(name, dns.TypeCNAME) != nil {
			continue
		}
		// In a signed zone, Knot cannot go from addresses to a CNAME without a gap.
		wouldHaveGap := z.isSigned(name) && z.have.has(name, addressTypes...)
		targetIsShared := z.isBlockedByOthers(official) || z.othersRecords(official, addressTypes...) != nil
		if needed[name] || wouldHaveGap || !z.canBeAlias(name) || targetIsShared || z.outOfReach[official] {
			z.replaceAliasWithAddresses(name)
		}
	}
	z.leaveAsTheyAre()
	for _, name := range names {
		if !z.outOfReach[name] {
			z.dropConflicts(name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(needed)) {
		z.keepAddresses(name)
	}
	z.dropHidingRecords(names)
	z.dropExchangersWithoutAddress(names)
	z.noteDanglingAliases()
}

// leaveAsTheyAre makes no change to the names that are out of reach, or that the goal is no longer for.
func (z *sharedZone) leaveAsTheyAre() {
	for name := range z.outOfReach {
		delete(z.want, name)
	}
	for name, records := range z.have {
		if len(z.want[name]) > 0 {
			continue
		}
		for id, rr := range records {
			if z.ours[id] && (z.outOfReach[name] || !z.goal.covers(name) || z.leadsToAZone(rr)) {
				z.want.put(id, rr)
			}
		}
	}
}

// keepAddresses lets a name that others point to go on resolving, if it has left the table.
func (z *sharedZone) keepAddresses(name string) {
	isTheirAlias := z.recordOfOthers(name, dns.TypeCNAME) != nil
	if z.willResolve(name) || z.want.has(name, dns.TypeCNAME) || isTheirAlias {
		return
	}
	chain := z.have.chain(name)
	host := chain[len(chain)-1]
	ids := z.have.ids(host, addressTypes...)
	if len(ids) > 0 {
		z.note(hosttab.Warning,
			name+" has left the table, but keeps its addresses: a record that hostsync did not add points to it")
	}
	for _, id := range ids {
		rr := dns.Copy(z.have[host][id])
		rr.Header().Name = name
		z.want.add(rr)
	}
}

// noteDanglingAliases warns of others' CNAMEs whose target is about to go.
func (z *sharedZone) noteDanglingAliases() {
	for _, name := range slices.Sorted(maps.Keys(z.have)) {
		host := z.have.aliasOf(name)
		isOthersAlias := host != "" && z.recordOfOthers(name, dns.TypeCNAME) != nil
		if isOthersAlias && len(z.have[host]) > 0 && len(z.want[host]) == 0 && z.othersRecords(host) == nil {
			z.note(hosttab.Warning, name+" is a CNAME that hostsync did not add, and leads nowhere now that "+host+
				" has left the table")
		}
	}
}

// dropHidingRecords drops our new delegations and DNAMEs where they would hide others' names.
func (z *sharedZone) dropHidingRecords(names []string) {
	for _, name := range names {
		ids := z.want.ids(name, dns.TypeNS, dns.TypeDNAME)
		if len(ids) == 0 || z.have.has(name, dns.TypeNS, dns.TypeDNAME) {
			continue
		}
		if hidden := z.firstHiddenBy(name); hidden != "" {
			z.note(hosttab.Error, ids[0]+" is left out: it would hide "+hidden+", which hostsync did not add; "+
				"remove that first")
			for _, id := range z.want.ids(name, dns.TypeNS, dns.TypeDNAME, dns.TypeDS) {
				delete(z.want[name], id)
			}
		}
	}
}

// firstHiddenBy returns a name of others that our delegation or DNAME at a name would hide, or "".
func (z *sharedZone) firstHiddenBy(owner string) (first string) {
	if z.isZone(owner) && !z.want.has(owner, dns.TypeDNAME) {
		return "" // The delegation leads to the zone that has the names.
	}
	isDelegation := z.want.has(owner, dns.TypeNS)
	for name := range z.have {
		isCovered := strings.HasSuffix(name, "."+owner) || name == owner && isDelegation
		if !isCovered || z.othersRecords(name) == nil {
			continue
		}
		isGlue := slices.ContainsFunc(z.want.ids(owner, dns.TypeNS), func(id string) bool {
			return target(z.want[owner][id]) == name
		})
		if !isGlue && (first == "" || name < first) {
			first = name
		}
	}
	return first
}

// replaceAliasWithAddresses replaces a CNAME with the addresses that the table has for its target.
func (z *sharedZone) replaceAliasWithAddresses(name string) {
	chain := z.want.chain(name)
	official := chain[len(chain)-1]
	addresses := z.want.ids(official, addressTypes...)
	if len(addresses) > 0 {
		delete(z.want, name)
	}
	for _, id := range addresses {
		rr := dns.Copy(z.want[official][id])
		rr.Header().Name = name
		z.want.add(rr)
	}
}

// dropConflicts drops what cannot stand beside others' records at a name.
func (z *sharedZone) dropConflicts(name string) {
	const maxRecords = 100 // of one type, in BIND
	if len(z.want[name]) == 0 {
		return
	}
	if z.isBlockedByOthers(name) || len(z.want.ids(name, dns.TypeCNAME)) > 0 && !z.canBeAlias(name) {
		z.note(hosttab.Error,
			name+" is left out: the server has an alias, a delegation, a DNAME or a clashing record in the way, "+
				"which hostsync did not add; remove that to use the table's")
		delete(z.want, name)
		// What cannot be replaced must not go, or the name would stop answering.
		for _, id := range z.have.ids(name, addressTypes...) {
			if z.ours[id] && !z.isBlockedByOthers(name) {
				z.want.add(z.have[name][id])
			}
		}
		return
	}
	for _, rrtype := range []uint16{dns.TypeA, dns.TypeAAAA, dns.TypePTR} {
		others := len(z.othersRecords(name, rrtype))
		ids := z.want.ids(name, rrtype)
		if others == 0 || len(ids) == 0 {
			continue
		}
		z.clashes = append(z.clashes, name)
		z.note(hosttab.Warning, name+" also answers with a record that hostsync did not add; remove that, or set adopt")
		for _, id := range ids[min(len(ids), max(0, maxRecords-others)):] {
			z.note(hosttab.Error, id+" is left out: BIND refuses more than 100 of a kind")
			delete(z.want[name], id)
		}
	}
}

// willResolve reports whether a name will have addresses after the change.
func (z *sharedZone) willResolve(name string) bool {
	return len(z.want.ids(name, addressTypes...)) > 0 || z.othersRecords(name, addressTypes...) != nil
}

// dropExchangersWithoutAddress drops the MX records that BIND would refuse.
func (z *sharedZone) dropExchangersWithoutAddress(names []string) {
	dead := map[string]bool{}
	for _, name := range names {
		for _, id := range z.want.ids(name, dns.TypeMX) {
			host := target(z.want[name][id])
			isInZone := z.zoneAround(host) == z.zoneAround(name) && !z.isGivenAway(host)
			if host != "." && isInZone && !z.willResolve(host) {
				dead[host] = true
				delete(z.want[name], id)
			}
		}
	}
	for _, host := range slices.Sorted(maps.Keys(dead)) {
		z.note(hosttab.Error, "the MX records that point to "+host+" are left out: it has no address")
	}
}

package dnsupdate

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/convert"
)

func isReverseName(name string) bool {
	return strings.HasSuffix(name, ".in-addr.arpa.") || strings.HasSuffix(name, ".ip6.arpa.")
}

func isReversePointer(rr dns.RR) bool { return hasType(rr, dns.TypePTR) && isReverseName(ownerOf(rr)) }

// betterNameFor returns the name that a PTR must have for resolvers to find it, or "" if it has that.
// By RFC 2317, the zone of a /24 may have CNAMEs that lead to the zone of a smaller network.
func (v *view) betterNameFor(rr dns.RR) (string, error) {
	name := ownerOf(rr)
	if target := v.aliasThatStays(rr); target != "" {
		return target, nil
	}
	if v.goal.isUnderAnOrigin(name) {
		return "", nil // A wider network is ours too, so the usual name will do.
	}

	// Those CNAMEs are usually on someone else's server, so all that can be done is to look for such a zone here.
	octet, rest, _ := strings.Cut(name, ".")
	for _, network := range v.goal.Networks {
		if !isInClassless(network, octet, rest) {
			continue
		}
		for _, zone := range classlessZoneNames(network) {
			if _, err := v.zoneOf(zone); err != nil {
				return "", err
			}
			if v.isZone(zone) {
				v.noteIfNothingLeadsTo(zone, rr)
				return octet + "." + zone, nil
			}
		}
	}
	return "", nil
}

// aliasThatStays returns where the CNAME at a record's name leads, or "" if there is to be none.
func (v *view) aliasThatStays(rr dns.RR) string {
	name, zone := ownerOf(rr), v.zoneFor(rr)
	if target := v.aliases[name]; target != "" || !v.hasZone(rr) || v.copies[zone] == nil {
		return target
	}
	for id, other := range v.copies[zone].byName[name] {
		if hasType(other, dns.TypeCNAME) && (v.leadsToAZone(other) || !slices.Contains(v.owned[zone], id)) {
			return nameLedTo(other)
		}
	}
	return ""
}

// leadsToAZone reports whether a record is a working part of the delegation of a reverse zone on this server.
// Earlier releases added such records between nested networks, and others' records may depend on them.
func (v *view) leadsToAZone(rr dns.RR) bool {
	if len(v.goal.Networks) == 0 {
		return false
	}
	if hasType(rr, dns.TypeNS) {
		return v.isZone(ownerOf(rr)) && target(rr) != "localhost."
	}
	return hasType(rr, dns.TypeCNAME) && v.isZone(parentOf(nameLedTo(rr))) && strings.Contains(nameLedTo(rr), "/")
}

// noteIfNothingLeadsTo notes a zone of RFC 2317 if this server itself answers for the usual name of one of its PTRs.
func (v *view) noteIfNothingLeadsTo(zone string, rr dns.RR) {
	parent := v.zoneFor(rr)
	if v.hasZone(rr) && v.copies[parent] != nil && !v.copies[parent].delegates(ownerOf(rr)) {
		v.hidden[zone] = parent
	}
}

// octetRange returns the last octets of the first and the last address of a network, and the name of
// the /24 that it is in. It reports false unless the network is smaller than that.
func octetRange(network netip.Prefix) (first, last int, parent string, isClassless bool) {
	if !network.Addr().Is4() || network.Bits() <= 24 {
		return 0, 0, "", false
	}
	first = int(network.Addr().As4()[3])
	return first, first + 1<<(32-network.Bits()) - 1, parentOf(convert.ReverseName(network)), true
}

// isInClassless reports whether a label and the name after it stand for an address of a network that
// is smaller than a /24.
func isInClassless(network netip.Prefix, label, rest string) bool {
	first, last, parent, isClassless := octetRange(network)
	octet, err := strconv.Atoi(label)
	return isClassless && rest == parent && err == nil && first <= octet && octet <= last
}

// classlessZoneNames returns the names that people give the zone of such a network.
func classlessZoneNames(network netip.Prefix) []string {
	first, last, parent, _ := octetRange(network)
	return []string{
		fmt.Sprintf("%d/%d.%s", first, network.Bits(), parent),
		fmt.Sprintf("%d-%d.%s", first, network.Bits(), parent),
		fmt.Sprintf("%d-%d.%s", first, last, parent),
	}
}

// covers reports whether a name is among those that the goal is for. Only a reverse name can be outside
// them, after the user has changed the networks.
func (g Goal) covers(name string) bool {
	if len(g.Networks) == 0 || !isReverseName(name) {
		return true
	}
	octet, rest, _ := strings.Cut(name, ".")
	hasAddress := func(network netip.Prefix) bool {
		return isInClassless(network, octet, rest) || isInClassless(network, octet, parentOf(rest))
	}
	return g.isUnderAnOrigin(name) || slices.ContainsFunc(g.Networks, hasAddress)
}

func (g Goal) isUnderAnOrigin(name string) bool {
	return slices.ContainsFunc(g.Origins, func(origin string) bool { return isUnder(origin, name) })
}

// CountOutside returns how many of our records the goal leaves where they are, because it is not for their networks.
func (g Goal) CountOutside(owned Owned) (count int) {
	for _, ids := range owned {
		for _, id := range ids {
			if !g.covers(nameIn(id)) {
				count++
			}
		}
	}
	return count
}

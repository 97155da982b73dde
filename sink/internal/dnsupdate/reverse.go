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
	if zone := v.zoneFor(rr); v.hasZone(rr) && v.copies[zone] != nil {
		aliases := v.copies[zone].byName.ids(name, dns.TypeCNAME)
		if len(aliases) == 0 || slices.Contains(v.owned[zone], aliases[0]) {
			return "", nil
		}
		return v.copies[zone].byName.aliasOf(name), nil
	}

	// Those CNAMEs are on someone else's server, so all that can be done is to look for such a zone here.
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
				return octet + "." + zone, nil
			}
		}
	}
	return "", nil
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
	isAbove := func(origin string) bool { return name == origin || strings.HasSuffix(name, "."+origin) }
	return slices.ContainsFunc(g.Origins, isAbove) || slices.ContainsFunc(g.Networks, hasAddress)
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

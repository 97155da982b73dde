package convert

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/input/zonetext"
	"github.com/hostsync/hostsync/internal/support/option"
)

// placeOwnRecords gives each zone the user's records that belong to it.
func (r *reverse) placeOwnRecords(lines []string) error {
	byName := map[string]netip.Prefix{}
	for prefix := range r.zones {
		byName[ReverseName(prefix)] = prefix
	}
	placed := map[netip.Prefix][]string{}
	for _, line := range lines {
		for record, err := range zonetext.Records(line+"\n", zonetext.Options{Origin: ".", TTL: r.ttl}) {
			if err := cmp.Or(err, record.Fault); err != nil {
				return option.Errorf("records", "cannot have %q: %w", line, err)
			}
			prefix, err := r.place(record.RR, byName)
			if err != nil {
				return err
			}
			if prefix.IsValid() {
				placed[prefix] = append(placed[prefix], strings.ReplaceAll(record.String(), "\t", " "))
			}
		}
	}

	for _, prefix := range r.prefixes() {
		settings := *r.zoneSettings
		settings.origin = ReverseName(prefix)
		var err error
		r.zones[prefix].own, err = parseOwnRecords(&settings, placed[prefix])
		if err != nil {
			return err
		}
	}
	return nil
}

// place returns the zone of a record, and gives the record the name that it has there. The prefix
// is not valid for a record that is written anyway, as a part of the delegation of one of the zones.
func (r *reverse) place(rr dns.RR, byName map[string]netip.Prefix) (netip.Prefix, error) {
	h := rr.Header()
	name := dns.CanonicalName(h.Name)
	if _, isApex := byName[name]; isApex && h.Rrtype == dns.TypeNS {
		return netip.Prefix{}, nil
	}
	if addr, isAddress := addressOfName(name); isAddress {
		if prefix, ok := r.enclosing(addr, addr.BitLen()); ok && isClassless(prefix) {
			h.Name = labels(addr, 24, 32) + ReverseName(prefix)
			if alias, isAlias := rr.(*dns.CNAME); isAlias && strings.EqualFold(alias.Target, h.Name) {
				return netip.Prefix{}, nil
			}
			return prefix, nil
		}
	}
	for _, start := range dns.Split(name) {
		if prefix, isZone := byName[name[start:]]; isZone {
			return prefix, nil
		}
	}
	return netip.Prefix{}, option.Errorf("records", "has %s, which is in none of the reverse zones; list its network "+
		"under networks, or if that is not its full name, put a line like $ORIGIN 2.0.192.in-addr.arpa. above it", name)
}

// addressOfName returns the IPv4 address that has some reverse name, if one has.
func addressOfName(name string) (netip.Addr, bool) {
	octets := dns.SplitDomainName(strings.TrimSuffix(name, inAddr))
	if len(octets) != 4 || !strings.HasSuffix(name, inAddr) {
		return netip.Addr{}, false
	}
	addr, err := netip.ParseAddr(fmt.Sprintf("%s.%s.%s.%s", octets[3], octets[2], octets[1], octets[0]))
	return addr, err == nil
}

// isTaken reports whether the user's records leave no room for a PTR at owner.
func (o *ownRecords) isTaken(owner string) bool {
	return o.has(owner, "PTR") || o.has(owner, "CNAME") || o.delegationAbove(owner) != "" || o.dnameAbove(owner) != ""
}

package dnsupdate

import (
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/convert"
)

// A Goal is what we want on a server. Which zone each record goes into is the server's affair.
type Goal struct {
	// Origins are the names that the records are under. They need not be those of zones.
	Origins []string
	// Networks are the prefixes that the records are for, if they are reverse ones.
	Networks []netip.Prefix
	Records  []dns.RR
	// OtherOrigins are below the origins, and have sinks of their own. The zones there are left to those.
	OtherOrigins []string
	Owned        Owned
	// IsOwnedByOrigin says that Owned is from a release that had origins in place of zones.
	IsOwnedByOrigin bool
	// Adopt makes ours the records that others have given the names of our hosts.
	Adopt bool
}

// Add adds the records of a zone file, without those that only say where zones start: its SOA, the
// NS records at any of the origins, and the CNAMEs that lead to a zone of RFC 2317. The names in
// such a zone become the usual ones for their addresses. The origins must all be set first.
func (g *Goal) Add(zone *convert.Zone, records []dns.RR) {
	for _, rr := range records {
		rr = withPlainEscapes(rr)
		isDelegation := hasType(rr, dns.TypeNS) && slices.Contains(g.Origins, ownerOf(rr))
		if isDelegation || g.isAliasIntoAnOrigin(rr) || hasType(rr, dns.TypeSOA) {
			continue
		}
		if label, isBelow := strings.CutSuffix(ownerOf(rr), "."+zone.Name); isBelow && zone.Classless() {
			rr.Header().Name = label + "." + parentOf(zone.Name)
		}
		g.Records = append(g.Records, rr)
	}
}

// AddDelegations adds those of the user's records that Add takes for the mere start of a reverse zone.
func (g *Goal) AddDelegations(records []dns.RR) {
	for _, rr := range records {
		isNested := slices.Contains(g.Origins, ownerOf(rr)) && g.isUnderAnOrigin(parentOf(ownerOf(rr)))
		if hasType(rr, dns.TypeNS) && isNested || g.isAliasIntoAnOrigin(rr) && g.isUnderAnOrigin(ownerOf(rr)) {
			g.Records = append(g.Records, withPlainEscapes(rr))
		}
	}
}

func (g *Goal) isAliasIntoAnOrigin(rr dns.RR) bool {
	zone := parentOf(nameLedTo(rr))
	return hasType(rr, dns.TypeCNAME) && strings.Contains(zone, "/") && slices.Contains(g.Origins, zone)
}

// Owned has the identities of the records that we have added or adopted, by the zone that they are in.
//
// A record becomes ours as soon as the server may have added it, and stays ours until the server has
// confirmed that it is gone. That a transfer lacks it proves nothing: the server may show an old copy.
type Owned map[string][]string

// ownership is [Owned] as sets, while it is being changed.
type ownership map[string]map[string]bool

func newOwnership(owned Owned) ownership {
	o := ownership{}
	for zone, ids := range owned {
		o[zone] = map[string]bool{}
		for _, id := range ids {
			o[zone][id] = true
		}
	}
	return o
}

func (o ownership) add(zone, id string) {
	if o[zone] == nil {
		o[zone] = map[string]bool{}
	}
	o[zone][id] = true
}

func (o ownership) sorted() Owned {
	owned := Owned{}
	for zone, ids := range o {
		owned[zone] = slices.Sorted(maps.Keys(ids))
	}
	return owned
}

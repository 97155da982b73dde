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
	Owned    Owned
	// Adopt makes ours the records that others have given the names of our hosts.
	Adopt bool
}

// Add adds the records of a zone file, without those that only say where zones start: its SOA, the
// NS records at any of the origins, and the CNAMEs that lead to a zone of RFC 2317. The names in
// such a zone become the usual ones for their addresses. The origins must all be set first.
func (g *Goal) Add(zone *convert.Zone, records []dns.RR) {
	for _, rr := range records {
		rr = withPlainEscapes(rr)
		alias, isAlias := rr.(*dns.CNAME)
		isDelegation := hasType(rr, dns.TypeNS) && slices.Contains(g.Origins, ownerOf(rr)) ||
			isAlias && strings.Contains(alias.Target, "/") && slices.Contains(g.Origins, parentOf(alias.Target))
		if isDelegation || hasType(rr, dns.TypeSOA) {
			continue
		}
		if label, isBelow := strings.CutSuffix(ownerOf(rr), "."+zone.Name); isBelow && zone.Classless() {
			rr.Header().Name = label + "." + parentOf(zone.Name)
		}
		g.Records = append(g.Records, rr)
	}
}

// Owned has the identities of the records that we have added or adopted, by the zone that they are in.
// Earlier releases had the origin there, so any name in that zone will do.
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

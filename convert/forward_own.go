package convert

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/miekg/dns"
)

// ownRecords are the records of a zone that come from no host: the user's,
// and delegations. Owners are relative and in lower case.
type ownRecords struct {
	text           []byte
	parsed         []dns.RR // the user's
	likelyMistakes []string // warnings about how those are written
	owners         map[string]*ownSet
	order          []string
	types          []string // that any owner has
	servers        []string // the targets of NS records, in full
	targets        []string // the targets of NS, MX and SRV records, in full
}

type ownSet struct {
	count   map[string]int    // by type
	ttl     map[string]uint32 // by type, of the user's records
	addrs   []netip.Addr
	records []dns.RR // the user's
}

func (o *ownRecords) note(owner, rrtype string) *ownSet {
	if o.owners == nil {
		o.owners = map[string]*ownSet{}
	}
	set := o.owners[owner]
	if set == nil {
		set = &ownSet{count: map[string]int{}, ttl: map[string]uint32{}}
		o.owners[owner] = set
		o.order = append(o.order, owner)
	}
	set.count[rrtype]++
	if !slices.Contains(o.types, rrtype) {
		o.types = append(o.types, rrtype)
	}
	return set
}

// has reports whether owner, in any case, has a record of that type.
func (o *ownRecords) has(owner, rrtype string) bool {
	if !slices.Contains(o.types, rrtype) {
		return false
	}
	set := o.owners[strings.ToLower(owner)]
	return set != nil && set.count[rrtype] > 0
}

// isRepeat reports whether the user has given owner the same record before. Servers take it once.
func (o *ownRecords) isRepeat(owner string, rr dns.RR) bool {
	set := o.owners[owner]
	return set != nil && slices.ContainsFunc(set.records, func(other dns.RR) bool { return dns.IsDuplicate(rr, other) })
}

func (o *ownRecords) addrs(owner string) []netip.Addr {
	if set := o.owners[owner]; set != nil {
		return set.addrs
	}
	return nil
}

func (o *ownRecords) addAddress(owner string, addr netip.Addr) {
	set := o.note(owner, "address")
	set.addrs = append(set.addrs, addr)
	o.text = appendAddresses(o.text, owner, []netip.Addr{addr})
}

// delegationAbove returns the delegation at or above owner, if there is one.
func (o *ownRecords) delegationAbove(owner string) string {
	for more := owner != apex; more; _, owner, more = strings.Cut(owner, ".") {
		if o.has(owner, "NS") {
			return owner
		}
	}
	return ""
}

// dnameAbove returns the owner of a DNAME that is above owner, if there is one.
func (o *ownRecords) dnameAbove(owner string) string {
	for {
		_, parent, hasParent := strings.Cut(owner, ".")
		if !hasParent || o.has(parent, "DNAME") {
			return parent
		}
		owner = parent
	}
}

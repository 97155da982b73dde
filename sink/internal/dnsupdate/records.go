package dnsupdate

import (
	"maps"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/input/zonetext"
)

var addressTypes = []uint16{dns.TypeA, dns.TypeAAAA}

// A set has records by owner, and then by identity.
type set map[string]map[string]dns.RR

// newSet leaves out what belongs to the server: the SOA, the NS records of the apex,
// and what signing adds.
func newSet(apex string, records []dns.RR) set {
	s := set{}
	for _, rr := range records {
		isApexNS := hasType(rr, dns.TypeNS) && ownerOf(rr) == apex
		if !isApexNS && !hasType(rr, dns.TypeSOA, dns.TypeRRSIG, dns.TypeNSEC, dns.TypeNSEC3) {
			s.add(rr)
		}
	}
	return s
}

func (s set) add(rr dns.RR) { s.put(Identity(rr), rr) }

func (s set) put(id string, rr dns.RR) {
	name := ownerOf(rr)
	if s[name] == nil {
		s[name] = map[string]dns.RR{}
	}
	s[name][id] = rr
}

// ids returns the identities of a name's records of some types, sorted.
func (s set) ids(name string, types ...uint16) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s[name])), func(id string) bool {
		return !hasType(s[name][id], types...)
	})
}

func (s set) has(name string, types ...uint16) bool {
	for _, rr := range s[name] {
		if hasType(rr, types...) {
			return true
		}
	}
	return false
}

// aliasOf returns the target of a name's CNAME, or "" if it has none.
func (s set) aliasOf(name string) string {
	for _, rr := range s[name] {
		if alias, ok := rr.(*dns.CNAME); ok {
			return dns.CanonicalName(alias.Target)
		}
	}
	return ""
}

// chain returns a name and those that its CNAMEs lead to. It stops at a loop.
func (s set) chain(name string) (names []string) {
	for name != "" && !slices.Contains(names, name) {
		names = append(names, name)
		name = s.aliasOf(name)
	}
	return names
}

func ownerOf(rr dns.RR) string { return dns.CanonicalName(rr.Header().Name) }

func hasType(rr dns.RR, types ...uint16) bool { return slices.Contains(types, rr.Header().Rrtype) }

// target returns the host that a record points to, which must have addresses of its own.
func target(rr dns.RR) string {
	switch rr := rr.(type) {
	case *dns.NS:
		return dns.CanonicalName(rr.Ns)
	case *dns.MX:
		return dns.CanonicalName(rr.Mx)
	case *dns.SRV:
		return dns.CanonicalName(rr.Target)
	}
	return ""
}

// parentOf returns a name without its first label. The root is its own parent.
func parentOf(name string) string {
	if start, isEnd := dns.NextLabel(name, 0); !isEnd {
		return name[start:]
	}
	return "."
}

// isUnder reports whether a name is at or below another. Both are in lower case.
func isUnder(above, name string) bool {
	return name == above || above == "." || strings.HasSuffix(name, "."+above)
}

// withPlainEscapes returns a copy of a record that is spelled as one from the server would be.
func withPlainEscapes(rr dns.RR) dns.RR {
	wire := make([]byte, dns.Len(rr)+1)
	if end, err := dns.PackRR(rr, wire, 0, nil, false); err == nil {
		if plain, _, err := dns.UnpackRR(wire[:end], 0); err == nil {
			return plain
		}
	}
	return dns.Copy(rr)
}

// nameIn returns the owner of the record with an identity.
func nameIn(id string) string {
	name, _ := nameAndTypeIn(id)
	return name
}

func nameAndTypeIn(id string) (name string, rrtype uint16) {
	// A blank in a name has a backslash before it, and so never follows a dot.
	name, rest, _ := strings.Cut(id, ". ")
	typeName, _, _ := strings.Cut(rest, " ")
	rrtype, _ = zonetext.TypeOf(typeName)
	return name + ".", rrtype
}

// Identity spells a record so that equal ones match, whatever their TTL and case.
func Identity(rr dns.RR) string {
	rr = withPlainEscapes(rr)
	data := zonetext.Data(rr)
	if hasType(rr, dns.TypeCNAME, dns.TypeMX, dns.TypeNS, dns.TypePTR, dns.TypeSRV, dns.TypeDNAME,
		dns.TypeAFSDB, dns.TypeKX,
		dns.TypeMINFO, dns.TypeRP, dns.TypeRT) {
		data = strings.ToLower(data)
	}
	return ownerOf(rr) + " " + dns.Type(rr.Header().Rrtype).String() + " " + data
}

package dnsupdate

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/support/dnsclient"
)

// The model server has two zones. No NS record leads to the second.
const origin, subzone = "example.org.", "sub.example.org."

// A modelServer takes updates by the rules of RFC 2136, and with the habits of BIND and Knot.
type modelServer struct {
	// versions has the records of each zone after each change, oldest first.
	versions map[string][]version
	isSigned bool
	// refusal returns the code for an update with that record in it.
	refusal func(dns.RR) int
	// lag is how long it takes until queries and transfers show a change.
	lag time.Duration
	// loses reports whether the next update, or else its reply, gets lost.
	loses       func() (update, reply bool)
	afterUpdate func(*dns.Msg)
	updates     int
}

type version struct {
	records set
	shownAt time.Time
}

func zoneOfModel(name string) string {
	if dns.IsSubDomain(subzone, name) {
		return subzone
	}
	return origin
}

func newModelServer(records []dns.RR) *modelServer {
	m := &modelServer{
		versions:    map[string][]version{origin: {{records: set{}}}, subzone: {{records: set{}}}},
		refusal:     func(dns.RR) int { return dns.RcodeSuccess },
		loses:       func() (bool, bool) { return false, false },
		afterUpdate: func(*dns.Msg) {},
	}
	for _, rr := range records {
		m.present(zoneOfModel(ownerOf(rr))).add(rr)
	}
	return m
}

func (m *modelServer) present(zone string) set {
	return m.versions[zone][len(m.versions[zone])-1].records
}

func recordsIn(sets ...set) (all []dns.RR) {
	for _, s := range sets {
		for _, byID := range s {
			all = slices.AppendSeq(all, maps.Values(byID))
		}
	}
	return all
}

// records returns what both zones really have.
func (m *modelServer) records() set {
	return newSet(origin, recordsIn(m.present(origin), m.present(subzone)))
}

// shown returns a zone as queries and transfers have it.
func (m *modelServer) shown(zone string) (*dns.SOA, set) {
	serial := slices.IndexFunc(m.versions[zone], func(v version) bool { return v.shownAt.After(time.Now()) })
	if serial < 0 {
		serial = len(m.versions[zone])
	}
	soa := &dns.SOA{Hdr: dns.RR_Header{Name: zone, Rrtype: dns.TypeSOA}, Serial: uint32(serial)}
	return soa, m.versions[zone][serial-1].records
}

func (m *modelServer) Queries(ctx context.Context) func(*dns.Msg) (*dns.Msg, error) {
	return func(query *dns.Msg) (*dns.Msg, error) {
		soa, _ := m.shown(zoneOfModel(query.Question[0].Name))
		return &dns.Msg{MsgHdr: dns.MsgHdr{Authoritative: true}, Ns: []dns.RR{soa}}, ctx.Err()
	}
}

func (m *modelServer) Transfer(_ context.Context, zone string, take func([]dns.RR) error) error {
	soa, records := m.shown(zone)
	all := append(recordsIn(records), soa)
	if m.isSigned {
		all = append(all, &dns.RRSIG{Hdr: dns.RR_Header{Name: zone, Rrtype: dns.TypeRRSIG}})
	}
	return take(all)
}

var errLost = errors.New("the connection was lost")

func (m *modelServer) Exchange(_ context.Context, message *dns.Msg) (*dns.Msg, error) {
	m.updates++
	losesUpdate, losesReply := m.loses()
	if losesUpdate {
		return nil, errLost
	}
	rcode := m.update(message.Question[0].Name, message)
	m.afterUpdate(message)
	switch {
	case losesReply:
		return nil, errLost
	case rcode != dns.RcodeSuccess:
		return nil, dnsclient.Refusal{Rcode: rcode}
	}
	return new(dns.Msg), nil
}

func meets(zone set, prerequisites []dns.RR) bool {
	named := set{}
	for _, rr := range prerequisites {
		if rr.Header().Class == dns.ClassINET {
			named.add(rr)
		}
	}
	return !slices.ContainsFunc(prerequisites, func(rr dns.RR) bool {
		name, rrtype := ownerOf(rr), rr.Header().Rrtype
		if rr.Header().Class == dns.ClassNONE {
			return zone.has(name, rrtype)
		}
		return !slices.Equal(zone.ids(name, rrtype), named.ids(name, rrtype))
	})
}

func (m *modelServer) update(zone string, message *dns.Msg) (rcode int) {
	old := m.present(zone)
	if !meets(old, message.Answer) {
		return dns.RcodeNXRrset
	}
	next := newSet(zone, recordsIn(old))
	for _, rr := range message.Ns {
		name, isAlias := ownerOf(rr), hasType(rr, dns.TypeCNAME)
		hasSignatures := m.isSigned && len(old[name]) > 0
		switch {
		case m.refusal(rr) != dns.RcodeSuccess:
			return m.refusal(rr)
		case rr.Header().Class == dns.ClassNONE:
			delete(next[name], Identity(rr))
		case isAlias && next.has(name, dns.TypeCNAME):
			delete(next, name)
			next.add(rr)
		case isAlias && (len(next[name]) > 0 || hasSignatures), next.has(name, dns.TypeCNAME): // It is ignored.
		default:
			next.add(rr)
		}
	}
	isDeadExchanger := func(rr dns.RR) bool {
		isNew := hasType(rr, dns.TypeMX) && rr.Header().Class == dns.ClassINET
		return isNew && zoneOfModel(target(rr)) == zone && !next.has(target(rr), addressTypes...)
	}
	if slices.ContainsFunc(message.Ns, isDeadExchanger) {
		return dns.RcodeRefused
	}
	if len(message.Ns) > 0 {
		m.versions[zone] = append(m.versions[zone], version{next, time.Now().Add(m.lag)})
	}
	return dns.RcodeSuccess
}

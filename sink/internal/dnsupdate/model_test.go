package dnsupdate

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

const origin = "example.org."

// A modelServer takes updates by the rules of RFC 2136, and with the habits of BIND and Knot.
type modelServer struct {
	zone     set
	isSigned bool
	refuses  func(dns.RR) bool
}

func (m *modelServer) records() (all []dns.RR) {
	for _, byID := range m.zone {
		all = slices.AppendSeq(all, maps.Values(byID))
	}
	if m.isSigned {
		all = append(all, &dns.RRSIG{Hdr: dns.RR_Header{Name: origin, Rrtype: dns.TypeRRSIG}})
	}
	return all
}

func (m *modelServer) meets(prerequisites []dns.RR) bool {
	named := set{}
	for _, rr := range prerequisites {
		if rr.Header().Class == dns.ClassINET {
			named.add(rr)
		}
	}
	return !slices.ContainsFunc(prerequisites, func(rr dns.RR) bool {
		name, rrtype := ownerOf(rr), rr.Header().Rrtype
		if rr.Header().Class == dns.ClassNONE {
			return m.zone.has(name, rrtype)
		}
		return !slices.Equal(m.zone.ids(name, rrtype), named.ids(name, rrtype))
	})
}

func (m *modelServer) update(message *dns.Msg) (int, error) {
	if !m.meets(message.Answer) {
		return dns.RcodeNXRrset, errors.New("the server said NXRRSET")
	}
	next := newSet(origin, m.records())
	for _, rr := range message.Ns {
		name, isAlias := ownerOf(rr), hasType(rr, dns.TypeCNAME)
		hasSignatures := m.isSigned && len(m.zone[name]) > 0
		switch {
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
		return hasType(rr, dns.TypeMX) && rr.Header().Class == dns.ClassINET && !next.has(target(rr), addressTypes...)
	}
	if slices.ContainsFunc(message.Ns, m.refuses) || slices.ContainsFunc(message.Ns, isDeadExchanger) {
		return dns.RcodeRefused, errors.New("the server said REFUSED")
	}
	m.zone = next
	return dns.RcodeSuccess, nil
}

// randomZone returns a sound zone on a few names, so that they often change their roles.
func randomZone(t *testing.T, random *rand.Rand) (records []dns.RR) {
	t.Helper()
	ttl := 60 * (1 + random.IntN(2))
	add := func(name, text string) {
		rr, err := dns.NewRR(fmt.Sprintf("$ORIGIN %s\n%s %d %s", origin, name, ttl, text))
		testenv.Check(t, err)
		records = append(records, rr)
	}
	pick := func(names []string) string { return names[random.IntN(len(names))] }
	names := strings.Fields("a b c d e f g h")
	random.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	hosts := 1 + random.IntN(4)
	for _, name := range names[:hosts] {
		for _, record := range []string{
			pick([]string{"A 192.0.2.1", "A 192.0.2.2", "AAAA 2001:db8::1"}), "A 192.0.2.3", "HINFO a b",
		}[:1+random.IntN(3)] {
			add(name, record)
		}
	}
	for i := hosts; i < hosts+random.IntN(4); i++ {
		add(names[i], "CNAME "+pick(names[:i]))
	}
	for _, name := range []string{"@", names[0], names[7]}[:random.IntN(4)] {
		add(name, pick([]string{"MX 10 ", "SRV 0 0 25 "})+pick(names[:hosts]))
	}
	return records
}

// answers returns all that a zone has an answer for: its names, their RRsets, and the
// names and records that lead to an address.
func answers(zone set) map[string]bool {
	resolves := func(name string) bool {
		chain := zone.chain(name)
		return len(chain) > 0 && zone.has(chain[len(chain)-1], addressTypes...)
	}
	all := map[string]bool{}
	for name, records := range zone {
		for _, rr := range records {
			rrset := name + " " + dns.Type(rr.Header().Rrtype).String()
			all[name], all[rrset], all[name+" resolves"] = true, true, resolves(name)
			all[rrset+" leads to an address"] = resolves(nameLedTo(rr))
		}
	}
	return all
}

func TestNothingThatLastsIsMissingAfterAnyMessage(t *testing.T) {
	messages, refusals := 0, 0
	for seed := range uint64(5000) {
		random := rand.New(rand.NewPCG(seed, 2136))
		server := &modelServer{
			zone:     newSet(origin, randomZone(t, random)),
			isSigned: seed%3 == 0,
			refuses:  func(dns.RR) bool { return false },
		}
		goal := Goal{Origin: origin, Records: randomZone(t, random)}
		for _, byID := range server.zone {
			goal.Owned = slices.AppendSeq(goal.Owned, maps.Keys(byID))
		}
		if seed%2 == 0 {
			name, rrtype := string(rune('a'+random.IntN(8))),
				[]uint16{dns.TypeHINFO, dns.TypeAAAA, dns.TypeNULL}[random.IntN(3)]
			server.refuses = func(rr dns.RR) bool { return ownerOf(rr) == name+"."+origin || hasType(rr, rrtype) }
		}

		before, after := answers(server.zone), answers(newSet(origin, goal.Records))
		change := plan(origin, server.records(), goal)
		for _, st := range change.steps {
			if st.isRepeat { // This is the one known gap: in a signed zone, a name with no address becomes a CNAME.
				testenv.Equal(t, server.isSigned && !before[st.name+" resolves"], true)
				delete(before, st.name)
			}
		}
		sent := newSender(change, func(m *dns.Msg) (int, error) {
			rcode, err := server.update(m)
			messages++
			now := answers(server.zone)
			for answer := range before {
				if before[answer] && after[answer] && !now[answer] {
					t.Fatalf("seed %d: %q is no longer so after:\n%v\nof the change:\n%s",
						seed, answer, m, change.Lines())
				}
			}
			return rcode, err
		})
		sent.settleTime = 0
		sent.room = []int{1, 1, 300, messageRoom}[random.IntN(4)]
		testenv.Check(t, sent.run())

		goal.Owned = sent.owned()
		refusals += len(sent.refused)
		if rest := plan(origin, server.records(), goal); len(sent.refused) == 0 && !rest.IsEmpty() {
			t.Fatalf("seed %d: this is left to do:\n%s", seed, rest.Lines())
		}
		for _, st := range sent.refused {
			if !slices.ContainsFunc(st.updates(), server.refuses) {
				t.Fatalf("seed %d: the step for %s was refused because of its place in:\n%s",
					seed, st.name, change.Lines())
			}
		}
	}
	t.Logf("%d messages, %d refused steps", messages, refusals)
	testenv.Equal(t, refusals > 1000, true)
}

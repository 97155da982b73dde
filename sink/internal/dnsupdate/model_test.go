package dnsupdate

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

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
	names := strings.Fields("a b c d e f.sub g.sub h.sub")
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

// A site is what a sink keeps from one pass to the next.
type site struct {
	server *modelServer
	owned  Owned
}

// newSite returns a site that has added some records to its server.
func newSite(records []dns.RR) *site {
	s := &site{server: newModelServer(records), owned: Owned{}}
	for _, rr := range records {
		zone := zoneOfModel(ownerOf(rr))
		s.owned[zone] = append(s.owned[zone], Identity(rr))
	}
	return s
}

// pass does what a sink does. It calls inspect with the change before it sends that.
func (s *site) pass(t *testing.T, records []dns.RR, inspect func(*Change)) error {
	server := Server{Client: s.server, Address: "the model", Timeout: 30 * time.Second}
	change, err := server.Plan(t.Context(), Goal{Origins: []string{origin}, Records: records, Owned: s.owned})
	if err != nil {
		return err
	}
	inspect(change)
	return server.Apply(t.Context(), change, func(owned Owned) error {
		s.owned = owned
		return nil
	})
}

func identities(records []dns.RR) []string {
	var ids []string
	for _, rr := range records {
		ids = append(ids, Identity(rr))
	}
	return slices.Sorted(slices.Values(ids))
}

// useRoom makes messages as small as a test needs.
func useRoom(t *testing.T, bytes int) {
	old := messageRoom
	messageRoom.bytes = bytes
	t.Cleanup(func() { messageRoom = old })
}

func TestNothingThatLastsIsMissingAfterAnyMessage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		refusals := 0
		runs := testenv.Runs(1000, 5000)
		for seed := range uint64(runs) {
			random := rand.New(rand.NewPCG(seed, 2136))
			s, goal := newSite(randomZone(t, random)), randomZone(t, random)
			server := s.server
			server.isSigned = seed%3 == 0
			if seed%2 == 0 {
				name := string(rune('a' + random.IntN(8)))
				rrtype := []uint16{dns.TypeHINFO, dns.TypeAAAA, dns.TypeNULL}[random.IntN(3)]
				rcode := []int{dns.RcodeRefused, dns.RcodeServerFailure, dns.RcodeNotImplemented}[random.IntN(3)]
				server.refusal = func(rr dns.RR) int {
					if strings.HasPrefix(ownerOf(rr), name+".") || hasType(rr, rrtype) {
						return rcode
					}
					return dns.RcodeSuccess
				}
			}
			useRoom(t, []int{1, 1, 300, 60_000}[random.IntN(4)])

			before, after := answers(server.records()), answers(newSet(origin, goal))
			var planned *Change
			server.afterUpdate = func(m *dns.Msg) {
				now := answers(server.records())
				for answer := range before {
					if before[answer] && after[answer] && !now[answer] {
						t.Fatalf("seed %d: %q is no longer so after:\n%v\nof:\n%s", seed, answer, m, planned.Lines())
					}
				}
			}
			err := s.pass(t, goal, func(change *Change) {
				planned = change
				for _, st := range change.steps {
					// This is the one known gap: in a signed zone, a name with no address becomes a CNAME.
					if st.isRepeat {
						testenv.Equal(t, server.isSigned && !before[st.name+" resolves"], true)
						delete(before, st.name)
					}
				}
			})
			if err != nil {
				refusals++
				checkOnlyRefusedStepsAreNamed(t, seed, server, planned, err)
				continue
			}
			testenv.Check(t, s.pass(t, goal, func(rest *Change) {
				if !rest.IsEmpty() {
					t.Fatalf("seed %d: this is left to do:\n%s", seed, rest.Lines())
				}
			}))
		}
		testenv.Equal(t, refusals > runs/5, true)
	})
}

func checkOnlyRefusedStepsAreNamed(t *testing.T, seed uint64, server *modelServer, change *Change, err error) {
	t.Helper()
	testenv.Contains(t, err.Error(), "all other changes have arrived")
	isRefused := func(rr dns.RR) bool { return server.refusal(rr) != dns.RcodeSuccess }
	for _, st := range change.steps {
		isNamed := strings.Contains(err.Error(), " "+st.String())
		if isNamed && !st.isRepeat && !slices.ContainsFunc(st.updates(), isRefused) {
			t.Fatalf("seed %d: %s was refused because of its place in:\n%s", seed, st, change.Lines())
		}
	}
}

// TestOurRecordsStayOursThroughLagAndLoss changes the goal again and again, on a server that shows old copies
// and loses messages. Every record that we have added must be ours at every moment, and no other.
func TestOurRecordsStayOursThroughLagAndLoss(t *testing.T) {
	theirs, err := dns.NewRR("theirs.example.org. 60 A 192.0.2.99")
	testenv.Check(t, err)
	synctest.Test(t, func(t *testing.T) {
		outcomes := map[string]int{}
		runs := testenv.Runs(200, 1000)
		for seed := range uint64(runs) {
			random := rand.New(rand.NewPCG(seed, 8945))
			s := &site{server: newModelServer([]dns.RR{theirs})}
			server := s.server
			server.lag = []time.Duration{0, time.Second, 25 * time.Second, 3 * time.Minute}[random.IntN(4)]
			server.loses = func() (bool, bool) { return random.IntN(30) == 0, random.IntN(15) == 0 }
			server.afterUpdate = func(*dns.Msg) {
				for _, rr := range recordsIn(server.records()) {
					isOwned := slices.Contains(s.owned[zoneOfModel(ownerOf(rr))], Identity(rr))
					if isOwned == (rr == theirs) {
						t.Fatalf("seed %d: it is %t that we own %s", seed, isOwned, rr)
					}
				}
			}
			useRoom(t, []int{1, 300, 60_000}[random.IntN(3)])

			var goal []dns.RR
			for range 6 {
				if goal == nil || random.IntN(4) > 0 {
					goal = append(randomZone(t, random), theirs)
				}
				switch err := s.pass(t, goal, func(*Change) {}); {
				case errors.Is(err, errLost):
					outcomes["lost"]++
				case err != nil && strings.Contains(err.Error(), "still shows"):
					outcomes["lagging"]++
				}
				server.afterUpdate(nil)
				time.Sleep(time.Duration(random.IntN(40)) * time.Second)
			}

			// Once the server has caught up, one pass reaches the goal, and another takes out all that is ours.
			server.loses = func() (bool, bool) { return false, false }
			for _, records := range [][]dns.RR{goal, {theirs}} {
				time.Sleep(server.lag)
				testenv.Check(t, s.pass(t, records, func(*Change) {}))
				testenv.Equal(t, fmt.Sprint(seed, identities(recordsIn(server.records()))),
					fmt.Sprint(seed, identities(records)))
			}
			testenv.Equal(t, len(s.owned[origin])+len(s.owned[subzone]), 0)
		}
		t.Log(outcomes)
		testenv.Equal(t, outcomes["lost"] > runs/2 && outcomes["lagging"] > runs*3/10, true)
	})
}

func manyHosts(t *testing.T, count int) (records []dns.RR) {
	t.Helper()
	for i := range count {
		rr, err := dns.NewRR(fmt.Sprintf("h%d.example.org. 60 A 192.0.2.1", i))
		testenv.Check(t, err)
		records = append(records, rr)
	}
	return records
}

func TestAnOldCopyIsNoFaultUnlessAChangeMustWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSite(nil)
		s.server.lag = time.Hour
		for _, count := range []int{2, 2, 3} {
			testenv.Check(t, s.pass(t, manyHosts(t, count), func(*Change) {}))
			testenv.Equal(t, len(s.server.records()), count)
		}
		testenv.Fails(t, s.pass(t, manyHosts(t, 1), func(*Change) {}), "still shows example.org. as it was", "NOTIFY")
	})
}

func TestTheSearchEndsIfTheServerCanChangeNothing(t *testing.T) {
	s := newSite(nil)
	s.server.refusal = func(dns.RR) int { return dns.RcodeServerFailure }
	err := s.pass(t, manyHosts(t, 5000), func(*Change) {})
	testenv.Equal(t, fmt.Sprint(err), "updating example.org. at the model: the server said SERVFAIL; "+
		"see its log, and that of its primary if it has one")
	testenv.Equal(t, s.server.updates < 120, true)
}

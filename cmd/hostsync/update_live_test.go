package main

import (
	"context"
	"fmt"
	"maps"
	"net"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// updating returns a site whose one sink sends updates to a server.
func updating(t *testing.T, address, keys string) site {
	t.Helper()
	s := newSite(t, "")
	s.write("key", testenv.BINDKey)
	s.updateWith(address, keys)
	return s
}

func (s site) updateWith(address, keys string) {
	s.t.Helper()
	s.write("hostsync.yaml", "sources: hosts.txt\nguard: {max_loss: 100%}\n"+
		"sinks: {type: rfc2136, key_file: key, server: '"+address+"', "+keys+"}")
}

// A watch is what a client saw while it kept asking for addresses.
type watch struct {
	questions int
	failures  []string
	gap       time.Duration // from the first failure to the answer after the last
}

// keepAsking asks for each name in turn until stop is called, and has asked for all once by then.
func keepAsking(t *testing.T, server *testenv.DNS, names []string) (stop func() watch) {
	t.Helper()
	conn, err := dns.Dial("udp", server.Address())
	testenv.Check(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	result := make(chan watch, 1)
	go func() {
		defer conn.Close()
		var w watch
		var firstFailure time.Time
		wasFailing := false
		for ; ctx.Err() == nil || w.questions < len(names); w.questions++ {
			name := dns.Fqdn(names[w.questions%len(names)])
			reply, err := testenv.ExchangeUDP(conn, new(dns.Msg).SetQuestion(name, dns.TypeA))
			isFailing := err != nil || !slices.ContainsFunc(reply.Answer, func(rr dns.RR) bool {
				return rr.Header().Rrtype == dns.TypeA
			})
			if isFailing && w.failures == nil {
				firstFailure = time.Now()
			}
			if isFailing {
				w.failures = append(w.failures, fmt.Sprintln(err, reply))
			}
			if isFailing || wasFailing {
				w.gap = time.Since(firstFailure)
			}
			wasFailing = isFailing
		}
		result <- w
	}()
	return func() watch {
		cancel()
		return <-result
	}
}

func TestAClientGetsEveryAnswerWhileARealChangeIsSent(t *testing.T) {
	testenv.Slow(t)
	for _, kind := range testenv.UpdatableKinds {
		t.Run(kind, func(t *testing.T) {
			server := testenv.Updatable(t, kind, "example.org")
			s := updating(t, server.Address(), "origin: example.org, outside: append")
			tableAnswers := func(table string) answers {
				hosts, _ := s.run(0, "convert", testenv.Table(t, table))
				a := answersOf(hosts)
				for _, name := range slices.Collect(maps.Keys(a.addresses)) {
					a.addresses[name+".example.org"] = a.addresses[name]
					delete(a.addresses, name)
				}
				return a
			}
			before, after := tableAnswers("19850322.txt"), tableAnswers("19850422.txt")
			s.publish("19850322.txt")
			result, _ := s.run(0, "sync", "--json")
			excused := map[string]bool{}
			for word := range leftOut(t, result) {
				excused[word+".example.org"] = true
			}
			// The names that change come round far more often than the others.
			var lasting, changing []string
			for name := range before.addresses {
				if after.addresses[name] != "" && !excused[name] {
					lasting = append(lasting, name)
				}
			}
			s.publish("19850422.txt")
			diff, _ := s.run(0, "sync", "--dry-run", "--verbose")
			for _, name := range lasting {
				if strings.Contains(diff, "\n-"+name+".\t") || strings.Contains(diff, "\n+"+name+".\t") {
					changing = append(changing, name)
				}
			}
			testenv.Equal(t, len(lasting) > 2000 && len(changing) > 20, true)

			stops := []func() watch{keepAsking(t, server, lasting), keepAsking(t, server, changing)}
			result, _ = s.run(0, "sync", "--json")
			for _, stop := range stops {
				w := stop()
				t.Logf("%d questions about %d lasting names, of which %d change",
					w.questions, len(lasting), len(changing))
				if len(w.failures) > 0 {
					t.Errorf("%d of %d questions got no address, the first like this: %s",
						len(w.failures), w.questions, w.failures[0])
				}
			}
			for word := range leftOut(t, result) {
				excused[word+".example.org"] = true
			}
			after.checkNames(t, server, excused)
		})
	}
}

func TestNamesChangeRolesOnEveryServer(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, kind := range testenv.UpdatableKinds {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			server := testenv.Updatable(t, kind, "example.org")
			const records = `records: ["@ MX 10 z", "_x._tcp SRV 0 0 1 z"`
			s := updating(t, server.Address(), "origin: example.org, "+records+"]")
			ask := func(name string, rrtype uint16) string { return server.Ask(t, name+"example.org", rrtype) }
			s.write("hosts.txt", "192.0.2.1 old\n192.0.2.2 a www\n192.0.2.4 shop\n192.0.2.9 z\n")
			s.run(0, "sync")

			// A host becomes a nickname, a nickname moves, and every TTL changes, among several messages.
			stop := keepAsking(t, server, []string{"old.example.org", "www.example.org"})
			s.write("hosts.txt", "HOST : 192.0.2.1 : NEW,OLD :\nHOST : 192.0.2.3 : Y,WWW :\n"+
				"HOST : 192.0.2.4 : SHOP :\nHOST : 192.0.2.9 : Z :\n"+testenv.Hosts(0, 1000))
			s.updateWith(server.Address(), "origin: example.org, ttl: 2h, "+records+"]")
			s.run(0, "sync")
			testenv.Equal(t, len(stop().failures), 0)
			testenv.Equal(t, ask("old.", dns.TypeA)+" "+ask("www.", dns.TypeA)+" "+ask("", dns.TypeMX),
				"192.0.2.1 192.0.2.3 10 z.example.org.")

			// A CNAME to someone else's name cannot be given as addresses. On signed Knot, that leaves a gap.
			stop = keepAsking(t, server, []string{"shop.example.org"})
			s.updateWith(server.Address(), "origin: example.org, ttl: 2h, "+records+", shop CNAME localhost]")
			s.run(0, "sync")
			w := stop()
			t.Logf("the gap was %s", w.gap)
			testenv.Equal(t, len(w.failures) == 0 || kind == "signed knot", true)
			testenv.Equal(t, ask("shop.", dns.TypeA), "127.0.0.1")
			stdout, stderr := s.run(0, "sync")
			testenv.Equal(t, stdout+stderr, "")
		})
	}
}

func TestARefusedRecordIsNamedAndTheRestArrives(t *testing.T) {
	t.Parallel()
	zone := testenv.Write(t, testenv.Dir(t)+"/zone", testenv.EmptyZone)
	server := testenv.Named(t, testenv.FreePort(t),
		testenv.BINDKey+fmt.Sprintf(`zone "example.org" { type primary; file %q;
		update-policy { deny test name locked.example.org ANY; grant test zonesub A CNAME MX SRV; };
		allow-transfer { key test; }; };`, zone))
	const keys = `origin: example.org, records: ["@ MX 10 a", "_x._tcp SRV 0 0 1 a"]`
	s := updating(t, server.Address(), keys)
	plainHosts := func(count int) string {
		return regexp.MustCompile(`: VAX.*`).ReplaceAllString(testenv.Hosts(0, count), ":")
	}
	s.write("hosts.txt", "HOST : 192.0.2.1 : A :\nHOST : 192.0.2.2 : B,WWW :\n"+plainHosts(3000))
	s.run(0, "sync")

	s.updateWith(server.Address(), keys+", ttl: 2h")
	s.write("hosts.txt", "HOST : 192.0.2.1 : A : VAX :\nHOST : 192.0.2.3 : LOCKED,WWW :\n"+plainHosts(3001))
	_, stderr := s.run(1, "sync")
	testenv.Contains(t, stderr, "REFUSED to +locked.example.org. A 192.0.2.3, +a.example.org. HINFO",
		"2 later changes must wait")
	testenv.Equal(t, server.Ask(t, "h3000.example.org", dns.TypeA) != "", true)
	testenv.Equal(t, server.Ask(t, "www.example.org", dns.TypeA), "192.0.2.2")
	testenv.Equal(t, server.Ask(t, "example.org", dns.TypeMX)+server.Ask(t, "_x._tcp.example.org", dns.TypeSRV),
		"10 a.example.org.0 0 1 a.example.org.")
}

func TestAnEditBetweenTheTransferAndTheUpdateStands(t *testing.T) {
	t.Parallel()
	for _, kind := range testenv.UpdatableKinds {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			server := testenv.Updatable(t, kind, "example.org")
			var left atomic.Int32
			s := updating(t, relay(t, server, &left, func(net.Conn) {
				byHand(t, server, "example.org.", "www.example.org. CNAME localhost.example.org.",
					"c.example.org. A 192.0.2.3")
			}), "origin: example.org")
			s.write("hosts.txt", "192.0.2.1 a www\n")
			s.run(0, "sync")

			left.Store(3) // The first two are the query for the SOA, and the transfer.
			s.write("hosts.txt", "192.0.2.2 b www\n192.0.2.3 c\n")
			s.run(0, "sync")
			testenv.Equal(t, server.Ask(t, "www.example.org", dns.TypeA)+" "+server.Ask(t, "b.example.org", dns.TypeA),
				"127.0.0.1 192.0.2.2")
			s.run(0, "remove")
			testenv.Equal(t, server.Ask(t, "c.example.org", dns.TypeA)+" "+server.Ask(t, "b.example.org", dns.TypeA),
				"192.0.2.3 ")
		})
	}
}

func TestRecordsThatWereThereFirstClashUntilTheyAreAdopted(t *testing.T) {
	t.Parallel()
	server := testenv.Updatable(t, "bind", "example.org")
	byHand(t, server, "example.org.", "a.example.org. A 192.0.2.10", `a.example.org. TXT "mine"`,
		"example.org. A 192.0.2.80", "al.example.org. CNAME localhost.example.org.")
	const keys = `origin: example.org, records: ["@ TXT x"]`
	s := updating(t, server.Address(), keys)
	s.write("hosts.txt", "192.0.2.10 a\n")
	_, stderr := s.run(0, "sync")
	testenv.Contains(t, stderr, "will never change or remove: 1, such as a.example.org. A 192.0.2.10")
	s.run(0, "status")

	s.write("hosts.txt", "192.0.2.11 a al\n")
	s.run(0, "sync")
	stdout, _ := s.run(1, "status")
	testenv.Contains(t, stdout, "also answer", "a.example.org.", "adopt")

	s.updateWith(server.Address(), keys+", adopt: true")
	stdout, _ = s.run(0, "sync")
	backup := regexp.MustCompile(`listed in (.*)`).FindStringSubmatch(stdout)[1]
	testenv.Contains(t, s.read(backup), "A\t192.0.2.10", "CNAME\tlocalhost")
	s.run(0, "status")
	for question, want := range map[dns.Question]string{
		{Name: "a.", Qtype: dns.TypeA}: "192.0.2.11", {Name: "al.", Qtype: dns.TypeA}: "192.0.2.11",
		{Name: "a.", Qtype: dns.TypeTXT}: `"mine"`, {Qtype: dns.TypeA}: "192.0.2.80",
	} {
		testenv.Equal(t, server.Ask(t, question.Name+"example.org", question.Qtype), want)
	}
	stdout, stderr = s.run(0, "sync")
	testenv.Equal(t, stdout+stderr, "")
}

func TestTheEnclosingZoneIsFoundAndADNAMEIsAvoided(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"bind", "knot", "powerdns"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			server := testenv.Updatable(t, kind, "example.org", "0.192.in-addr.arpa")
			byHand(t, server, "example.org.", "old.lab.example.org. DNAME example.net.")
			s := updating(t, server.Address(), "origin: lab.example.org")
			s.write("hosts.txt", "192.0.2.1 a\n192.0.2.70 b.old.lab.example.org\n")
			_, stderr := s.run(0, "sync")
			testenv.Contains(t, stderr, "b.old.lab.example.org. is left out")
			testenv.Equal(t, server.Ask(t, "a.lab.example.org", dns.TypeA)+server.Ask(t, "lab.example.org", dns.TypeNS),
				"192.0.2.1")

			for network, address := range map[string]string{"192.0.2.0/24": "1", "192.0.2.64/26": "70"} {
				s.updateWith(server.Address(), "origin: lab.example.org, networks: "+network)
				s.run(0, "sync")
				testenv.Contains(t, server.Ask(t, address+".2.0.192.in-addr.arpa", dns.TypePTR), "lab.example.org.")
				s.run(0, "remove")
				testenv.Equal(t, server.Ask(t, address+".2.0.192.in-addr.arpa", dns.TypePTR), "")
			}
		})
	}
}

func TestAHostsFileFollowsAZone(t *testing.T) {
	t.Parallel()
	server := testenv.Updatable(t, "knot", "example.org")
	s := newSite(t, "")
	s.write("key", testenv.KnotKey)
	byHand(t, server, "example.org.", "a.example.org. A 192.0.2.1", "www.example.org. CNAME a.example.org.")
	s.job(0, "sync", "axfr://"+server.Address()+"/example.org", "--key-file", "key")
	testenv.Contains(t, s.read("hosts"), "192.0.2.1\ta.example.org www.example.org\n")
	stdout, stderr := s.job(0, "sync")
	testenv.Equal(t, stdout+stderr, "")
	byHand(t, server, "example.org.", "b.example.org. AAAA 2001:db8::2")
	s.job(0, "sync")
	testenv.Contains(t, s.read("hosts"), "2001:db8::2\tb.example.org\n")
}

func TestSlipsInARecordsFileAreWarnedOfByLine(t *testing.T) {
	t.Parallel()
	s := newSite(t, "sources: hosts.txt\nsinks: {type: zone, path: zone, origin: example.org, records_file: records}")
	s.write("hosts.txt", "192.0.2.1 mail\n")
	s.write("records", "@ MX 10 mail.example.org\n$INCLUDE more\n")
	s.write("more", "; mail\n@ TXT \"fine; really\"\n  TXT v=spf1 mx -all\n")
	_, stderr := s.run(0, "sync")
	testenv.Contains(t, stderr, "mail.example.org.example.org.", `more:3: the text "v=spf1 mx -all" is split`)
	testenv.Equal(t, strings.Count(stderr, "warning"), 2)
}

func TestUpdatesTakeNoAnswerFromOthers(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"bind", "knot"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			server := testenv.Updatable(t, kind, "example.org")
			s := updating(t, server.Address(), `origin: example.org, records: ["www A 192.0.2.80"]`)
			byHand(t, server, "example.org.", "same.example.org. 77 A 192.0.2.8")
			s.write("hosts.txt", "192.0.2.1 a\n192.0.2.3 c mail\n192.0.2.8 same\n192.0.2.9 same\n")
			stdout, _ := s.run(0, "sync", "--diff")
			testenv.Contains(t, stdout, "+same.example.org.\t77\t")

			byHand(t, server, "example.org.", "www.example.org. TXT theirs", "x.dom.example.org. A 192.0.2.53",
				"y.old.example.org. A 192.0.2.51",
				"vpn.example.org. A 192.0.2.77", "_s._tcp.example.org. SRV 0 0 1 mail.example.org.",
				"shop.example.org. CNAME a.example.org.")
			s.updateWith(server.Address(), `origin: example.org, adopt: true, delegations: true,
  records: [www CNAME cdn.example.net., old DNAME example.net., vpn HINFO x y,
  gw IPSECKEY 10 1 2 192.0.2.38 AAAA, z TXT last]`)
			s.write("hosts.txt", "DOMAIN : 192.0.2.9 : DOM.EXAMPLE.ORG :\nHOST : 192.0.2.4 : D :\n")
			_, stderr := s.run(0, "sync", "--verbose")
			testenv.Contains(t, stderr, "www.example.org. is left out", "would hide x.dom.example.org.",
				"would hide y.old.example.org.",
				"mail.example.org. has left the table", "shop.example.org. is a CNAME that hostsync did not add")
			for name, want := range map[string]string{
				"www": "80", "x.dom": "53", "y.old": "51", "vpn": "77", "mail": "3",
			} {
				testenv.Equal(t, server.Ask(t, name+".example.org", dns.TypeA), "192.0.2."+want)
			}
			stdout, _ = s.run(0, "sync")
			testenv.Equal(t, stdout, "")
		})
	}
}

func TestRecordsStayOursWhenNetworksChange(t *testing.T) {
	t.Parallel()
	server := testenv.Updatable(t, "bind", "10.in-addr.arpa")
	s := updating(t, server.Address(), "origin: example.org, networks: 10.2.0.0/16")
	s.write("hosts.txt", "10.2.0.1 a\n10.2.9.1 far\n")
	s.run(0, "sync")
	s.updateWith(server.Address(), "origin: example.org, networks: 10.2.0.0/24")
	s.write("hosts.txt", "10.2.0.1 b\n")
	_, stderr := s.run(0, "sync")
	testenv.Contains(t, stderr, "no longer among its networks: 1")
	testenv.Equal(t, server.Ask(t, "1.0.2.10.in-addr.arpa", dns.TypePTR), "b.example.org.")
	s.run(0, "remove")
	testenv.Equal(t, server.Ask(t, "1.9.2.10.in-addr.arpa", dns.TypePTR), "")
}

package main

import (
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// These tests are about where a server's zones start.

func pointerOf(t *testing.T, server *testenv.DNS, address string) string {
	t.Helper()
	name, err := dns.ReverseAddr(address)
	testenv.Check(t, err)
	return server.Ask(t, name, dns.TypePTR)
}

// zoneText returns the records of one zone, even those that no query would find.
func (s site) zoneText(server *testenv.DNS, zone string) string {
	s.t.Helper()
	request := new(dns.Msg).SetAxfr(dns.Fqdn(zone))
	request.SetTsig("test.", dns.HmacSHA256, 300, time.Now().Unix())
	envelopes, err := (&dns.Transfer{TsigSecret: map[string]string{"test.": testenv.Secret}, ReadTimeout: time.Minute}).
		In(request, server.Address())
	testenv.Check(s.t, err)
	var text strings.Builder
	for envelope := range envelopes {
		testenv.Check(s.t, envelope.Error)
		fmt.Fprintln(&text, envelope.RR)
	}
	return text.String()
}

func onEachServer(t *testing.T, test func(t *testing.T, kind string)) {
	t.Helper()
	for _, kind := range []string{"bind", "knot", "powerdns"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			test(t, kind)
		})
	}
}

func TestEachNameGoesToTheZoneThatHoldsIt(t *testing.T) {
	t.Parallel()
	onEachServer(t, func(t *testing.T, kind string) {
		server := testenv.Updatable(t, kind, "example.org", "lab.example.org", "dev.example.org", "solo.example.org")
		byHand(t, server, "example.org.", "dev.example.org. NS localhost.", "far.example.org. NS ns.example.net.")
		s := updating(t, server.Address(), "origin: example.org")
		byHand(t, server, "example.org.", "solo.example.org. NS localhost.")
		s.write("hosts.txt", "192.0.2.5 solo\n192.0.2.1 a.lab.example.org www\n192.0.2.2 top lab.example.org\n"+
			"192.0.2.3 b.deep.dev.example.org\n192.0.2.4 c.far.example.org\n")
		_, stderr := s.run(0, "sync")
		testenv.Contains(t, stderr, "c.far.example.org. is left out")
		for name, want := range map[string]string{
			"a.lab": "1", "top": "2", "lab": "2", "b.deep.dev": "3", "solo": "5",
		} {
			testenv.Equal(t, server.Ask(t, name+".example.org", dns.TypeA), "192.0.2."+want)
		}
		testenv.Equal(t, server.Ask(t, "www.example.org", dns.TypeCNAME), "a.lab.example.org.")
		stdout, _ := s.run(0, "sync")
		testenv.Equal(t, stdout, "")
		s.run(0, "remove")
		for _, zone := range []string{"example.org", "lab.example.org", "dev.example.org"} {
			testenv.Equal(t, strings.Contains(s.zoneText(server, zone), "192.0.2."), false)
		}
	})
}

func TestWhatAReleasePutInTheWrongZoneIsMoved(t *testing.T) {
	t.Parallel()
	onEachServer(t, func(t *testing.T, kind string) {
		const wide = "1.10.in-addr.arpa."
		server := testenv.Updatable(t, kind, wide)
		s := updating(t, server.Address(), "origin: example.org, networks: [10.1.0.0/16, 10.1.2.0/24, 10.1.4.64/26]")
		s.write("hosts.txt", "10.9.9.9 elsewhere\n")
		s.run(0, "sync")
		byHand(t, server, wide, "1.2."+wide+" PTR a.example.org.", "2."+wide+" NS localhost.",
			"64/26.4."+wide+" NS localhost.", "70.4."+wide+" CNAME 70.64/26.4."+wide)
		s.useReleasedMemo(strings.ReplaceAll(`{"@": ["2.@ NS localhost.", "64/26.4.@ NS localhost.",
			"70.4.@ CNAME 70.64/26.4.@"], "2.@": ["1.2.@ PTR a.example.org."]}`, "@", wide))

		s.write("hosts.txt", "10.1.2.1 a\n10.1.3.1 b\n10.1.4.70 c\n")
		s.run(0, "sync")
		for address, host := range map[string]string{"10.1.2.1": "a", "10.1.3.1": "b", "10.1.4.70": "c"} {
			testenv.Equal(t, pointerOf(t, server, address), host+".example.org.")
		}
		testenv.Equal(t, strings.Count(s.zoneText(server, wide), "\tNS\t"), 1)
		s.run(0, "remove")
		testenv.Equal(t, strings.Contains(s.zoneText(server, wide), "example.org."), false)
	})

	t.Run("a hidden zone", func(t *testing.T) {
		t.Parallel()
		server := testenv.Updatable(t, "bind", "example.org", "lab.example.org")
		s := updating(t, server.Address(), "origin: example.org")
		s.write("hosts.txt", "192.0.2.9 top\n")
		s.run(0, "sync")
		byHand(t, server, "example.org.", "a.lab.example.org. A 192.0.2.1", "theirs.lab.example.org. A 192.0.2.2")
		s.useReleasedMemo(`{"example.org.": ["a.lab.example.org. A 192.0.2.1"]}`)
		s.write("hosts.txt", "192.0.2.1 a.lab.example.org\n")
		s.run(0, "sync")
		testenv.Equal(t, server.Ask(t, "a.lab.example.org", dns.TypeA), "192.0.2.1")
		parent := s.zoneText(server, "example.org")
		testenv.Equal(t, strings.Contains(parent, "a.lab"), false)
		testenv.Contains(t, parent, "theirs.lab")
	})
}

func TestOnlyTheZonesThatExistAreUpdated(t *testing.T) {
	t.Parallel()
	onEachServer(t, func(t *testing.T, kind string) {
		const subnet = "1.0.0.0.0.0.0.0.8.b.d.0.1.0.0.2.ip6.arpa"
		server := testenv.Updatable(t, kind, "2.1.10.in-addr.arpa", "7.1.10.in-addr.arpa", subnet)
		s := updating(t, server.Address(), "origin: example.org, networks: [10.1.0.0/16, '2001:db8::/48']")
		const hosts = "10.1.2.1 a\n10.1.7.1 b\n2001:db8:0:1::5 c\n"
		s.write("hosts.txt", hosts)
		_, stderr := s.run(0, "sync")
		testenv.Equal(t, stderr, "")
		testenv.Equal(t, pointerOf(t, server, "10.1.2.1")+pointerOf(t, server, "2001:db8:0:1::5"),
			"a.example.org.c.example.org.")
		s.run(0, "status")

		s.write("hosts.txt", hosts+"10.1.0.1 homeless\n10.1.7.2 d\n")
		_, stderr = s.run(0, "sync")
		stdout, _ := s.run(1, "status")
		for _, said := range []string{stderr, stdout} {
			testenv.Contains(t, said, "has no zone for them: 1, such as 1.0.1.10.in-addr.arpa.")
		}
		testenv.Equal(t, pointerOf(t, server, "10.1.7.2"), "d.example.org.")
	})
}

func TestAZoneThatIsClosedToTheKeyStopsNoOther(t *testing.T) {
	t.Parallel()
	conf := testenv.BINDKey + `zone broken.example.org { type primary; file "missing"; };`
	for zone, options := range map[string]string{
		"example.org":        keyMayUpdate,
		"closed.example.org": "allow-transfer { none; };",
		"fixed.example.org":  "allow-transfer { key test; };",
	} {
		conf += fmt.Sprintf("zone %s { type primary; file %q; %s };", zone, emptyZoneFile(t), options)
	}
	server := awaitZone(t, testenv.Named(t, testenv.FreePort(t), conf))
	s := updating(t, server.Address(), "origin: example.org")
	s.write("hosts.txt", "192.0.2.1 a.closed.example.org www\n192.0.2.2 b.fixed.example.org\n"+
		"192.0.2.3 c.broken.example.org\n192.0.2.4 top\n")
	for _, args := range [][]string{{"sync", "--dry-run"}, {"sync"}, {"sync"}} {
		_, stderr := s.run(1, args...)
		testenv.Contains(t, stderr, "reading closed.example.org.", "updating fixed.example.org.", "broken.example.org.")
	}
	testenv.Equal(t, server.Ask(t, "top.example.org", dns.TypeA)+" "+server.Ask(t, "www.example.org", dns.TypeA),
		"192.0.2.4 192.0.2.1")
}

func TestAPointerFollowsTheCNAMEsOfRFC2317(t *testing.T) {
	t.Parallel()
	const parent, child = "2.0.192.in-addr.arpa.", "64-127.2.0.192.in-addr.arpa."
	onEachServer(t, func(t *testing.T, kind string) {
		for _, keys := range []string{"networks: 192.0.2.64/26", "networks: 192.0.2.0/24, adopt: true"} {
			server := testenv.Updatable(t, kind, parent, child)
			byHand(t, server, parent, "70."+parent+" CNAME 70."+child)
			s := updating(t, server.Address(), "origin: example.org, "+keys)
			for _, host := range []string{"a", "b"} {
				s.write("hosts.txt", "192.0.2.70 "+host+"\n")
				_, stderr := s.run(0, "sync")
				testenv.Equal(t, stderr+server.Ask(t, "70."+child, dns.TypePTR), host+".example.org.")
			}
			s.run(0, "remove")
			testenv.Equal(t, server.Ask(t, "70."+child, dns.TypePTR), "")
			testenv.Equal(t, server.Ask(t, "70."+parent, dns.TypeCNAME), "70."+child)
		}
	})

	t.Run("with the parent elsewhere", func(t *testing.T) {
		t.Parallel()
		for _, zone := range []string{child, "64/26." + parent} {
			server := testenv.Updatable(t, "knot", zone)
			s := updating(t, server.Address(), "origin: example.org, networks: 192.0.2.64/26")
			for _, host := range []string{"a", "b"} {
				s.write("hosts.txt", "192.0.2.70 "+host+"\n")
				_, stderr := s.run(0, "sync")
				testenv.Equal(t, stderr+server.Ask(t, "70."+zone, dns.TypePTR), host+".example.org.")
			}
		}
	})
}

func TestAZoneOfRFC2317IsUsedWhateverIsAboveIt(t *testing.T) {
	t.Parallel()
	const wide, child = "10.in-addr.arpa.", "64/26.2.1.10.in-addr.arpa."
	for above, isWarned := range map[string]bool{"2.1." + wide + " NS ns.example.net.": false, wide + " TXT x": true} {
		server := testenv.Updatable(t, "knot", wide, child)
		byHand(t, server, wide, above)
		s := updating(t, server.Address(), "origin: example.org, networks: 10.1.2.64/26")
		s.write("hosts.txt", "10.1.2.70 a\n")
		_, stderr := s.run(0, "sync")
		testenv.Equal(t, server.Ask(t, "70."+child, dns.TypePTR), "a.example.org.")
		testenv.Equal(t, strings.Contains(stderr, "no CNAMEs that lead there"), isWarned)
	}
}

func TestADelegationBetweenNestedNetworksStaysIfItWorks(t *testing.T) {
	t.Parallel()
	const parent, child = "2.0.192.in-addr.arpa.", "64/26.2.0.192.in-addr.arpa."
	const keys = "origin: example.org, networks: [192.0.2.0/24, 192.0.2.64/26]"
	server := testenv.Updatable(t, "knot", parent, child)
	byHand(t, server, child, "71."+child+" PTR printer.example.org.")
	s := updating(t, server.Address(), keys+", records_file: records")
	s.write("records", "$ORIGIN "+parent+"\n64/26 NS ns.example.org.\n$GENERATE 64-127 $ CNAME $.64/26\n")

	// The user's records ask for it. Without them it is as if a release had added it.
	for _, host := range []string{"a", "b"} {
		s.write("hosts.txt", "192.0.2.70 "+host+"\n")
		_, stderr := s.run(0, "sync")
		testenv.Equal(t, stderr+server.Ask(t, "70."+child, dns.TypePTR), host+".example.org.")
		testenv.Contains(t, s.zoneText(server, parent), "CNAME\t70."+child, "CNAME\t71."+child, "NS\tns.example.org.")
		s.updateWith(server.Address(), keys)
	}
	s.run(0, "remove")
	testenv.Equal(t, strings.Contains(s.zoneText(server, parent), "64/26"), false)
}

func TestAPointerThatFollowsACNAMEAdoptsNoAddress(t *testing.T) {
	t.Parallel()
	const reverse = "2.0.192.in-addr.arpa."
	server := testenv.Updatable(t, "bind", reverse, "example.org")
	byHand(t, server, reverse, "70."+reverse+" CNAME b.example.org.")
	byHand(t, server, "example.org.", "b.example.org. A 192.0.2.70", "b.example.org. PTR old.example.org.")
	common := "type: rfc2136, origin: example.org, adopt: true, key_file: key, server: '" + server.Address() + "'"
	s := newSite(t, "sources: hosts.txt\nsinks: [{"+common+"}, {"+common+", networks: 192.0.2.0/24}]")
	s.write("key", testenv.BINDKey)
	s.write("hosts.txt", "192.0.2.70 b\n")
	s.run(0, "sync")
	stdout, _ := s.run(0, "sync")
	testenv.Equal(t, stdout+addressOf(t, server, "b"), "192.0.2.70")
	testenv.Equal(t, server.Ask(t, "b.example.org", dns.TypePTR), "b.example.org.")
}

func TestAZoneWithASinkOfItsOwnIsLeftToThat(t *testing.T) {
	t.Parallel()
	server := testenv.Updatable(t, "bind", "example.org", "lab.example.org")
	common := "type: rfc2136, adopt: true, key_file: key, server: '" + server.Address() + "'"
	s := newSite(t, "sources: hosts.txt\nsinks: [{"+common+", origin: example.org}, "+
		"{"+common+", origin: lab.example.org, ttl: 5m, exclude: 'secret.*'}]")
	s.write("key", testenv.BINDKey)
	s.write("hosts.txt", "192.0.2.1 a.lab.example.org\n192.0.2.2 secret.lab.example.org\n192.0.2.3 top.example.org\n")
	_, stderr := s.run(0, "sync")
	testenv.Contains(t, stderr, "the names in lab.example.org. are left to the sink")
	stdout, _ := s.run(0, "sync")
	testenv.Equal(t, stdout+addressOf(t, server, "a.lab")+addressOf(t, server, "secret.lab"), "192.0.2.1")
}

func TestAZoneThatIsAwayForAPassKeepsOurRecords(t *testing.T) {
	t.Parallel()
	whole := testenv.Updatable(t, "bind", "example.org", "lab.example.org")
	var current atomic.Pointer[testenv.DNS]
	address := testenv.Serve(t, func(client net.Conn) { current.Load().Relay(client) })
	s := updating(t, address, "origin: example.org")
	for i, server := range []*testenv.DNS{whole, testenv.Updatable(t, "bind", "example.org"), whole} {
		current.Store(server)
		s.write("hosts.txt", fmt.Sprintf("192.0.2.%d a.lab.example.org\n", 1+i))
		s.run(0, "sync")
	}
	testenv.Equal(t, addressOf(t, whole, "a.lab"), "192.0.2.3")
}

func TestOneNewHostCostsOneTransferOfEachZone(t *testing.T) {
	t.Parallel()
	for _, hosts := range []int{10, 20_000} {
		t.Run(fmt.Sprint(hosts), func(t *testing.T) {
			t.Parallel()
			if hosts > 10 {
				testenv.Slow(t)
			}
			server := testenv.Updatable(t, "bind", "example.org", "1.10.in-addr.arpa")
			address, counts := countTraffic(t, server)
			common := "type: rfc2136, origin: example.org, key_file: key, server: '" + address + "'"
			s := newSite(t, "sources: hosts.txt\nsinks: [{"+common+"}, {"+common+", networks: 10.1.0.0/17}]")
			s.write("key", testenv.BINDKey)
			for _, count := range []int{hosts, hosts + 1} {
				counts.take()
				s.write("hosts.txt", numberedHosts(count, "10.1.%d.%d"))
				s.run(0, "sync")
			}
			queries, updates, transfers := counts.take()
			testenv.Equal(t, fmt.Sprint(updates, transfers), "4 map[1.10.in-addr.arpa.:1 example.org.:1]")
			subnets := hosts/250 + 1
			t.Logf("%d queries for %d subnets", queries, subnets)
			testenv.Equal(t, queries <= subnets+10, true)
		})
	}
}

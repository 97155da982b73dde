package pass

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestASinksOwnKeysDecideWhatItWouldLose(t *testing.T) {
	ours := testenv.Hosts(0, 30)
	onChaosnet := regexp.MustCompile(`198\.19\S+`).ReplaceAllString(strangers, "CHAOS 1")
	server := "server: 127.0.0.1:" + testenv.FreePort(t) // The guard never asks it.
	for keys, others := range map[string]string{
		"type: zone, path: out/zone, origin: example.org":                       strangers,
		"type: reverse, dir: out, origin: example.org, networks: 198.18.0.0/16": strangers,
		"type: reverse, dir: out, origin: example.org": strings.ReplaceAll(strangers,
			"198.19.", "240.19."),
		"type: rfc2136, origin: example.org, " + server:                          strangers,
		"type: rfc2136, origin: example.net, networks: 198.18.0.0/16, " + server: strangers,
		"type: hosts, path: out/hosts":                                           onChaosnet,
	} {
		t.Run(keys, func(t *testing.T) {
			s := newSite(t, "sources: hosts.txt\nsinks: [{type: json, path: json}, {name: ours, "+keys+"}]")
			s.write("hosts.txt", others+ours)
			s.Sync(t.Context())
			whole := s.read("json")

			s.write("hosts.txt", others+testenv.Hosts(0, 1))
			held := s.Sync(t.Context()).FirstHold()
			if held == nil {
				t.Fatal("the table is not held")
			}
			testenv.Equal(t, held.Reason, "in sink ours, 29 of 30 names would vanish or move (97%; max_loss is 30%)")
			testenv.Equal(t, s.read("json"), whole) // The outputs still agree.
		})
	}
}

func TestAnOutputThatWouldLoseEverythingHoldsTheTable(t *testing.T) {
	for _, keys := range []string{"type: zone, origin: example.org", "type: json, include: '*.org'"} {
		s := newSite(t, "sources: hosts.txt\nsinks: {path: out, "+keys+"}")
		s.write("hosts.txt", strangers+testenv.Hosts(0, 30))
		s.sync("changed")
		s.write("hosts.txt", strangers)
		testenv.Contains(t, s.sync("held").FirstHold().Reason, "30 of 30 names")
	}
}

func TestNamesThatAnOverlayKeepsAreNotLost(t *testing.T) {
	s := newSite(t, "sources: hosts.txt\noverlays: local.txt\nsinks: {type: zone, path: zone, origin: example.org}")
	s.write("local.txt", testenv.Hosts(0, 25))
	s.write("hosts.txt", strangers+testenv.Hosts(0, 30))
	s.sync("changed")
	s.write("hosts.txt", strangers)
	s.sync("changed")
}

func TestARenameWithinTheZoneLosesNothing(t *testing.T) {
	s := newSite(t, "sources: hosts.txt\nsinks: {type: zone, path: zone, origin: example.org}")
	s.write("hosts.txt", strangers+strings.ReplaceAll(testenv.Hosts(0, 30), ".EXAMPLE.ORG", ""))
	s.sync("changed")
	s.write("hosts.txt", strangers+testenv.Hosts(0, 30))
	testenv.Equal(t, s.sync("changed").Sinks[0].Changed(), false)
}

func TestOnlyTheFirstChangeBacksUpAHostsFileWhoseBlockIsLeftAlone(t *testing.T) {
	s := newSite(t, "sources: hosts.txt\nsinks: {type: hosts, path: hosts}")
	s.write("hosts", mine)
	s.write("hosts.txt", testenv.Hosts(0, 1))
	first := s.sync("changed").Sinks[0].Backups[0]
	testenv.Equal(t, testenv.Read(t, first.Copy), mine)
	testenv.Equal(t, first.Edited, false)

	s.write("hosts", s.read("hosts")+below)
	s.sync("unchanged")
	s.write("hosts", "# above\n"+s.read("hosts"))
	s.write("hosts.txt", testenv.Hosts(0, 2))
	testenv.Equal(t, len(s.sync("changed").Sinks[0].Backups), 0)
	testenv.Contains(t, s.read("hosts"), "# above\n"+mine, "h1.example.org", below)
}

func TestAHandWrittenReverseZoneIsHeld(t *testing.T) {
	const name = "out/0.18.198.in-addr.arpa.zone"
	const byHand = "@ 60 SOA a. b. 7 1 1 1 1\n@ NS localhost.\n1 PTR H0.example.org.\n9 PTR printer.example.org.\n"
	s := newSite(t, "sources: hosts.txt\nsinks: {type: reverse, dir: out, origin: example.org}")
	s.write(name, byHand)
	s.write("hosts.txt", testenv.Hosts(0, 300))
	start := time.Now()
	s.Now = func() time.Time { return start }
	held := s.sync("held").FirstHold()
	testenv.Equal(t, fmt.Sprint(held.Details.Lost), "[9.0.18.198.in-addr.arpa. PTR printer.example.org.]")
	testenv.Equal(t, s.files("out"), "== 0.18.198.in-addr.arpa.zone\n"+byHand) // The sink's other zone waits too.

	s.Now = func() time.Time { return start.Add(time.Hour) }
	testenv.Equal(t, s.sync("held").FirstHold().Since, held.Since)

	// A zone that loses no record is taken over with a backup alone.
	s.write(name, strings.Replace(byHand, "printer", "h8", 1))
	testenv.Equal(t, len(s.sync("changed").Sinks[0].Backups), 1)
}

func TestAcceptingAHeldTableDoesNotAlsoDropRecords(t *testing.T) {
	const byHand = "www 60 A 192.0.2.80\n"
	s := newSite(t, "sources: hosts.txt\nsinks: {type: zone, path: zone, origin: example.org}")
	s.write("hosts.txt", testenv.Hosts(0, 50))
	s.sync("changed")
	short := testenv.Hosts(0, 1)
	s.write("hosts.txt", short)
	s.sync("held")

	s.write("zone", byHand)
	s.Accept = id(short)
	r := s.sync("held")
	testenv.Equal(t, r.Table.ID, id(short))
	testenv.Equal(t, s.read("zone"), byHand)
	s.sync("changed")
}

func TestUpdatesTakeARecordsFile(t *testing.T) {
	server := testenv.Updatable(t, "bind", "example.org")
	s := newSite(t, "sources: hosts.txt\nsinks: {type: rfc2136, origin: example.org, records_file: records, "+
		"key_name: test, secret: "+testenv.Secret+", server: '"+server.Address()+"'}")
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.write("records", "\ufeff@ SOA a. b. 7 1 1 1 1\r\n@ NS ns.example.net.\r\n@ MX 10 h0\r\n")
	s.sync("changed")
	testenv.Equal(t, server.Ask(t, "example.org", dns.TypeMX), "10 h0.example.org.")
	testenv.Equal(t, server.Ask(t, "example.org", dns.TypeNS), "localhost.")
}

func TestLosingDelegationsIsHeld(t *testing.T) {
	s := newSite(t, "sources: hosts.txt\nsinks: {type: zone, path: zone, origin: example.org, delegations: true}")
	s.write("hosts.txt", strings.ReplaceAll(testenv.Hosts(10, 50), "HOST", "DOMAIN")+testenv.Hosts(0, 3))
	s.sync("changed")
	s.write("hosts.txt", testenv.Hosts(0, 3))
	testenv.Contains(t, s.sync("held").FirstHold().Reason, "40 of 43 names")
}

package main

import (
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// byHand adds records, and removes those that start with a minus.
func byHand(t *testing.T, server *testenv.DNS, zone string, records ...string) {
	t.Helper()
	update := new(dns.Msg).SetUpdate(zone)
	for _, text := range records {
		rr, err := dns.NewRR(strings.TrimPrefix(text, "-"))
		testenv.Check(t, err)
		if text[0] == '-' {
			update.Remove([]dns.RR{rr})
		} else {
			update.Insert([]dns.RR{rr})
		}
	}
	update.SetTsig("test.", dns.HmacSHA256, 300, time.Now().Unix())
	reply, _, err := (&dns.Client{
		Net:        "tcp",
		Timeout:    time.Minute,
		TsigSecret: map[string]string{"test.": testenv.Secret},
	}).Exchange(update, server.Address())
	testenv.Check(t, err)
	testenv.Equal(t, reply.Rcode, dns.RcodeSuccess)
}

// relay passes connections on to a server. It first calls interfere with the one that brings left to zero.
func relay(t *testing.T, server *testenv.DNS, left *atomic.Int32, interfere func(client net.Conn)) string {
	t.Helper()
	return testenv.Serve(t, func(client net.Conn) {
		if left.Add(-1) == 0 {
			interfere(client)
		}
		server.Relay(client)
	})
}

func TestUpdatesTakeARealServerFromTableToTable(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, kind := range []string{"bind", "knot"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			var left atomic.Int32
			server := testenv.Updatable(t, kind, ".")
			address := relay(t, server, &left, func(client net.Conn) { _ = client.Close() })
			s := newSite(t, "sources: hosts.txt\nsinks:\n- {type: hosts, path: out/hosts}\n"+
				"- {type: rfc2136, origin: ., key_file: key, server: '"+address+"'}")
			s.write("key", testenv.BINDKey)

			// The first sync breaks off halfway. What it did add is still its own.
			s.publish("19900521.txt")
			left.Store(8)
			_, stderr := s.run(1, "sync")
			testenv.Contains(t, stderr, "part 6 of", "the next pass resumes")
			result, _ := s.run(0, "sync", "--json")
			before := answersOf(s.read("out/hosts"))
			before.checkNames(t, server, leftOut(t, result))

			byHand(t, server, ".", "by-hand.example. 60 A 192.0.2.99")
			s.publish("19900830.txt")
			result, _ = s.run(0, "sync", "--json")
			after, gone := answersOf(s.read("out/hosts")), 0
			for name := range before.addresses {
				if _, stays := after.addresses[name]; !stays {
					after.addresses[name] = ""
					gone++
				}
			}
			testenv.Equal(t, gone > 1000, true)
			after.addresses["by-hand.example"] = "192.0.2.99"
			after.checkNames(t, server, leftOut(t, result))
			s.quiet()
		})
	}
}

func TestUpdatesShareAZoneWithItsAdministrator(t *testing.T) {
	t.Parallel()
	for _, kind := range testenv.UpdatableKinds {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			server := testenv.Updatable(t, kind, "example.org", "2.0.192.in-addr.arpa")
			common := "type: rfc2136, origin: example.org, key_name: test, secret_file: secret, server: '" +
				server.Address() + "'"
			config := "sources: hosts.txt\nsinks:\n- {" + common + ", mx: zulu, ttl: 1h}\n- {" + common +
				", networks: 192.0.2.0/24}\n"
			s := newSite(t, config)
			s.write("secret", testenv.Secret+"\n")
			ask := func(name string, rrtype uint16, want string) {
				t.Helper()
				testenv.Equal(t, server.Ask(t, name+".example.org", rrtype), want)
			}

			byHand(t, server, "example.org.", `noted.example.org. TXT "mine"`,
				"taken.example.org. CNAME localhost.example.org.", "zulu.example.org. A 192.0.2.9")
			s.write("hosts.txt", "HOST : 192.0.2.1 : ALPHA,AL,NOTED,TAKEN :: \"UNIX\" :\nHOST : 192.0.2.2 : BETA :\n"+
				"HOST : 192.0.2.9 : ZULU :\n")
			s.run(0, "sync", "--dry-run")
			ask("alpha", dns.TypeA, "")
			_, stderr := s.run(0, "sync")
			testenv.Contains(t, stderr, "taken.example.org. is left out")
			ask("noted", dns.TypeA, "192.0.2.1")
			ask("noted", dns.TypeTXT, `"mine"`)
			ask("alpha", dns.TypeHINFO, `"" "\"UNIX\""`)
			testenv.Equal(t, server.Ask(t, "2.2.0.192.in-addr.arpa", dns.TypePTR), "beta.example.org.")

			// Drift is repaired, and only the difference is sent.
			byHand(t, server, "example.org.", "-beta.example.org. A 192.0.2.2")
			stdout, _ := s.run(0, "sync")
			testenv.Contains(t, stdout, "records +1 -0\n")
			ask("beta", dns.TypeA, "192.0.2.2")

			// A host and a CNAME trade places, the TTL changes, and a record that was there first stays.
			s.write("hosts.txt", "HOST : 192.0.2.3 : AL,BETA :\n")
			s.write("hostsync.yaml", strings.Replace(config, "1h", "2h", 1))
			s.run(0, "sync")
			ask("beta", dns.TypeA, "192.0.2.3")
			testenv.Equal(t, server.Ask(t, "beta.example.org", dns.TypeCNAME) == "", strings.HasPrefix(kind, "signed"))
			ask("al", dns.TypeA, "192.0.2.3")
			ask("alpha", dns.TypeA, "")
			ask("zulu", dns.TypeA, "192.0.2.9")
			stdout, _ = s.run(0, "sync")
			testenv.Equal(t, stdout, "")

			for wrong, want := range map[[2]string]string{
				{
					"secret_file: secret", "secret: d3Jvbmc=",
				}: "rejected the TSIG key test. (BADSIG); check the secret",
				{"key_name: test", "key_name: other"}:          "rejected the TSIG key other. (BADKEY)",
				{"key_name: test, secret_file: secret,", ""}:   "let the key transfer the zone",
				{"origin: example.org", "origin: example.net"}: "check that it is the primary",
			} {
				s.write("hostsync.yaml", strings.Replace(config, wrong[0], wrong[1], 1))
				_, stderr := s.run(1, "sync")
				if kind == "powerdns" && strings.Contains(want, "TSIG") {
					want = "that it has this key" // It does not say what is wrong with one.
				}
				testenv.Contains(t, stderr, want)
				testenv.Equal(t, strings.Contains(stderr+s.read("state/state.json"), "d3Jvbmc"), false)
			}
		})
	}
}

func TestARefusedUpdateIsAnError(t *testing.T) {
	t.Parallel()
	zone := testenv.Write(t, testenv.Dir(t)+"/zone",
		"$TTL 60\n@ SOA localhost. root.localhost. 1 60 60 60 60\n@ NS localhost.\n")
	server := testenv.Named(t, testenv.FreePort(t),
		fmt.Sprintf(`zone "example.org" { type primary; file %q; allow-transfer { 127.0.0.1; }; };`, zone))
	s := newSite(t, "sources: hosts.txt\nsinks: {type: rfc2136, origin: example.org, server: '"+server.Address()+"'}")
	s.write("hosts.txt", testenv.Hosts(0, 1))
	_, stderr := s.run(1, "sync")
	testenv.Contains(t, stderr, "the server said REFUSED", "the key may update the zone")

	// It claims nothing that it did not add, so it can never remove that.
	memos, _ := filepath.Glob(s.path("state/memos/*"))
	testenv.Equal(t, strings.Contains(testenv.Read(t, memos[0]), "h0"), false)
}

func TestUpdatesFitAroundWhatAServerWouldRefuse(t *testing.T) {
	t.Parallel()
	for _, kind := range testenv.UpdatableKinds {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			server := testenv.Updatable(t, kind, "example.org")
			s := newSite(t, "sources: hosts.txt\n"+
				"sinks: {type: rfc2136, origin: example.org, mx: nobody, key_file: key, server: '"+
				server.Address()+"'}")
			s.write("key", testenv.BINDKey)
			byHand(t, server, "example.org.", "a.example.org. CNAME localhost.example.org.",
				"crowd.example.org. 60 A 192.0.2.99")
			rest := "HOST : 192.0.2.1 : A,AL :\nHOST : 198.18.0.100"
			for i := range 99 {
				rest += fmt.Sprint(",198.18.0.", i)
			}
			rest += " : CROWD :\n"
			sync := func(table string, notes ...string) {
				t.Helper()
				s.write("hosts.txt", rest+table)
				_, stderr := s.run(0, "sync", "-v")
				testenv.Contains(t, stderr, notes...)
				stdout, stderr := s.run(0, "sync")
				testenv.Equal(t, stdout+stderr, "")
			}
			sync("HOST : 192.0.2.2 : NS :\n", "point to nobody.example.org. are left out", "more than 100",
				"a.example.org. is left out")
			testenv.Equal(t, server.Ask(t, "al.example.org", dns.TypeA), "192.0.2.1")

			// The server's own NS comes to rest on a host that is then renamed, and removed.
			byHand(t, server, "example.org.", "example.org. 60 NS ns.example.org.")
			sync("HOST : 192.0.2.3 : RENAMED,NS :\n")
			testenv.Equal(t, server.Ask(t, "ns.example.org", dns.TypeCNAME), "")
			sync("", "ns.example.org. has left the table")
			testenv.Equal(t, server.Ask(t, "ns.example.org", dns.TypeA), "192.0.2.3")
		})
	}
}

func TestAnUnchangedZoneCostsOneQuery(t *testing.T) {
	t.Parallel()
	var left atomic.Int32
	server := testenv.Updatable(t, "bind", "example.org")
	address := relay(t, server, &left, nil)
	s := newSite(t, "sources: hosts.txt\nsinks: {type: rfc2136, origin: example.org, records_file: own, key_file: "+
		"key, server: '"+address+"'}")
	s.write("key", testenv.BINDKey)
	s.write("own", "$INCLUDE included\n")
	s.write("included", "")
	s.write("hosts.txt", testenv.Hosts(0, 3))
	// Each query and each transfer has a connection of its own.
	connectionsOfAPass := func() int32 {
		left.Store(-1)
		s.run(0, "sync")
		return -1 - left.Load()
	}
	settle := func() {
		s.run(0, "sync")
		testenv.Equal(t, connectionsOfAPass() > 1, true) // This one finds that the update has held.
		testenv.Equal(t, connectionsOfAPass(), 1)
	}
	settle()

	// A dry run reads the zone all the same, and leaves the next pass its short cut.
	left.Store(-1)
	s.run(0, "sync", "--dry-run")
	testenv.Equal(t, -1-left.Load() > 1, true)
	testenv.Equal(t, connectionsOfAPass(), 1)

	byHand(t, server, "example.org.", "-h1.example.org. 3600 A 198.18.0.2")
	settle()
	testenv.Equal(t, server.Ask(t, "h1.example.org", dns.TypeA), "198.18.0.2")

	s.write("included", "www A 192.0.2.80\n")
	settle()
	testenv.Equal(t, server.Ask(t, "www.example.org", dns.TypeA), "192.0.2.80")
}

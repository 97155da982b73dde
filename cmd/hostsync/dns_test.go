package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestEveryRealTableMakesZonesThatLoad(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, table := range testenv.Tables(t) {
		t.Run(table.Name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "")
			s.run(0, "convert", table.Path, "--to", "zone", "--origin", ".", "-o", "root")
			testenv.CheckZone(t, ".", s.path("root"))
			s.run(0, "convert", table.Path, "--to", "zone", "--origin", "example.org", "--outside", "append", "--mx",
				"self", "-o", "appended")
			testenv.CheckZone(t, "example.org", s.path("appended"))
			if !slices.Contains([]string{"19840427.txt", "19850322.txt", "19881208.txt"}, table.Name) {
				return
			}
			s.run(0, "convert", table.Path, "--to", "reverse", "--origin", ".", "-o", "reverse")
			files, _ := filepath.Glob(s.path("reverse/*"))
			testenv.Equal(t, len(files) > 20, true)
			for _, file := range files {
				testenv.CheckZone(t, strings.TrimSuffix(filepath.Base(file), "zone"), file)
			}
		})
	}
}

// answers is what a table says, worked out from its hosts output.
type answers struct {
	addresses map[string]string // by name; sorted and joined
	official  map[string]string // by address
}

func answersOf(hosts string) answers {
	a, lists := answers{map[string]string{}, map[string]string{}}, map[string][]string{}
	for _, pair := range slices.Sorted(maps.Keys(testenv.Pairs(hosts))) {
		address, name, _ := strings.Cut(pair, " ")
		lists[name] = append(lists[name], address)
	}
	for name, list := range lists {
		a.addresses[name] = strings.Join(list, " ")
	}
	for line := range strings.Lines(hosts) {
		if words := strings.Fields(line); words[0] != "#" && a.official[words[0]] == "" {
			a.official[words[0]] = words[1] + "."
		}
	}
	return a
}

// leftOut returns the words, in lower case, of the sinks' errors in the JSON of a pass.
func leftOut(t *testing.T, passJSON string) map[string]bool {
	t.Helper()
	var doc struct {
		Sinks []struct{ Diagnostics []struct{ Message string } }
	}
	testenv.Check(t, json.Unmarshal([]byte(passJSON), &doc))
	named := map[string]bool{}
	for _, sink := range doc.Sinks {
		for _, d := range sink.Diagnostics {
			for _, word := range strings.Fields(strings.ToLower(d.Message)) {
				named[word] = true
			}
		}
	}
	return named
}

func (a answers) checkNames(t *testing.T, server *testenv.DNS, excused map[string]bool) {
	t.Helper()
	for name, want := range a.addresses {
		if got := server.Ask(t, name, dns.TypeA); got != want && !excused[name] {
			t.Fatalf("%s answers %q, want %q", name, got, want)
		}
	}
}

// checkPointers takes further names if several is set: dnsmasq gives a PTR for
// each line that has the address.
func (a answers) checkPointers(t *testing.T, server *testenv.DNS, excused map[string]bool, several bool) {
	t.Helper()
	for address, want := range a.official {
		name, _ := dns.ReverseAddr(address)
		got := server.Ask(t, name, dns.TypePTR)
		if got != want && !excused[address] && (!several || !slices.Contains(strings.Fields(got), want)) {
			t.Fatalf("%s points to %q, want %q", address, got, want)
		}
	}
}

// servers start each real server on one forward zone file and a zone list.
var servers = map[string]func(t *testing.T, origin, zone, list string) *testenv.DNS{
	"bind": func(t *testing.T, origin, zone, list string) *testenv.DNS {
		return testenv.Named(t, testenv.FreePort(t),
			fmt.Sprintf("zone %q { type primary; file %q; };\ninclude %q;\n", origin, zone, list))
	},
	"nsd": func(t *testing.T, origin, zone, list string) *testenv.DNS {
		return testenv.NSD(t, testenv.FreePort(t),
			fmt.Sprintf("zone:\n  name: %q\n  zonefile: %q\ninclude: %q\n", origin, zone, list))
	},
	"knot": func(t *testing.T, origin, zone, list string) *testenv.DNS {
		server := testenv.Knot(t, testenv.FreePort(t),
			fmt.Sprintf("zone:\n  - domain: %q\n    file: %q\ninclude: %q\n", origin, zone, list))
		zones := 1 + strings.Count(testenv.Read(t, list), "domain:")
		testenv.Eventually(t, "Knot has loaded every zone", func() bool {
			return strings.Count(server.Log(), "] loaded, serial") == zones
		})
		return server
	},
}

func TestRealServersAnswerAsTheTableSays(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, table := range []string{"19900802.txt", "19950517.txt"} {
		for _, name := range []string{"bind", "nsd", "knot", "dnsmasq"} {
			t.Run(table+"/"+name, func(t *testing.T) {
				t.Parallel()
				config := "sources: hosts.txt" + threeSinks
				if name != "dnsmasq" {
					config += "  - {type: reverse, dir: out/reverse, origin: ., zone_list: out/list, " +
						"server: " + name + "}\n"
				}
				s := newSite(t, config)
				s.publish(table)
				result, _ := s.run(0, "sync", "--json")
				checkPairs(t, s.read("out/hosts"), expected(t, table))
				want := answersOf(s.read("out/hosts"))

				var server *testenv.DNS
				var excused map[string]bool
				if name == "dnsmasq" {
					server = testenv.Dnsmasq(t, s.path("out/hosts"))
				} else {
					server, excused = servers[name](t, ".", s.path("out/root.zone"), s.path("out/list")),
						leftOut(t, result)
				}
				testenv.Equal(t, len(excused) < 60, true) // the words of a few diagnostics
				want.checkNames(t, server, excused)
				want.checkPointers(t, server, excused, name == "dnsmasq")
			})
		}
	}
}

func TestRealServersLoadEveryKindOfRecord(t *testing.T) {
	t.Parallel()
	for name, start := range servers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, `
sources: hosts.txt
sinks:
  - type: zone
    path: out/zone
    origin: example.org
    nameservers: [ns]
    mx: [10 mail, 20 self]
    delegations: true
    records: ['@ TXT "hello there"', www CNAME alpha, lab NS ns.lab]
    check: [`+testenv.Program(t, "named-checkzone")+`, -k, fail, -i, local, "{zone}", "{}"]
  - type: reverse
    dir: out/reverse
    origin: example.org
    networks: [192.0.2.0/24, 192.0.2.64/26, 198.18.0.0/23, "2001:db8::/31"]
    zone_list: out/list
    server: `+name+`
    check: [`+testenv.Program(t, "nsd-checkzone")+`, "{zone}", "{}"]
`)
			crowd := make([]string, 101)
			for i := range crowd {
				crowd[i] = fmt.Sprint("198.18.1.", i+1)
			}
			s.write("hosts.txt", `DOMAIN : 203.0.113.53 : ANNEX :
HOST : 192.0.2.1, [2001:db8::1] : ALPHA,NS,MAIL,EXAMPLE.ORG,AL : A "big" \ one : é :
HOST : 192.0.2.65 : BETA,AL :
HOST : 192.0.2.3 : NS.LAB.EXAMPLE.ORG,GLUED : VAX :
HOST : `+strings.Join(crowd, ",")+" : CROWD :\n")
			s.run(0, "sync")
			testenv.CheckZone(t, "example.org", s.path("out/zone"))
			server := start(t, "example.org", s.path("out/zone"), s.path("out/list"))
			v6, _ := dns.ReverseAddr("2001:db8::1")
			for question, want := range map[string]string{
				"example.org A":                     "192.0.2.1",
				"example.org TXT":                   `"hello there"`,
				"www.example.org AAAA":              "2001:db8::1",
				"al.example.org A":                  "192.0.2.1 192.0.2.65",
				"glued.example.org A":               "192.0.2.3",
				"alpha.example.org HINFO":           `"A \"big\" \\ one" "\195\169"`,
				"beta.example.org MX":               "10 mail.example.org. 20 beta.example.org.",
				"1.2.0.192.in-addr.arpa PTR":        "alpha.example.org.",
				"65.2.0.192.in-addr.arpa CNAME":     "65.64/26.2.0.192.in-addr.arpa.",
				"65.64/26.2.0.192.in-addr.arpa PTR": "beta.example.org.",
				"101.1.18.198.in-addr.arpa PTR":     "crowd.example.org.",
				v6 + " PTR":                         "alpha.example.org.",
			} {
				name, rrtype, _ := strings.Cut(question, " ")
				testenv.Equal(t, question+": "+server.Ask(t, name, dns.StringToType[rrtype]), question+": "+want)
			}
			testenv.Contains(t, server.Ask(t, "crowd.example.org", dns.TypeMX), "20 crowd")
		})
	}
}

func TestAChangeReachesARealSecondary(t *testing.T) {
	t.Parallel()
	primary, secondary, control := testenv.FreePort(t), testenv.FreePort(t), testenv.FreePort(t)
	s := newSite(t, fmt.Sprintf("sources: hosts.txt\nsinks: {type: zone, path: zone, origin: example.org, reload: "+
		"[%s, -s, 127.0.0.1, -p, %s, -k, key, reload, example.org]}",
		testenv.Program(t, "rndc"), control))
	s.write("key", testenv.BINDKey)
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.run(1, "sync") // there is no server to reload yet

	testenv.Named(t, primary,
		testenv.BINDKey+fmt.Sprintf(`controls { inet 127.0.0.1 port %s allow { 127.0.0.1; } keys { test; }; };
zone "example.org" { type primary; file %q; allow-transfer { 127.0.0.1; };
	notify explicit; notify-delay 0; also-notify { 127.0.0.1 port %s; }; };`,
			control, s.path("zone"), secondary))
	server := testenv.NSD(t, secondary, "zone:\n  name: example.org\n  allow-notify: 127.0.0.1 NOKEY\n"+
		"  request-xfr: AXFR 127.0.0.1@"+primary+" NOKEY\n")
	answers := func(name, want string) {
		testenv.Eventually(t, "the secondary has "+name, func() bool { return server.Ask(t, name, dns.TypeA) == want })
	}
	answers("h0.example.org", "198.18.0.1")
	s.write("hosts.txt", testenv.Hosts(0, 2))
	s.run(0, "sync")
	answers("h1.example.org", "198.18.0.2")
}

package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// resolversOf starts BIND and Unbound with one policy zone, once that is in force.
func resolversOf(t *testing.T, path, blockedName string) map[string]*testenv.DNS {
	t.Helper()
	resolvers := map[string]*testenv.DNS{
		"BIND": testenv.NamedResolver(t, testenv.FreePort(t), `response-policy { zone "rpz.local"; };`,
			fmt.Sprintf(`zone "rpz.local" { type primary; file %q; };`, path)),
		"Unbound": testenv.UnboundResolver(t, fmt.Sprintf(
			"server:\n  module-config: \"respip iterator\"\nrpz:\n  name: rpz.local\n  zonefile: %q\n", path)),
	}
	for name, resolver := range resolvers {
		testenv.Eventually(t, name+" blocks", func() bool { return resolver.Resolve(t, blockedName) == "NXDOMAIN" })
	}
	return resolvers
}

func TestRealResolversFollowThePolicyZone(t *testing.T) {
	t.Parallel()
	const blocked, passes = "NXDOMAIN", testenv.UpstreamAddress
	answers := []struct{ name, plain, withSubdomains string }{
		{"ads.example", blocked, blocked},
		{"x.y.ads.example", passes, blocked},
		{"other.example", passes, passes},
		{"under_score.example", blocked, blocked},
		{"v6.example", blocked, blocked},

		// A real host has its addresses, also under a blocked domain.
		{"db.lab.example", "192.0.2.1 192.0.2.2", "192.0.2.1 192.0.2.2"},
		{"sql.lab.example", "192.0.2.1", "192.0.2.1"},
		{"x.db.lab.example", passes, passes},
		{"mine.in.ads.example", "192.0.2.3", "192.0.2.3"},
		{"my_nas.ads.example", passes, passes},

		// A name in the zone must not make a hole in the wildcard above it.
		{"in.ads.example", passes, blocked},
		{"x.in.ads.example", passes, blocked},
		{"x.mine.in.ads.example", passes, blocked},
		{"a.b.c.ads.example", blocked, blocked},
		{"c.ads.example", passes, blocked},
		{"x.b.c.ads.example", passes, blocked},

		// What is allowed passes, and no more than that.
		{"ok.deep.ads.example", passes, passes},
		{"x.ok.deep.ads.example", passes, blocked},
		{"deep.ads.example", passes, blocked},
		{"cdn.ads.example", passes, blocked},
		{"x.y.cdn.ads.example", passes, passes},
		{"listed.cdn.ads.example", passes, passes},
		{"shop.ads.example", passes, passes},
		{"x.shop.ads.example", passes, passes},
		{"img7.glob.example", passes, passes},
		{"listed.glob.example", blocked, blocked},

		// An exception holds unless another list blocks the domain too.
		{"ok.one.example", passes, passes},
		{"x.ok.one.example", passes, passes},
		{"bad.ok.one.example", blocked, blocked},
		{"ok.both.example", passes, blocked},
	}
	s := newSite(t, `
sources: lab
block: [a, b]
allow: allow
sinks:
  - {type: rpz, path: plain, origin: rpz.local}
  - {type: rpz, path: wide, origin: rpz.local, subdomains: true}
`)
	s.write("lab", "127.0.0.1 localhost\n192.0.2.1 db.lab.example sql.lab.example\n192.0.2.2 db.lab.example\n"+
		"2001:db8::1 db.lab.example\n192.0.2.3 mine.in.ads.example my_nas.ads.example\n:: v6.example\n")
	s.write("a", "||ads.example^\na.b.c.ads.example\nlisted.cdn.ads.example\nunder_score.example\ndb.lab.example\n"+
		"||one.example^\n@@||ok.one.example^\n||both.example^\n@@||ok.both.example^\n"+
		"0.0.0.0.0.rpz-client-ip\n8.0.0.0.198.rpz-ip\n"+strings.Repeat("a23456789.", 24)+"example\n")
	s.write("b", "both.example\nbad.ok.one.example\nglob.example\nlisted.glob.example\n")
	s.write("allow", "ok.deep.ads.example\n*.cdn.ads.example\n@@||shop.ads.example^\nimg?.glob.example\n")
	_, stderr := s.run(0, "sync", "--verbose")
	testenv.Contains(t, stderr, "or that end like rpz-ip: 3", "cannot say img?.glob.example",
		"my_nas.ads.example is left out")

	for _, zone := range []string{"plain", "wide"} {
		testenv.CheckZone(t, "rpz.local", s.path(zone))
		for program, resolver := range resolversOf(t, s.path(zone), "ads.example") {
			for _, a := range answers {
				want := map[string]string{"plain": a.plain, "wide": a.withSubdomains}[zone]
				if got := resolver.Resolve(t, a.name); got != want {
					t.Errorf("with the %s zone, %s gives %q for %s, want %q", zone, program, got, a.name, want)
				}
			}
			testenv.Equal(t, resolver.Ask(t, "db.lab.example", dns.TypeAAAA), "2001:db8::1")
		}
	}
}

func TestMistakesWithAPolicyZone(t *testing.T) {
	t.Parallel()
	s := newSite(t, "block: ads\nsinks: {type: rpz, path: rpz, origin: rpz.local, subdomains: true}")
	s.write("ads", "ads.example\n||zip^\n")
	_, stderr := s.run(2, "convert", "--block", "ads", "--to", "rpz")
	testenv.Contains(t, stderr, "--origin must give the policy zone a name")
	_, stderr = s.run(2, "convert", "--block", "ads", "--to", "rpz", "--origin", "rpz.local", "--nameserver", "ns1")
	testenv.Contains(t, stderr, "inside the policy zone")

	const theirs = "$TTL 60\n@ SOA localhost. root.localhost. 7 1 1 1 1\n@ NS localhost.\nmine.example CNAME .\n"
	s.write("rpz", theirs)
	_, stderr = s.run(3, "sync")
	testenv.Contains(t, stderr, "mine.example.rpz.local.", "load both zones",
		"top-level domains are blocked: 1, such as zip")
	testenv.Equal(t, s.read("rpz"), theirs)
}

// followResolverRecipe goes from the manual's config to a resolver that blocks a name, and then allows it.
func followResolverRecipe(t *testing.T, kind, config, block string) {
	t.Helper()
	r := recipe{site: newSite(t, ""), port: testenv.FreePort(t)}
	if kind == "unbound-resolver" {
		config = strings.NewReplacer("/bind/", "/unbound/", "rndc, reload, rpz.local", "unbound-control, reload").
			Replace(config)
	}
	move := r.withRecipeLists()
	r.write("hostsync.yaml", move.Replace(config))
	r.write("allow.txt", "")
	// No command may reach a server of the system's.
	r.wrap("rndc", "false")
	r.wrap("unbound-control", "false")
	r.run(1, "sync")

	var resolver *testenv.DNS
	block = move.Replace(block)
	if kind == "unbound-resolver" {
		resolver = testenv.UnboundResolver(t, block+"remote-control:\n  control-enable: yes\n"+
			"  control-interface: "+r.path("unbound.sock")+"\n")
		r.wrap("unbound-control", testenv.Program(t, "unbound-control")+" -c "+resolver.Config)
	} else {
		options, zones, _ := strings.Cut(strings.TrimPrefix(block, "options {"), "\n};\n")
		resolver = testenv.NamedResolver(t, r.port, options, zones+r.controlsForRNDC())
	}
	expect := func(name, answer string) {
		testenv.Eventually(t, name+" gives "+answer, func() bool { return resolver.Resolve(t, name) == answer })
	}
	r.run(0, "sync")
	expect("www.shop.example", "NXDOMAIN")
	r.write("allow.txt", "www.shop.example\n")
	stdout, _ := r.run(0, "sync")
	testenv.Contains(t, stdout, "allowed names: 1 added\n+ allowed www.shop.example\n")
	expect("www.shop.example", testenv.UpstreamAddress)
	expect("shop.example", "NXDOMAIN")
}

package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// A recipe is a config from the manual, moved to a temporary folder and a free port.
type recipe struct {
	site
	config, port string
}

// followRecipe goes from a config to a server that answers, and then through a change to
// the table. The kind of server is the language of the block that sets it up.
func followRecipe(t *testing.T, kind, config, block string) {
	t.Helper()
	r := recipe{site: newSite(t, ""), port: testenv.FreePort(t)}
	r.config = r.move(config)
	r.write("hostsync.yaml", r.config)
	r.write("examples/hosts.txt", testenv.Read(t, example(t, "hosts.txt")))
	// No command may reach a server of the system's.
	for _, control := range []string{"rndc", "nsd-control", "knotc"} {
		r.wrap(control, "false")
	}
	for _, checker := range []string{"named-checkzone", "nsd-checkzone", "kzonecheck"} {
		r.wrap(checker, testenv.Program(t, checker))
	}
	if kind != "pdnsutil" {
		r.run(min(1, strings.Count(config, "reload:")), "sync")
	}
	server := r.start(kind, r.move(block))
	r.run(0, "sync")
	r.expect(server, "alpha.example.org", "192.0.2.10")
	testenv.Equal(t, server.Ask(t, "example.org", dns.TypeDNSKEY) != "", strings.Contains(block, "dnssec"))

	table := strings.Replace(r.read("examples/hosts.txt"), "192.0.2.10", "192.0.2.11", 1)
	r.write("examples/hosts.txt", table+"NET : 198.18.0.0 : NEW-NET :\nHOST : 198.18.0.7 : NEW.EXAMPLE.ORG :\n")
	r.run(0, "sync")
	r.expect(server, "new.example.org", "198.18.0.7")
	r.expect(server, "alpha.example.org", "192.0.2.11")
	r.run(0, "status")
}

// move puts a text's paths in the site, and its server on the recipe's port.
func (r recipe) move(text string) string {
	return strings.NewReplacer(
		"/var/lib/", r.path("lib")+"/", "/etc/hostsync/", r.dir+"/", "127.0.0.1:53", "127.0.0.1:"+r.port,
		"{ 192.0.2.53; }", "{ 127.0.0.1 port "+r.port+"; }", "address: 192.0.2.53", "address: 127.0.0.1",
	).Replace(text)
}

// wrap makes a program's name stand for another command, in what the site runs.
func (r recipe) wrap(name, command string) {
	r.write("bin/"+name, "#!/bin/sh\nexec "+command+` "$@"`+"\n")
	testenv.Check(r.t, os.Chmod(r.path("bin/"+name), 0o755))
}

func (r recipe) start(kind, conf string) *testenv.DNS {
	t := r.t
	switch kind {
	case "bind":
		return r.startBIND("notify no;", conf)
	case "nsd":
		server := testenv.NSD(t, r.port, conf+"remote-control:\n  control-enable: yes\n"+
			"  control-interface: "+r.path("nsd.sock")+"\n")
		r.wrap("nsd-control", testenv.Program(t, "nsd-control")+" -c "+server.Config)
		return server
	case "knot":
		server := testenv.Knot(t, r.port, conf)
		r.wrap("knotc", testenv.Program(t, "knotc")+" -c "+server.Config)
		return server
	case "dnsmasq":
		return testenv.DnsmasqWith(t, conf)
	case "pdnsutil":
		return testenv.PowerDNS(t, r.port, func(configDir string) {
			r.wrap("pdnsutil", testenv.Program(t, "pdnsutil")+" --config-dir="+configDir)
			cmd := exec.Command("sh", "-ec", "PATH="+r.path("bin")+":$PATH\n"+conf)
			if out, err := cmd.CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, out)
			}
		})
	}

	// A secondary follows a BIND that has nothing but the zone list.
	port := testenv.FreePort(t)
	options := fmt.Sprintf("notify explicit; also-notify { 127.0.0.1 port %s; }; notify-delay 0; "+
		"allow-transfer { 127.0.0.1; };", port)
	r.startBIND(options, fmt.Sprintf("include %q;\n", r.path("lib/bind/reverse.conf")))
	if kind == "knot-secondary" {
		// A template does not inherit the default one's folder, and would use the system's.
		testenv.Contains(t, conf, "  - id: member\n")
		conf = strings.Replace(conf, "  - id: member\n", "  - id: member\n    storage: "+testenv.Dir(t)+"\n", 1)
		return testenv.Knot(t, port, strings.Replace(conf, "address: 127.0.0.1", "address: 127.0.0.1@"+r.port, 1))
	}
	options, zones, _ := strings.Cut(strings.TrimPrefix(conf, "options {"), "\n};\n")
	return testenv.NamedWith(t, port, "notify no;"+options, zones)
}

func (r recipe) startBIND(options, conf string) *testenv.DNS {
	return testenv.NamedWith(r.t, r.port, options, conf+r.controlsForRNDC())
}

// controlsForRNDC returns the lines of BIND's config by which the site's rndc reaches it.
func (r recipe) controlsForRNDC() string {
	control := testenv.FreePort(r.t)
	r.write("rndc.key", testenv.BINDKey)
	r.wrap("rndc",
		fmt.Sprintf("%s -s 127.0.0.1 -p %s -k %s", testenv.Program(r.t, "rndc"), control, r.path("rndc.key")))
	return testenv.BINDKey + fmt.Sprintf("controls { inet 127.0.0.1 port %s allow { 127.0.0.1; } keys { test; }; };\n",
		control)
}

// expect waits until the server gives a host's address and its name, as far as the config covers those.
func (r recipe) expect(server *testenv.DNS, name, address string) {
	r.t.Helper()
	reverse, _ := dns.ReverseAddr(address)
	hasReverse, isCatalog := strings.Contains(r.config, "type: reverse"), strings.Contains(r.config, "catalog:")
	testenv.Eventually(r.t, name+" is "+address, func() bool {
		return (isCatalog || server.Ask(r.t, name, dns.TypeA) == address) &&
			(!hasReverse || server.Ask(r.t, reverse, dns.TypePTR) == name+".")
	})
}

func TestAReloadThatDoesNotTakeIsAFailureUntilItDoes(t *testing.T) {
	t.Parallel()
	r := recipe{site: newSite(t, ""), port: testenv.FreePort(t)}
	configure := func(keys string) {
		r.write("hostsync.yaml", "sources: hosts.txt\nsinks: {type: zone, path: zone, origin: example.org"+keys+"}")
	}
	configure("")
	r.write("hosts.txt", "192.0.2.1 a\n")
	r.run(0, "sync")
	// The server has been given a copy of the file by mistake, so a reload succeeds and loads nothing new.
	r.write("copy", r.read("zone"))
	server := r.startBIND("notify no;", fmt.Sprintf(`zone "example.org" { type primary; file %q; };`, r.path("copy")))
	const verify = ", reload: [rndc, reload, example.org], verify: '127.0.0.1:53'"
	r.write("hosts.txt", "192.0.2.2 a\n")
	for range 2 {
		var stdout, stderr string
		testenv.GrowTimeout(func(timeout time.Duration) bool {
			configure(r.move(verify) + ", timeout: " + timeout.String())
			r.run(0, "sync", "--dry-run")
			stdout, stderr = r.run(1, "sync")
			return strings.Contains(stderr, "it gives serial")
		})
		testenv.Equal(t, strings.Contains(stdout, "reloaded"), false)
		testenv.Contains(t, stderr, "does not serve example.org. with serial", "it gives serial")
		r.run(1, "status")
	}

	r.write("copy", r.read("zone"))
	configure(r.move(verify))
	stdout, _ := r.run(0, "sync")
	testenv.Contains(t, stdout, "zone: reloaded")
	testenv.Equal(t, server.Ask(t, "a.example.org", dns.TypeA), "192.0.2.2")
}

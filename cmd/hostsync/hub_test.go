package main

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// example returns the path of a file in examples/.
func example(t *testing.T, name string) string {
	t.Helper()
	path, err := filepath.Abs("../../examples/" + name)
	testenv.Check(t, err)
	return path
}

func TestThreeAgentsInAChain(t *testing.T) {
	t.Parallel()
	const often = "\nschedule: '@every 1s'\n"
	port, root := testenv.FreePort(t), testenv.Dir(t)
	first := newSite(t, "sources: hosts.txt\noverlays: local"+often+"listen: {hostname: "+port+
		"}\nsinks: {type: json, path: json}")
	second := newSite(t, "sources: hostname://127.0.0.1:"+port+often+"sinks: {type: mirror, path: "+root+
		"/netinfo/hosts.txt}")
	third := newSite(t, "sources: ftp://"+testenv.Vsftpd(t, root, nil)+"/netinfo/hosts.txt"+often+
		"sinks: [{type: hosts, path: hosts}, {type: json, path: json}]")
	table := testenv.Read(t, example(t, "hosts.txt"))
	first.write("hosts.txt", table)
	first.write("local", "2001:db8::7 overlaid\n")
	for _, s := range []site{third, second, first} {
		s.agent()
	}
	third.await("hosts", "2001:db8::7\toverlaid")

	first.write("hosts.txt", table+"HOST : 192.0.2.77, CHAOS 3150 : NEWCOMER :\n")
	third.await("hosts", "192.0.2.77\tnewcomer")
	third.await("json", "NEWCOMER")
	testenv.Equal(t, third.read("json"), first.read("json"))

	// The server also follows a change made beside its agent.
	first.run(0, "rollback")
	testenv.Eventually(t, "the rollback arrives", func() bool {
		return !strings.Contains(third.read("hosts"), "newcomer")
	})
}

func TestLookupAsksAServerWhatItWouldFindInTheTable(t *testing.T) {
	t.Parallel()
	s := newSite(t, "sources: hosts.txt"+threeSinks)
	s.write("hosts.txt", "NET : 10.0.0.0 : ARPANET :\nHOST : 10.2.0.54, 10.1.7.9, CHAOS 17 : ALPHA,AL :\n")
	s.run(0, "sync")
	server := testenv.Start(t, "hostsync", "serve", s.path("hosts.txt"), "--listen", "0")
	server.Await(t, "hostname://127.0.0.1:")
	url := regexp.MustCompile(`hostname://\S+`).FindString(server.Log())
	for _, source := range [][]string{nil, {"hosts.txt"}, {url}} {
		for _, query := range []string{"al", "10.02.0.54", "CHAOS 17"} {
			stdout, _ := s.run(0, append([]string{"lookup", query}, source...)...)
			testenv.Equal(t, stdout, `HOST : 10.2.0.54, 10.1.7.9, CHAOS 17 : ALPHA,AL ::::
  10.2.0.54: class A, network 10.0.0.0/8 (ARPANET), host 2 on IMP 54
  10.1.7.9: class A, network 10.0.0.0/8 (ARPANET), host 1 on IMP 9, logical host 7
`)
		}
		_, stderr := s.run(1, append([]string{"lookup", "10.0.0.9"}, source...)...)
		testenv.Contains(t, stderr, "no entry has the address 10.0.0.9: class A", "ARPANET")
		s.run(1, append([]string{"lookup", "nobody"}, source...)...)
	}
	testenv.Equal(t, server.Stop(), 0)
}

func TestGetentReadsOurFiles(t *testing.T) {
	t.Parallel()
	if !testenv.Unshared(t) {
		return
	}
	s := newSite(t, "sources: hosts.txt\nsinks: [{type: hosts, path: etc/hosts}, {type: networks, path: etc/networks}]")
	s.write("hosts.txt", testenv.Read(t, example(t, "hosts.txt"))+
		"NET : 10.0.0.0 : A-NAME-OF-MORE-THAN-24-CHARACTERS,TEN :\nHOST : [2001:db8::6] : SIX :\n")
	s.write("etc/hosts", "127.0.0.1 localhost")
	s.write("etc/nsswitch.conf", "hosts: files\nnetworks: files\n") // so nothing is asked of the network
	s.run(0, "sync")
	testenv.Mount(t, "--bind", s.path("etc"), "/etc")
	for query, want := range map[string]string{
		"hosts al":             "192.0.2.10 alpha.example.org alpha al",
		"hosts 198.51.100.20":  "198.51.100.20 beta.example.org beta mail",
		"hosts six":            "2001:db8::6 six",
		"hosts localhost":      "127.0.0.1 localhost",
		"networks lab-net":     "lab-net 192.0.2.0",
		"networks 203.0.113.0": "annex-net 203.0.113.0",
		"networks ten":         "a-name-of-more-than-24-characters 10.0.0.0 ten",
	} {
		got := testenv.Run(t, "getent", append([]string{"-s", "files"}, strings.Fields(query)...)...)
		testenv.Equal(t, strings.Join(strings.Fields(got), " "), want)
	}
}

func TestTheExampleTemplatesWork(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.write("hosts.txt", testenv.Read(t, example(t, "hosts.txt"))+"HOST : [2001:db8::6] : SIX,LOCALHOST,-X :\n"+
		"HOST : CHAOS 1 : CH :\n")
	for _, name := range []string{"ssh_config", "unbound.conf"} {
		s.run(0, "convert", "hosts.txt", "--to", "template", "--template", example(t, name+".tmpl"), "-o", name)
		testenv.Equal(t, strings.Contains(s.read(name), "localhost"), false)
	}
	// -G prints the settings, and connects to nothing.
	testenv.Contains(t, testenv.Run(t, "ssh", "-G", "-F", s.path("ssh_config"), "al"), "hostname 192.0.2.10\n",
		"hostkeyalias alpha.example.org\n")

	server := testenv.Unbound(t, s.path("unbound.conf"))
	testenv.Equal(t, server.Ask(t, "mail", dns.TypeA), "192.0.2.20 198.51.100.20")
	testenv.Equal(t, server.Ask(t, "six", dns.TypeAAAA), "2001:db8::6")
	testenv.Equal(t, server.Ask(t, "10.2.0.192.in-addr.arpa", dns.TypePTR), "alpha.example.org.")
}

// afterHtablesHeader returns what BSD's htable goes on to parse. It reads up to
// three comment lines first, and loses the first line that is not one.
func afterHtablesHeader(table string) string {
	for range 3 {
		line, rest, _ := strings.Cut(table, "\n")
		table = rest
		if !strings.HasPrefix(line, ";") {
			break
		}
	}
	return table
}

func TestHtableWouldLoseNoEntry(t *testing.T) {
	t.Parallel()
	for _, version := range []string{"", "; Version number 7\n"} {
		s, port := newSite(t, ""), testenv.FreePort(t)
		s.write("hosts.txt", version+"HOST : 192.0.2.1 : FIRST :\n")
		written, _ := s.run(0, "convert", "hosts.txt", "--to", "table")
		testenv.Equal(t, afterHtablesHeader(written), "HOST : 192.0.2.1 : FIRST ::::\n")

		testenv.Start(t, "hostsync", "serve", s.path("hosts.txt"), "--listen", port).AwaitPort(t, port)
		for _, request := range []string{"ALL", "ALL-OLD", "ALL-DOM"} {
			answer := askHostnameServer(t, port, request)
			saved := strings.TrimPrefix(answer, "BEGIN:\r\n") // gettable leaves that line out.
			testenv.Equal(t, afterHtablesHeader(saved), "HOST : 192.0.2.1 : FIRST ::::\r\nEND:\r\n")
		}
	}
}

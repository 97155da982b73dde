package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// servedZone returns a site with a zone sink, BIND serving its file with some more options, and rndc for that.
func servedZone(t *testing.T, options string) (s site, server *testenv.DNS, rndc func(args ...string)) {
	t.Helper()
	s = newSite(t, "sources: hosts.txt\nsinks: {type: zone, path: zone, origin: example.org}")
	s.write("hosts.txt", "192.0.2.1 a\n")
	s.write("key", testenv.BINDKey)
	s.run(0, "sync")
	control := testenv.FreePort(t)
	server = testenv.Named(t, testenv.FreePort(t), testenv.BINDKey+
		fmt.Sprintf("controls { inet 127.0.0.1 port %s allow { localhost; } keys { test; }; };", control)+
		fmt.Sprintf("zone example.org { type primary; file %q; %s };", s.path("zone"), options))
	testenv.Eventually(t, "the zone is loaded", func() bool { return server.Ask(t, "a.example.org", dns.TypeA) != "" })
	return s, server, func(args ...string) {
		t.Helper()
		testenv.Run(t, "rndc", append([]string{"-s", "127.0.0.1", "-p", control, "-k", s.path("key")}, args...)...)
	}
}

func TestAZoneFileThatBINDChangesTooIsHeld(t *testing.T) {
	t.Parallel()
	for _, style := range []string{"relative", "full"} {
		t.Run(style, func(t *testing.T) {
			t.Parallel()
			s, server, rndc := servedZone(t, "allow-update { key test; }; masterfile-style "+style+";")
			byHand(t, server, "example.org.", "laptop.example.org. A 192.0.2.99")
			s.run(0, "sync") // Nothing is replaced yet.

			expectHold := func() {
				t.Helper()
				before := s.read("zone")
				_, stderr := s.run(3, "sync")
				testenv.Contains(t, stderr, "the whole zone may stop answering", "use an rfc2136 sink")
				_, stderr = s.run(1, "convert", "hosts.txt", "--to", "zone", "--origin", "example.org", "-o", "zone")
				testenv.Contains(t, stderr, "use an rfc2136 sink")
				testenv.Equal(t, s.read("zone"), before)
			}
			s.write("hosts.txt", "192.0.2.1 a\n192.0.2.2 b\n192.0.2.99 laptop\n")
			expectHold()

			// From time to time BIND writes the updates to the file. The journal stays.
			rndc("sync")
			s.await("zone", "192.0.2.99")
			expectHold()

			rndc("sync", "-clean")
			s.run(0, "sync")
		})
	}
}

func TestAFileThatWasReplacedAfterAnUpdateIsStillHeld(t *testing.T) {
	t.Parallel()
	s, server, _ := servedZone(t, "allow-update { key test; };")
	byHand(t, server, "example.org.", "laptop.example.org. A 192.0.2.99")
	// An earlier release replaced the file as --accept does. Its serial is then that of the journal.
	replace := func(table string) {
		t.Helper()
		s.write("hosts.txt", table)
		_, stderr := s.run(3, "sync")
		s.run(0, "sync", "--accept", regexp.MustCompile(`--accept (\w+)`).FindStringSubmatch(stderr)[1])
	}
	replace("192.0.2.2 a\n")
	replace("192.0.2.3 a\n")

	s.write("hosts.txt", "192.0.2.4 a\n")
	_, stderr := s.run(0, "sync")
	testenv.Contains(t, stderr, "does not fit the zone's file", "may not load after a restart")
}

func TestAJournalOfDifferencesHoldsNothing(t *testing.T) {
	t.Parallel()
	for _, options := range []string{"ixfr-from-differences yes;", "dnssec-policy default; inline-signing yes;"} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			s, server, rndc := servedZone(t, options)
			change := func(number int) {
				t.Helper()
				address := fmt.Sprint("192.0.2.", number)
				s.write("hosts.txt", address+" a\n")
				_, stderr := s.run(0, "sync")
				testenv.Equal(t, stderr, "")
				rndc("reload", "example.org")
				testenv.Eventually(t, "a moves", func() bool {
					return server.Ask(t, "a.example.org", dns.TypeA) == address
				})
			}
			change(2)
			change(3)
			testenv.Contains(t, s.read("zone.jnl"), ";BIND LOG")

			// Neither a file that was edited by hand nor a missing one is taken for BIND's.
			_, handWritten, _ := strings.Cut(s.read("zone"), "\n")
			s.write("zone", handWritten)
			s.write("hosts.txt", "192.0.2.3 a\n192.0.2.9 b\n")
			s.run(0, "sync")
			testenv.Check(t, os.Remove(s.path("zone")))
			s.run(0, "sync")
		})
	}
}

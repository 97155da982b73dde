package main

import (
	"os"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestFilesGetTheOwnerAndGroupOfTheirSink(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		testenv.Skip(t, "needs root")
	}
	const config = "sources: hosts.txt\nsinks:\n" +
		"- {type: reverse, dir: out, origin: example.org, owner: nobody, group: 4321, mode: 640}\n" +
		"- {type: hosts, path: hosts, group: root, in_place: true}\n"
	const zone = "out/2.0.192.in-addr.arpa.zone"
	s := newSite(t, config)
	owners := func() string {
		lines := testenv.Run(t, "stat", "-c", "%u:%g:%a", s.path(zone), s.path("hosts"))
		return strings.Join(strings.Fields(lines), " ")
	}
	s.write("hosts.txt", "192.0.2.1 a\n")
	s.write("hosts", "")
	testenv.Check(t, os.Chown(s.path("hosts"), 77, 88))
	s.run(0, "sync")
	testenv.Equal(t, owners(), "65534:4321:640 77:0:644")

	// An owner that someone has changed is put back, and the serial stays.
	content := s.read(zone)
	testenv.Check(t, os.Chown(s.path(zone), 0, 0))
	s.run(0, "sync")
	testenv.Equal(t, owners()+s.read(zone), "65534:4321:640 77:0:644"+content)
	stdout, _ := s.run(0, "sync")
	testenv.Equal(t, stdout, "")

	s.write("hostsync.yaml", strings.Replace(config, "nobody", "nobdoy", 1))
	for _, args := range [][]string{{"sync", "--dry-run"}, {"sync"}} {
		_, stderr := s.run(1, args...)
		testenv.Contains(t, stderr, `this machine has no user "nobdoy"`)
	}
}

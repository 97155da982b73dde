package pass

import (
	"fmt"
	"os"
	"testing"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestADryRunFindsAFolderThatCannotBeWritten(t *testing.T) {
	if !testenv.Unshared(t) {
		return
	}
	tryFileSinks(t, func(t *testing.T, s *trial) {
		s.write("hosts.txt", nearTable)
		testenv.Mount(t, "-t", "tmpfs", "-o", "ro", "tmpfs", s.path("out"))
		s.expectSameFailure("read-only file system")
	})
}

func TestADryRunShowsTheChangeThatItCannotMake(t *testing.T) {
	s := newSite(t, "sources: hosts.txt\nstate_dir: nowhere/state\nsinks: {type: json, path: nowhere/json}")
	testenv.Check(t, os.Symlink("missing/folder", s.path("nowhere")))
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.DryRun = true
	r := s.sync("failed")
	testenv.Fails(t, r.Err(), "cannot make the state folder")
	testenv.Fails(t, r.Sinks[0].Err, "cannot write")
	testenv.Contains(t, changedLines(r.Sinks[0], '+'), "h0.example.org")
	s.DryRun = false
	testenv.Fails(t, s.sync("failed").Err(), "state folder")
}

func TestADryRunChecksTheProgramOfExec(t *testing.T) {
	s := &trial{site: newSite(t, "sources: hosts.txt\nsinks: {type: exec, command: [./missing]}")}
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.expectSameFailure("./missing: command not found")
}

func TestADryRunExpectsNoReloadProgramThatTheSinkWrites(t *testing.T) {
	s := &site{t: t, dir: testenv.Dir(t)}
	s.write("tmpl", "#!/bin/sh\n")
	s.configure("sources: hosts.txt\nsinks: {type: template, template: tmpl, path: run.sh, mode: 755, " +
		"reload: [./run.sh]}")
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.DryRun = true
	testenv.Equal(t, s.sync("changed").Sinks[0].Reloaded, true)
}

func TestADryRunFindsAKeyThatMayNotUpdate(t *testing.T) {
	for _, kind := range []string{"bind", "knot"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			for server, status := range map[*testenv.DNS]string{
				testenv.Updatable(t, kind, "example.org"):    "changed",
				testenv.Transferable(t, kind, "example.org"): "failed",
			} {
				s := newSite(t, fmt.Sprintf("sources: hosts.txt\n"+
					"sinks: {type: rfc2136, origin: example.org, key_name: test, secret: %s, server: '%s'}",
					testenv.Secret, server.Address()))
				s.write("hosts.txt", testenv.Hosts(0, 1))
				soa := server.Ask(t, "example.org", dns.TypeSOA)
				s.DryRun = true
				s.sync(status)
				testenv.Equal(t, server.Ask(t, "example.org", dns.TypeSOA), soa)
				s.DryRun = false
				s.sync(status)
			}
		})
	}
}

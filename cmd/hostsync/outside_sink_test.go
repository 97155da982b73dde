package main

import (
	"os"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// TestAnOutsideSinkGetsAllThatOursDo builds the example in its own module, and uses
// that program in place of hostsync.
func TestAnOutsideSinkGetsAllThatOursDo(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	s := newSite(t, "")
	s.program = s.path("extended")
	testenv.Run(t, "go", "build", "-C", example(t, "prometheus-targets"), "-o", s.program, ".")

	// The example's own config works.
	s.write("hosts.txt", testenv.Read(t, example(t, "hosts.txt")))
	s.write("demo/hostsync.yaml", testenv.Read(t, example(t, "prometheus-targets/hostsync.yaml")))
	s.run(0, "sync", "-c", "demo/hostsync.yaml")
	testenv.Contains(t, s.read("demo/out/targets.json"), `"192.0.2.10:9100"`, `"instance": "alpha.example.org"`)
	testenv.Equal(t, strings.Contains(s.read("demo/out/targets.json"), "printer"), false)

	// Errors in its keys have their lines.
	const config = "sources: hosts.txt\nsinks:\n  - type: prometheus\n    path: out/targets.json\n"
	for keys, want := range map[string]string{
		"port: 0": "hostsync.yaml:5: prometheus sink: port cannot be 0",
		"prot: 1": `hostsync.yaml:5: sinks: unknown key "prot"; did you mean "port"?`,
	} {
		s.write("hostsync.yaml", config+"    "+keys+"\n")
		_, stderr := s.run(2, "check")
		testenv.Contains(t, stderr, want)
	}

	// It is shown, checked and reloaded.
	s.write("hostsync.yaml", config+"    check: [test, '!', -e, refuse]\n    reload: [touch, reloaded]\n"+
		"    include: 198.18.0.0/24\n")
	s.write("hosts.txt", testenv.Hosts(0, 20)+testenv.Hosts(250, 500))
	stdout, _ := s.run(0, "sync", "--dry-run")
	testenv.Contains(t, stdout, `+      "198.18.0.1:9100"`)
	s.write("refuse", "")
	_, stderr := s.run(1, "sync")
	testenv.Contains(t, stderr, "failed its check")
	testenv.Check(t, os.Remove(s.path("refuse")))
	s.run(0, "sync")
	s.read("reloaded")
	s.quiet()

	// An edit is seen, and is backed up before it is replaced.
	s.write("out/targets.json", "my edit")
	s.run(1, "status")
	stdout, _ = s.run(0, "sync")
	testenv.Contains(t, stdout, "prometheus: backed up out/targets.json")

	// The guard judges the names that it gets, although the table loses few.
	s.write("hosts.txt", testenv.Hosts(0, 2)+testenv.Hosts(250, 500))
	_, stderr = s.run(3, "sync")
	testenv.Contains(t, stderr, "in sink prometheus, 18 of 20 names")

	stdout, _ = s.run(0, "convert", "hosts.txt", "--to", "prometheus")
	testenv.Contains(t, stdout, `"198.18.0.2:9100"`)
}

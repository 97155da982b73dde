package main

import (
	"flag"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/testenv"
)

var kills = flag.Int("kills", testenv.Runs(5, 25), "how many passes TestSIGKILL kills")

// TestSIGKILL kills passes at random instants while the source goes back and
// forth between two tables. Only kills that found the pass running count.
func TestSIGKILL(t *testing.T) {
	t.Parallel()
	s := newSite(t, "sources: hosts.txt"+threeSinks)
	s.write("out/hosts", "127.0.0.1 localhost\n")
	tables := []string{testenv.Hosts(0, 3000), testenv.Hosts(500, 3600)}
	outputs := func() (all []string) {
		for _, name := range []string{"out/hosts", "out/root.zone", "out/hosts.json"} {
			all = append(all, testenv.WithoutSerials(s.read(name)))
		}
		return all
	}
	var whole [2][]string
	var length time.Duration // of a pass, to aim by
	for i, table := range tables {
		s.write("hosts.txt", table)
		start := time.Now()
		s.run(0, "sync")
		length, whole[i] = time.Since(start), outputs()
	}

	random, killed, midway, staged := rand.New(rand.NewPCG(9, 52)), 0, 0, 0
	temporaries := func() []string {
		out, _ := filepath.Glob(s.path("out/.*"))
		state, _ := filepath.Glob(s.path("state/.*"))
		stored, _ := filepath.Glob(s.path("state/*/.*"))
		return slices.Concat(out, state, stored)
	}
	for round := 0; killed < *kills; round++ {
		s.write("hosts.txt", tables[round%2])
		cmd := exec.Command("hostsync", "sync", "-c", s.path("hostsync.yaml"))
		testenv.Check(t, cmd.Start())
		time.Sleep(time.Duration(random.Int64N(int64(length))))
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		if cmd.ProcessState.Exited() {
			length = length * 9 / 10 // The pass that was timed may have been a slow one.
		} else {
			killed++
		}

		got := outputs()
		for i := range got {
			if got[i] != whole[0][i] && got[i] != whole[1][i] {
				t.Fatalf("round %d: output %d is torn", round, i)
			}
		}
		if !slices.Equal(got, whole[0]) && !slices.Equal(got, whole[1]) {
			midway++
		}
		staged += min(1, len(temporaries()))

		if _, stderr := s.run(0, "sync"); stderr != "" || !slices.Equal(outputs(), whole[round%2]) ||
			len(temporaries()) > 0 {
			t.Fatalf("round %d: the next pass did not converge cleanly: %s %v", round, stderr, temporaries())
		}
	}
	t.Logf("%d kills and no torn output; %d fell between two outputs, and %d left a temporary file for the next pass",
		killed, midway, staged)
}

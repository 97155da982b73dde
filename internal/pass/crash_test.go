package pass

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

const (
	mine        = "127.0.0.1 localhost\n"
	below       = "192.0.2.99 printer\n"
	crashConfig = `
sources: hosts.txt
history: 1
guard: {max_loss: 100%}
sinks:
  - {type: hosts, path: out/hosts}
  - {type: zone, path: out/zone, origin: example.org, reload: [cp, out/zone, loaded]}
  - {type: json, path: out/json}
`
)

var outputs = []string{"out/hosts", "out/zone", "out/json"}

// newCrashSite returns a site in memory. These tests run hundreds of passes and make up
// every fault, so waiting for a real disk would show nothing more.
func newCrashSite(t *testing.T) *site {
	t.Helper()
	s := &site{t: t, dir: testenv.DirInMemory(t)}
	s.configure(crashConfig)
	return s
}

// contents returns each output, less its serial. One that does not exist is empty.
func (s *site) contents() (all []string) {
	for _, name := range outputs {
		data, _ := os.ReadFile(s.path(name))
		all = append(all, testenv.WithoutSerials(string(data)))
	}
	return all
}

// failEachStep fails each file-system step of a pass in turn: once alone, as a
// full disk would, and once with all that follow, as a crash would. prepare
// readies a site for the pass. inPlace says that a crash may tear out/hosts.
func failEachStep(t *testing.T, inPlace bool, prepare func(*site)) {
	t.Helper()
	reference := newCrashSite(t)
	prepare(reference)
	before, steps := reference.contents(), 0
	reference.Fault = func(string, string) error { steps++; return nil }
	reference.sync("changed")
	after := reference.contents()
	if steps < 30 {
		t.Fatalf("only %d steps", steps)
	}

	// Unless all tests run, every third case is tried. Those still have both kinds of fault.
	stride := 3
	if testenv.RunsAll() {
		stride = 1
	}
	for n := 0; n < 2*steps; n += stride {
		s, failAt, crash := newCrashSite(t), n/2, n%2 == 1
		prepare(s)
		step, failed := -1, ""
		s.Fault = func(name, path string) error {
			step++
			if step == failAt {
				failed = fmt.Sprintf("%s %s (crash: %t)", name, path, crash)
			}
			if step == failAt || step > failAt && crash {
				return syscall.EIO
			}
			return nil
		}
		if r := s.Sync(t.Context()); !r.Failed() && !strings.HasPrefix(failed, "remove") {
			t.Errorf("%s: the pass hid it", failed)
		}
		for i, got := range s.contents() {
			if mayTear := inPlace && crash && i == 0; got != before[i] && got != after[i] && !mayTear {
				t.Errorf("%s: %s is torn", failed, outputs[i])
			}
		}

		s.Fault = nil
		if r := s.Sync(t.Context()); r.Failed() || fmt.Sprint(s.contents()) != fmt.Sprint(after) {
			t.Fatalf("%s: the next pass did not converge: %v %+v", failed, r.Err(), r.Sinks)
		}
		if s.read("loaded") != s.read("out/zone") || strings.Contains(s.files(""), ".hostsync-") {
			t.Fatalf("%s: a reload was lost, or a temporary file lingers", failed)
		}
		s.sync("unchanged")
	}
}

// changing returns a preparation that takes a site from one seeded table to another.
func changing(seed uint64, beforeFirst func(*site)) func(*site) {
	return func(s *site) {
		random := rand.New(rand.NewPCG(seed, 952))
		table := func() string { return testenv.Hosts(random.IntN(20), 20+random.IntN(200)) }
		beforeFirst(s)
		s.write("hosts.txt", table())
		s.sync("changed")
		testenv.Check(s.t, os.WriteFile(s.path("out/hosts"), []byte(s.read("out/hosts")+below), 0o644))
		s.write("hosts.txt", table())
	}
}

func TestEachStepOfTheFirstPassMayFail(t *testing.T) {
	t.Parallel()
	failEachStep(t, false, func(s *site) {
		s.write("out/hosts", mine)
		s.write("hosts.txt", testenv.Hosts(0, 20))
	})
}

func TestEachStepOfAChangeMayFail(t *testing.T) {
	t.Parallel()
	failEachStep(t, false, changing(1, func(s *site) { s.write("out/hosts", mine) }))
}

func TestEachStepOfAWriteToABindMountMayFail(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	if !testenv.Unshared(t) {
		return
	}
	grew := map[bool]bool{}
	for seed := range uint64(2) {
		prepare := changing(seed, func(s *site) {
			s.write("out/hosts", "")
			s.write("real", mine)
			testenv.Mount(t, "--bind", s.path("real"), s.path("out/hosts"))
		})
		failEachStep(t, true, prepare)

		s := newCrashSite(t)
		prepare(s)
		size := len(s.read("real"))
		s.sync("changed")
		grew[len(s.read("real")) > size] = true
		testenv.Contains(t, s.read("real"), mine, below)
	}
	testenv.Equal(t, len(grew), 2) // the seeds cover a file that grows and one that shrinks
}

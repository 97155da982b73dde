//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"time"
)

// A result has the medians of some runs. Sizes are in bytes.
type result struct{ seconds, awkSeconds, memory, input float64 }

func (r result) String() string {
	return fmt.Sprintf("%.1f ms | %.1f ms | %.2f", 1000*r.seconds, 1000*r.awkSeconds, r.seconds/r.awkSeconds)
}

// startAfresh removes the state and the outputs, and writes a config.
func (b bench) startAfresh(config string) error {
	return errors.Join(
		os.RemoveAll(b.path("state")),
		os.RemoveAll(b.path("out")),
		os.WriteFile(b.path("hostsync.yaml"), []byte(config), 0o644),
	)
}

func (b bench) measureJob(j job, hosts int) (result, error) {
	if err := b.startAfresh(j.config); err != nil {
		return result{}, err
	}
	prepare := func(run int) error {
		if run == 0 || j.syncsEachRun {
			if err := b.syncInTurn(j.synced, hosts); err != nil {
				return err
			}
		}
		if j.other != none {
			if err := b.useTable(j.other, hosts, "other.txt"); err != nil {
				return err
			}
		}
		return b.useTable(j.table, hosts, "source.txt")
	}
	awk := tableAwk
	if j.table.isBlockList() {
		awk = listAwk
	}
	return b.measure(j.args, awk, *runs, prepare)
}

func (b bench) syncInTurn(tables []shape, hosts int) error {
	for _, table := range tables {
		if err := b.useTable(table, hosts, "source.txt"); err != nil {
			return err
		}
		if _, _, err := b.run(b.path("hostsync"), sync...); err != nil {
			return err
		}
	}
	return nil
}

// useTable makes a name lead to a generated table.
func (b bench) useTable(s shape, hosts int, name string) error {
	path := b.path(fmt.Sprint("table-", hosts, "-", s))
	if _, err := os.Stat(path); err != nil {
		if err := generate(path, hosts, s); err != nil {
			return err
		}
	}
	return b.link(path, name)
}

func (b bench) link(path, name string) error {
	return errors.Join(os.RemoveAll(b.path(name)), os.Symlink(path, b.path(name)))
}

// measure times awk and hostsync in turns. It calls prepare before each turn.
func (b bench) measure(args []string, awk string, runs int, prepare func(run int) error) (result, error) {
	var seconds, awkSeconds, memory []float64
	for run := range runs {
		if err := prepare(run); err != nil {
			return result{}, err
		}
		theirs, _, errAwk := b.run("mawk", awk, "source.txt")
		ours, peak, err := b.run(b.path("hostsync"), args...)
		if err := errors.Join(errAwk, err); err != nil {
			return result{}, err
		}
		seconds = append(seconds, ours)
		awkSeconds = append(awkSeconds, theirs)
		memory = append(memory, peak)
	}
	info, err := os.Stat(b.path("source.txt"))
	if err != nil {
		return result{}, err
	}
	return result{median(seconds), median(awkSeconds), median(memory), float64(info.Size())}, nil
}

// run runs a program with its output going to a new file, and returns its wall time
// and its peak memory.
func (b bench) run(program string, args ...string) (seconds, bytes float64, err error) {
	if err := os.RemoveAll(b.path("stdout")); err != nil {
		return 0, 0, err
	}
	out, err := os.Create(b.path("stdout"))
	if err != nil {
		return 0, 0, err
	}
	defer out.Close()
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = b.dir, out, out
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return 0, 0, fmt.Errorf("%s: %w", cmd, err)
	}
	seconds = time.Since(start).Seconds()
	usage, _ := cmd.ProcessState.SysUsage().(*syscall.Rusage)
	return seconds, float64(usage.Maxrss) * 1024, nil
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

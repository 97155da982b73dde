//go:build linux

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"time"
)

// A result has the medians of some runs. Sizes are in bytes.
type result struct{ seconds, awkSeconds, memory, input float64 }

const mebibyte = 1 << 20

func (r result) String() string {
	return fmt.Sprintf("%.0f ms | %.2f | %.0f MiB | %.1f",
		1000*r.seconds, r.seconds/r.awkSeconds, r.memory/mebibyte, r.memory/r.input)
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
	if err := b.startAfresh(b.configOf(j)); err != nil {
		return result{}, err
	}
	prepare := func(run int) error {
		if run == 0 || j.syncsEachRun {
			if err := b.syncInTurn(j, hosts); err != nil {
				return err
			}
		}
		return b.useTable(j, j.table, hosts)
	}
	return b.measure(j, *runs, prepare)
}

// syncInTurn syncs the tables that come before a job's timed command.
func (b bench) syncInTurn(j job, hosts int) error {
	if j.synced == nil {
		return b.startAfresh(b.configOf(j))
	}
	for _, table := range j.synced {
		if err := b.useTable(j, table, hosts); err != nil {
			return err
		}
		if _, _, err := b.run(b.path("hostsync"), sync...); err != nil {
			return err
		}
	}
	return nil
}

// useTable makes a job's sources lead to generated tables.
func (b bench) useTable(j job, s shape, hosts int) error {
	if j.lists != nil {
		return b.useLists(j, s, hosts)
	}
	write := writeRFC952
	if s.isBlockList() {
		write = writeBlockList
	}
	path := b.path(fmt.Sprint("table-", hosts, "-", s))
	return errors.Join(generate(path, func(w io.Writer) { write(w, hosts, s) }), b.link(path, "source.txt"))
}

func (b bench) link(path, name string) error {
	return errors.Join(os.RemoveAll(b.path(name)), os.Symlink(path, b.path(name)))
}

// measure times awk and hostsync in turns. It calls prepare before each turn.
func (b bench) measure(j job, runs int, prepare func(run int) error) (result, error) {
	awk, inputs := tableAwk, []string{"source.txt"}
	if j.table.isBlockList() {
		awk = listAwk
	}
	if j.lists != nil {
		inputs = j.listNames()
	}
	var seconds, awkSeconds, memory []float64
	for run := range runs {
		if err := prepare(run); err != nil {
			return result{}, err
		}
		theirs, _, errAwk := b.run("mawk", append([]string{awk}, inputs...)...)
		ours, peak, err := b.run(b.path("hostsync"), j.args...)
		if err := errors.Join(errAwk, err); err != nil {
			return result{}, err
		}
		seconds = append(seconds, ours)
		awkSeconds = append(awkSeconds, theirs)
		memory = append(memory, peak)
	}
	size, err := b.sizeOf(inputs...)
	return result{median(seconds), median(awkSeconds), median(memory), size}, err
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
	if b.cgroup != "" {
		cmd = b.cgroup.Command(program, args...)
	}
	cmd.Dir, cmd.Stdout, cmd.Stderr = b.dir, out, out
	start := time.Now()
	err = cmd.Run()
	seconds = time.Since(start).Seconds()
	if cmd.ProcessState != nil {
		usage, _ := cmd.ProcessState.SysUsage().(*syscall.Rusage)
		bytes = float64(usage.Maxrss) * 1024
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", cmd, err)
	}
	return seconds, bytes, err
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

//go:build linux

// Command bench times whole runs of hostsync, in turns with a line of awk that
// checks nothing, and prints the medians.
//
//	go run ./tools/bench [-runs 7] [-only PATTERN] [-table 19900802.txt] [-limit 384]
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/hostsync/hostsync/internal/testenv/cgroup"
)

var (
	runs      = flag.Int("runs", 7, "how many `times` to run each job")
	large     = flag.Int("hosts", 1_000_000, "the `number` of hosts, or of lines in all the lists")
	limit     = flag.Int64("limit", 0, "run everything in a cgroup with this many `MiB` of memory, which takes root")
	realTable = flag.String("table", "", "a real table's `file`, to time as well")
	only      = flag.String("only", "", "measure only the rows that match this `pattern`")
	binary    = flag.String("binary", "", "the hostsync `program` to time (default: build this checkout)")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	dir, err := os.MkdirTemp("", "hostsync-bench")
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(bench{dir: dir}.all(), os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
}

// A bench is where all the work is done.
type bench struct {
	dir    string
	url    string       // of the server of the lists
	cgroup cgroup.Group // empty unless there is a limit
}

func (b bench) path(name string) string { return filepath.Join(b.dir, name) }

func (b bench) all() error {
	if err := b.build(); err != nil {
		return err
	}
	server := httptest.NewServer(b)
	defer server.Close()
	b.url = server.URL
	if *limit > 0 {
		var err error
		b.cgroup, err = cgroup.New(*limit)
		if err != nil {
			return fmt.Errorf("cannot set the limit: %w", err)
		}
		defer func() { _ = b.cgroup.Remove() }() // It is empty by then.
	}

	fmt.Println("| Work | Time | ÷ awk | Memory | ÷ input |")
	fmt.Println("|---|---|---|---|---|")
	for _, j := range jobs {
		if err := b.printJob(j); err != nil {
			return err
		}
	}
	err := b.printRealTable()
	fmt.Println()
	return errors.Join(err, b.printHistorySize(), b.printRefusals(), b.printIdleAgent())
}

func (b bench) build() error {
	if *binary != "" {
		program, err := filepath.Abs(*binary)
		return errors.Join(err, os.Symlink(program, b.path("hostsync")))
	}
	build := exec.Command("go", "build", "-o", b.path("hostsync"), "github.com/hostsync/hostsync/cmd/hostsync")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	build.Stderr = os.Stderr
	return build.Run()
}

func (b bench) printJob(j job) error {
	if !isWanted(j.name) {
		return nil
	}
	r, err := b.measureJob(j, *large)
	if err != nil {
		return err
	}
	fmt.Printf("| %s | %s |\n", j.name, r)
	return nil
}

func (b bench) printRealTable() error {
	name := filepath.Base(*realTable) + ": `convert`"
	if *realTable == "" || !isWanted(name) {
		return nil
	}
	table, err := filepath.Abs(*realTable)
	if err != nil {
		return err
	}
	useTable := func(int) error { return b.link(table, "source.txt") }
	r, err := b.measure(job{args: convert}, 15**runs, useTable) // It is short, and so needs more runs.
	if err != nil {
		return err
	}
	fmt.Printf("| %s | %s |\n", name, r)
	return nil
}

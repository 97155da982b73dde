//go:build linux

// Command bench times whole runs of hostsync, in turns with a line of awk that
// checks nothing, and prints the medians.
//
//	go run ./tools/bench [-runs 7] [-only PATTERN] [-table 19900802.txt]
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

var (
	runs      = flag.Int("runs", 7, "how many `times` to run each job")
	large     = flag.Int("hosts", 1_000_000, "the `number` of hosts in the large table; the small one has a tenth")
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
	if err := errors.Join(bench{dir}.all(), os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
}

// A bench is the folder that all the work is done in.
type bench struct{ dir string }

func (b bench) path(name string) string { return filepath.Join(b.dir, name) }

func (b bench) all() error {
	if err := b.build(); err != nil {
		return err
	}
	fmt.Println("| Work | Time | awk | Ratio | Memory ÷ input | Growth in time, memory |")
	fmt.Println("|---|---|---|---|---|---|")
	for _, j := range jobs {
		if err := b.printJob(j); err != nil {
			return err
		}
	}
	return errors.Join(b.printRealTable(), b.printIdleAgent())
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
	small, err := b.measureJob(j, *large/10)
	if err != nil {
		return err
	}
	r, err := b.measureJob(j, *large)
	if err != nil {
		return err
	}
	fmt.Printf("| %s | %s | %.1f | %.1f, %.1f |\n",
		j.name, r, r.memory/r.input, r.seconds/small.seconds, r.memory/small.memory)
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
	r, err := b.measure(convert, tableAwk, 15**runs, useTable) // It is short, and so needs more runs.
	if err != nil {
		return err
	}
	fmt.Printf("| %s | %s | | |\n", name, r)
	return nil
}

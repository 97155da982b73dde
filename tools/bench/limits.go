//go:build linux

package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// printHistorySize gives the size of the state after 30 changes to a list of 200,000 names.
func (b bench) printHistorySize() error {
	if !isWanted("the size of the history") {
		return nil
	}
	const names, changes = 200_000, 30
	if err := b.startAfresh("sources: [source.txt]\nsinks: [{type: hosts, path: out/hosts}]\n"); err != nil {
		return err
	}
	for day := range changes + 1 {
		errRemove := os.RemoveAll(b.path("source.txt"))
		errWrite := generate(b.path("source.txt"), func(w io.Writer) {
			for i := range names {
				if i%100 < day {
					i += names
				}
				fmt.Fprintln(w, "0.0.0.0", blockedName(i))
			}
		})
		_, _, err := b.run(b.path("hostsync"), sync...)
		if err := errors.Join(errRemove, errWrite, err); err != nil {
			return err
		}
	}
	list, errList := b.sizeOf("source.txt")
	state, errState := b.sizeOf("state")
	fmt.Printf("After %d changes of 1%% to a list of %.1f MB, the state is %.1f times the list.\n",
		changes, list/1e6, state/list)
	return errors.Join(errList, errState)
}

// sizeOf returns the bytes in some files and folders.
func (b bench) sizeOf(names ...string) (bytes float64, err error) {
	for _, name := range names {
		err = errors.Join(err, filepath.WalkDir(b.path(name), func(path string, _ fs.DirEntry, _ error) error {
			info, err := os.Stat(path)
			if err == nil && !info.IsDir() {
				bytes += float64(info.Size())
			}
			return err
		}))
	}
	return bytes, err
}

// printRefusals gives what it costs to refuse tables that are past a limit.
func (b bench) printRefusals() error {
	tables := []struct {
		name  string
		write func(io.Writer)
	}{
		{"4,100,000 faults", writeFaults},
		{"20,000 CNAMEs to 1,000 addresses", writeAliases},
	}
	for _, table := range tables {
		if !isWanted("the refusal of " + table.name) {
			continue
		}
		if err := generate(b.path(table.name), table.write); err != nil {
			return err
		}
		seconds, memory, err := b.run(b.path("hostsync"), "convert", table.name)
		if _, isRefused := errors.AsType[*exec.ExitError](err); !isRefused {
			return errors.Join(fmt.Errorf("the table with %s is not refused", table.name), err)
		}
		fmt.Printf("A table with %s is refused in %.0f ms and %.0f MiB.\n", table.name, 1000*seconds, memory/mebibyte)
	}
	return nil
}

func writeFaults(w io.Writer) {
	for i := range 41_000 {
		fmt.Fprintf(w, "192.0.2.1 host%d%s\n", i, strings.Repeat(" bad$$$$", 100))
	}
}

func writeAliases(w io.Writer) {
	fmt.Fprintln(w, "$ORIGIN example.org.\n@ 60 SOA ns hostmaster 1 60 60 60 60")
	for i := range 1000 {
		fmt.Fprintf(w, "pool A 10.0.%d.%d\n", i/250, 1+i%250)
	}
	for i := range 20_000 {
		fmt.Fprintf(w, "a%d CNAME pool\n", i)
	}
}

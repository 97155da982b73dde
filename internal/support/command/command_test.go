//go:build unix

package command

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestAFailureNamesItsCause(t *testing.T) {
	for want, script := range map[string]struct {
		text string
		mode fs.FileMode
	}{
		"CRLF":               {"#!/bin/sh\r\n", 0o755},
		"make it executable": {"#!/bin/sh\n", 0o644},
		"with a #! line":     {"echo\n", 0o755},
		"exit status 3":      {"#!/bin/sh\nexit 3\n", 0o755},
		"...":                {"#!/bin/sh\nseq 100000; exit 1\n", 0o755},
	} {
		dir := t.TempDir()
		testenv.Check(t, os.WriteFile(filepath.Join(dir, "script"), []byte(script.text), script.mode))
		err := Runner{Dir: dir}.Run(t.Context(), []string{"./script"}, nil)
		testenv.Fails(t, err, want)
		testenv.Equal(t, len(err.Error()) < 10_000, true)

		// A dry run finds the same fault, if it is one that keeps the script from starting.
		if errStart := (Runner{Dir: dir}).CheckStart([]string{"./script"}); strings.Contains(script.text, "exit") {
			testenv.Check(t, errStart)
		} else {
			testenv.Fails(t, errStart, err.Error())
		}
	}
	testenv.Fails(t, Runner{}.Run(t.Context(), []string{"echo hi"}, nil), "put commas")
	testenv.Fails(t, Runner{}.CheckStart([]string{"./missing"}), "command not found")
	testenv.Check(t, Runner{}.CheckStart([]string{"sh"}))
}

func TestADaemonOutlivesTheCommandThatStartedIt(t *testing.T) {
	dir := t.TempDir()
	// The daemon speaks only once Run has returned.
	const daemon = "(while [ ! -e go ]; do sleep 0.02; done; echo up >&2 && echo up && touch alive) &"
	testenv.Check(t, Runner{Dir: dir}.Run(t.Context(), []string{"sh", "-c", daemon}, nil))
	testenv.Write(t, filepath.Join(dir, "go"), "")
	testenv.Eventually(t, "the daemon has spoken and lived", func() bool {
		_, err := os.Stat(filepath.Join(dir, "alive"))
		return err == nil
	})
}

func TestACommandRunsWithNoTemporaryFolder(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing"))
	testenv.Fails(t, Runner{}.Run(t.Context(), []string{"sh", "-c", "echo why; exit 1"}, nil), "why")
}

package safefile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// inPlace returns a writer that writes in place, and a file for it to write to.
func inPlace(t *testing.T, content string) (Writer, string) {
	t.Helper()
	return Writer{InPlace: true, Journal: t.TempDir()}, testenv.Write(t, filepath.Join(t.TempDir(), "f"), content)
}

// crashAt returns a copy of a writer whose steps all fail from the named one on.
func crashAt(w Writer, name string) Writer {
	hasCrashed := false
	w.Fault = func(step, _ string) error {
		hasCrashed = hasCrashed || step == name
		if hasCrashed {
			return syscall.EIO
		}
		return nil
	}
	return w
}

func TestAWriteInPlaceIsJournalledFirstAndSyncedLast(t *testing.T) {
	w, path := inPlace(t, "old")
	var steps []string
	w.Fault = recording(&steps).Fault
	testenv.Check(t, w.WriteFile(path, []byte("newer"), 0o640))
	const journalled = "create, write, set attributes, sync, rename, sync folder, "
	testenv.Equal(t, strings.Join(steps, ", "),
		"create, write, "+journalled+journalled+"grow, overwrite, truncate, sync, remove, remove")
	testenv.Equal(t, testenv.Read(t, path), "newer")
	expectMode(t, path, 0o640)

	copies, _ := filepath.Glob(filepath.Join(w.Journal, "*"))
	testenv.Equal(t, len(copies), 1)
	expectMode(t, copies[0], 0o600)
}

func expectMode(t *testing.T, path string, mode os.FileMode) {
	t.Helper()
	info, err := os.Stat(path)
	testenv.Check(t, err)
	testenv.Equal(t, HasMode(info, mode), true)
}

func TestAWriteInPlaceLeavesAnEditAlone(t *testing.T) {
	for _, base := range [][]byte{[]byte("old"), nil} {
		w, path := inPlace(t, "old")
		staged, err := w.Stage(path, 0, text("new"))
		testenv.Check(t, err)
		staged.Base = base
		testenv.Check(t, os.WriteFile(path, []byte("edited"), 0o644))
		testenv.Equal(t, errors.Is(staged.Install(), ErrConflict), true)
		testenv.Equal(t, testenv.Read(t, path), "edited")
	}
}

func TestAWriteInPlaceThatFailsIsUndoneAtOnce(t *testing.T) {
	w, path := inPlace(t, "a long old text")
	hasFailed := false
	w.Fault = func(step, _ string) error {
		if step == "truncate" && !hasFailed {
			hasFailed = true
			return syscall.EIO
		}
		return nil
	}
	testenv.Fails(t, w.WriteFile(path, []byte("new"), 0), "cannot write")
	testenv.Equal(t, testenv.Read(t, path), "a long old text")
}

func TestRecoveryRepairsOnlyWhatTheWriteLeft(t *testing.T) {
	const old, next = "a long old text", "NEW"
	for name, c := range map[string]struct{ found, want, note string }{
		"the old content":       {old, old, ""},
		"the new content":       {next, next, ""},
		"a mixture":             {"NEWong old text", old, "the file is repaired"},
		"blocks never written":  {"NE\x00\x00ng old text", old, "the file is repaired"},
		"a later edit":          {"NEWong old text, and mine", "NEWong old text, and mine", "has been changed since"},
		"a later, shorter edit": {"mine", "mine", "has been changed since"},
	} {
		t.Run(name, func(t *testing.T) {
			w, path := inPlace(t, old)
			testenv.Fails(t, crashAt(w, "truncate").WriteFile(path, []byte(next), 0), "cannot write")
			testenv.Check(t, os.WriteFile(path, []byte(c.found), 0o644))

			w.InPlace, w.DryRun = false, true
			_, err := w.Recover()
			testenv.Check(t, err)
			testenv.Equal(t, testenv.Read(t, path), c.found)

			w.DryRun = false
			notes, err := w.Recover()
			testenv.Check(t, err)
			testenv.Equal(t, testenv.Read(t, path), c.want)
			testenv.Contains(t, fmt.Sprint(notes), c.note)
			testenv.Equal(t, len(notes) == 0, c.note == "")
			if kept, _ := filepath.Glob(filepath.Join(w.Journal, "*.kept")); c.note == "has been changed since" {
				testenv.Equal(t, testenv.Read(t, kept[0]), old)
				expectMode(t, kept[0], 0o600)
			}

			notes, _ = w.Recover()
			testenv.Equal(t, len(notes), 0)
		})
	}
}

package safefile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func text(pieces ...string) func(io.Writer) error {
	return func(w io.Writer) (err error) {
		for _, piece := range pieces {
			_, err = io.WriteString(w, piece)
		}
		return err
	}
}

// recording returns a writer that notes its steps.
func recording(steps *[]string) Writer {
	return Writer{Fault: func(step, _ string) error {
		*steps = append(*steps, step)
		return nil
	}}
}

func TestTheStepsOfAReplacement(t *testing.T) {
	path := testenv.Write(t, filepath.Join(t.TempDir(), "f"), "one two")
	for _, c := range []struct {
		pieces []string
		want   string
	}{
		{[]string{"one ", "two"}, ""},
		{[]string{"one ", "three"}, "create, write, set attributes, sync, rename, sync folder"},
		{[]string{"one"}, "create, set attributes, sync, rename, sync folder"},
		{[]string{"one", " more"}, "create, write, set attributes, sync, rename, sync folder"},
	} {
		var steps []string
		testenv.Check(t, recording(&steps).Replace(path, 0, text(c.pieces...)))
		testenv.Equal(t, strings.Join(steps, ", "), c.want)
		testenv.Equal(t, testenv.Read(t, path), strings.Join(c.pieces, ""))
	}
}

func TestAnEditInBetweenIsAConflict(t *testing.T) {
	dir := t.TempDir()
	path := testenv.Write(t, filepath.Join(dir, "f"), "old")
	staged, err := Writer{}.Stage(path, 0, text("new"))
	testenv.Check(t, err)
	testenv.Equal(t, filepath.Base(staged.Temp)[0], '.')
	staged.Base = []byte("old")
	testenv.Write(t, path, "edited")
	testenv.Equal(t, errors.Is(staged.Install(), ErrConflict), true)
	testenv.Equal(t, testenv.Read(t, path), "edited")

	// So is one to bytes that were compared, and are about to be copied.
	err = Writer{}.Replace(path, 0, func(w io.Writer) error {
		return errors.Join(text("edit")(w), os.WriteFile(path, []byte("EDITED"), 0o644), text("ing")(w))
	})
	testenv.Equal(t, errors.Is(err, ErrConflict), true)

	Writer{}.LockAndRemoveTemporaries(t.Context(), dir)
	entries, _ := os.ReadDir(dir)
	testenv.Equal(t, len(entries), 1)
}

func TestAFileThatWasCutShortOrHasGrownIsAConflict(t *testing.T) {
	for _, edited := range []string{"", "old", "old text and more"} {
		path := testenv.Write(t, filepath.Join(t.TempDir(), "f"), "old text")
		staged, err := Writer{}.Stage(path, 0, text("new"))
		testenv.Check(t, err)
		staged.Base = []byte("old text")
		testenv.Write(t, path, edited)
		testenv.Equal(t, errors.Is(staged.Install(), ErrConflict), true)
		testenv.Equal(t, testenv.Read(t, path), edited)
	}
}

func TestOnlyRegularFilesAreReplaced(t *testing.T) {
	testenv.Fails(t, Writer{}.WriteFile(t.TempDir(), nil, 0), "not a regular file")
}

func TestLinksStayLinks(t *testing.T) {
	dir := t.TempDir()
	testenv.Check(t, os.MkdirAll(dir+"/deep/er", 0o755))
	for link, target := range map[string]string{
		"first":       "short/../second",
		"short":       "deep/er",
		"deep/second": "real",
		"loop":        "loop",
	} {
		testenv.Check(t, os.Symlink(target, filepath.Join(dir, link)))
	}
	for _, content := range []string{"dangling", "resolved"} {
		testenv.Check(t, Writer{}.WriteFile(dir+"/first", []byte(content), 0))
		testenv.Equal(t, testenv.Read(t, dir+"/deep/real"), content)
	}
	info, err := os.Lstat(dir + "/first")
	testenv.Check(t, err)
	testenv.Equal(t, info.Mode().Type(), fs.ModeSymlink)
	testenv.Fails(t, Writer{}.WriteFile(dir+"/loop", nil, 0), "loop")
}

func TestAnEditDuringTheComparisonNeverReachesTheNewFile(t *testing.T) {
	path := testenv.Write(t, filepath.Join(t.TempDir(), "f"), "same start, old end")
	editInPlace := func(step, _ string) error {
		if step != "create" {
			return nil
		}
		return os.WriteFile(path, []byte("SAME"), 0o644)
	}
	_, err := Writer{Fault: editInPlace}.Stage(path, 0, func(w io.Writer) error {
		_, _ = io.WriteString(w, "same start, ") // Stage has any error too.
		_, err := io.WriteString(w, "new end")
		return err
	})
	testenv.Equal(t, errors.Is(err, ErrConflict), true)
}

func TestAPathThroughAMissingFolderCanLeadToAFile(t *testing.T) {
	dir := t.TempDir()
	path := testenv.Write(t, filepath.Join(dir, "f"), "")
	testenv.Equal(t, IsSameFile(path, dir+"/missing/../f"), true)
	testenv.Equal(t, IsSameFile(path, dir+"/missing/f"), false)
}

func TestOnlyARealClaimSweepsAFolder(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, tempPath(dir, "f"), "left by a kill")
	Writer{DryRun: true}.LockFolder(t.Context(), dir)()
	testenv.Equal(t, len(temporaries(dir)), 1)
	Writer{}.LockFolder(t.Context(), dir)()
	testenv.Equal(t, len(temporaries(dir)), 0)
}

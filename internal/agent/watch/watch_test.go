package watch

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/testenv"
)

// A reader reads a file whenever a watcher says that it has changed.
type reader struct {
	*Watcher
	t    *testing.T
	mu   sync.Mutex
	seen []string
}

func startReader(t *testing.T, path string) *reader {
	t.Helper()
	w, err := New([]string{path})
	testenv.Check(t, err)
	r := &reader{Watcher: w, t: t}
	onChange := func() {
		content, _ := os.ReadFile(path) // A missing file reads as empty.
		r.mu.Lock()
		defer r.mu.Unlock()
		r.seen = append(r.seen, string(content))
	}
	var running sync.WaitGroup
	running.Go(func() { w.Run(t.Context(), onChange, func(err error) { t.Log(err) }) })
	t.Cleanup(running.Wait)
	return r
}

// await waits until the last content that was read is the given one, and returns all that was.
func (r *reader) await(content string) (seen []string) {
	r.t.Helper()
	testenv.Eventually(r.t, "the reader has "+content, func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		seen = r.seen
		return len(seen) > 0 && seen[len(seen)-1] == content
	})
	return seen
}

func swapLink(t *testing.T, target, path string) {
	t.Helper()
	testenv.Check(t, os.Symlink(target, path+".new"))
	testenv.Check(t, os.Rename(path+".new", path))
}

func TestEveryWayToSaveAFileIsSeenEachTime(t *testing.T) {
	for name, save := range map[string]func(t *testing.T, path, content string){
		"in place": func(t *testing.T, path, content string) {
			testenv.Check(t, os.MkdirAll(filepath.Dir(path), 0o755))
			testenv.Check(t, os.WriteFile(path, []byte(content), 0o644))
		},
		"by rename": func(t *testing.T, path, content string) { testenv.Write(t, path, content) },
		"after moving the old file away": func(t *testing.T, path, content string) {
			_ = os.Rename(path, path+".old")
			testenv.Write(t, path, content)
		},
		"in a new folder": func(t *testing.T, path, content string) {
			dir := filepath.Dir(path)
			testenv.Write(t, dir+".new/hosts", content)
			_ = os.Rename(dir, dir+"."+content)
			testenv.Check(t, os.Rename(dir+".new", dir))
		},
		"in a new folder further up": func(t *testing.T, path, content string) {
			dir := filepath.Dir(filepath.Dir(path))
			testenv.Write(t, dir+".new/lab/hosts", content)
			_ = os.Rename(dir, dir+"."+content)
			testenv.Check(t, os.Rename(dir+".new", dir))
		},
		"behind a link to elsewhere": func(t *testing.T, path, content string) {
			far := testenv.Write(t, filepath.Dir(filepath.Dir(path))+"/far/file", content)
			testenv.Check(t, os.MkdirAll(filepath.Dir(path), 0o755))
			_ = os.Symlink(far, path) // It is there already after the first time.
		},
		"as Kubernetes updates a ConfigMap": func(t *testing.T, path, content string) {
			dir := filepath.Dir(path)
			old, _ := os.Readlink(dir + "/..data")
			testenv.Write(t, dir+"/.."+content+"/hosts", content)
			swapLink(t, ".."+content, dir+"/..data")
			_ = os.Symlink("..data/hosts", path)
			if old != "" {
				testenv.Check(t, os.RemoveAll(filepath.Join(dir, old)))
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := t.TempDir() + "/not-there-yet/lab/hosts"
			r := startReader(t, path)
			for _, content := range []string{"first", "second", "third"} {
				save(t, path, content)
				r.await(content)
			}
		})
	}
}

func TestAWriteThroughAnotherHardLinkIsSeen(t *testing.T) {
	t.Parallel()
	path, other := testenv.Write(t, t.TempDir()+"/hosts", "old"), t.TempDir()+"/other"
	testenv.Check(t, os.Link(path, other))
	r := startReader(t, path)
	testenv.Check(t, os.WriteFile(other, []byte("new"), 0o644))
	r.await("new")
}

func TestOnlyTheWayToTheFileMatters(t *testing.T) {
	dir := testenv.Dir(t)
	testenv.Write(t, dir+"/real/hosts", "")
	swapLink(t, "real/../real", dir+"/link")
	swapLink(t, "loop", dir+"/loop")
	p := findPlaces([]string{dir + "/link/hosts", dir + "/loop"})
	for path, matters := range map[string]bool{
		"/link":            true,
		"/real":            true,
		"/real/hosts":      true,
		"/real/.hosts.swp": false,
		"/out":             false,
	} {
		testenv.Equal(t, p.isAffectedBy(dir+path), matters)
	}
}

// startWriting writes half of a file, and returns a function that writes the rest.
func startWriting(t *testing.T, path string) (finish func()) {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells whether a file is open for writing")
	}
	f, err := os.Create(path)
	testenv.Check(t, err)
	_, err = f.WriteString("half")
	testenv.Check(t, err)
	return func() {
		_, err := f.WriteString(" and the rest")
		testenv.Check(t, errors.Join(err, f.Close()))
	}
}

func TestAWriterThatPausesIsWaitedFor(t *testing.T) {
	t.Parallel()
	path := t.TempDir() + "/hosts"
	r := startReader(t, path)
	finish := startWriting(t, path)

	ctx, cancel := context.WithTimeout(t.Context(), 3*quietTime)
	defer cancel()
	testenv.Equal(t, r.ReadWhenFinished(ctx, path, func() error { return errors.New("it was read") }), ErrBusy)
	finish()
	// The whole text may be read more than once, but the half never.
	testenv.Equal(t, len(slices.Compact(slices.Clone(r.await("half and the rest")))), 1)
}

func TestAFileThatChangesDuringAReadIsReadAgain(t *testing.T) {
	t.Parallel()
	path := testenv.Write(t, t.TempDir()+"/hosts", "old")
	// A time in the future must not keep the file from ever being read.
	testenv.Check(t, os.Chtimes(path, time.Time{}, time.Now().Add(time.Hour)))
	var content string
	testenv.Check(t, new(Watcher).ReadWhenFinished(t.Context(), path, func() error {
		content = testenv.Read(t, path)
		if content == "old" {
			testenv.Write(t, path, "new")
		}
		return nil
	}))
	testenv.Equal(t, content, "new")
}

package pass

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/testenv"
)

// oldState returns a store with a copy of a fixture's state.
func oldState(t *testing.T, fixture string) state.Store {
	t.Helper()
	store := state.Store{Dir: testenv.DirInMemory(t)}
	testenv.Check(t, os.CopyFS(store.Dir, os.DirFS("testdata/"+fixture+"/state")))
	return store
}

// wholeState returns all that a reader finds in a state folder, with each table that it names.
func wholeState(t *testing.T, store state.Store) string {
	t.Helper()
	st, err := store.Load()
	testenv.Check(t, err)
	st.Format = 0
	text, err := json.Marshal(st)
	testenv.Check(t, err)
	for _, list := range st.Lists {
		var refs []state.Ref
		for _, record := range list.History {
			refs = append(refs, list.Ref(record))
		}
		if list.Held != nil {
			refs = append(refs, list.Held.Ref)
		}
		for _, ref := range refs {
			c, err := store.Table(ref)
			testenv.Check(t, err)
			text = append(text, c.Data...)
		}
	}
	return string(text)
}

// fileSizes returns the size of each file in a folder, by its path there.
func fileSizes(t *testing.T, dir string) map[string]int64 {
	t.Helper()
	sizes := map[string]int64{}
	testenv.Check(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, d fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return err
		}
		info, err := d.Info()
		if err == nil && !d.IsDir() {
			sizes[path] = info.Size()
		} else if err == nil {
			sizes[path+"/"] = 0
		}
		return err
	}))
	return sizes
}

func migrate(t *testing.T, store state.Store) error {
	t.Helper()
	unlock, err := store.Lock(t.Context())
	testenv.Check(t, err)
	defer unlock()
	st, err := store.Load()
	testenv.Check(t, err)
	return store.Migrate(st)
}

func TestTheMigrationMayBeKilledAtEachStep(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, fixture := range []string{"format1", "format1-job", "format1-lists", "format1-queries"} {
		reference, steps := oldState(t, fixture), 0
		want := wholeState(t, reference)
		reference.Files.Fault = func(string, string) error { steps++; return nil }
		testenv.Check(t, migrate(t, reference))
		migrated := fileSizes(t, reference.Dir)
		for path := range migrated {
			isOld := slices.Contains([]string{"held", "remote", "overlays"}, strings.Split(path, "/")[0])
			if isOld || strings.HasPrefix(path, "tables/") && path != "tables/" && filepath.Ext(path) != ".zst" {
				t.Errorf("%s: %s is left", fixture, path)
			}
		}

		for killAt := range steps {
			store, step := oldState(t, fixture), 0
			store.Files.Fault = func(string, string) error {
				step++
				if step > killAt {
					return syscall.EIO
				}
				return nil
			}
			_ = migrate(t, store) // A step that only tidies up may fail with no error.
			store.Files.Fault = nil
			testenv.Equal(t, wholeState(t, store), want)

			testenv.Check(t, migrate(t, store))
			testenv.Equal(t, wholeState(t, store), want)
			testenv.Equal(t, fmt.Sprint(fileSizes(t, store.Dir)), fmt.Sprint(migrated))
		}
	}
}

func TestTheMigrationKeepsALocalOverlayPrivate(t *testing.T) {
	store := oldState(t, "format1-job")
	testenv.Check(t, migrate(t, store))
	for id, mode := range map[string]fs.FileMode{"8f5dd906d509": 0o600, "8f0d0df52a31": 0o644} {
		info, err := os.Stat(filepath.Join(store.Dir, "tables", id+".zst"))
		testenv.Check(t, err)
		testenv.Equal(t, info.Mode(), mode)
	}
}

// The manual says that the migration needs room for the largest table, and for ten times state.json.
func TestTheMigrationNeedsNoMoreRoomThanItSays(t *testing.T) {
	if !testenv.Unshared(t) {
		return
	}
	s := newSite(t, "sources: main.txt\nsinks: {type: json, path: json}")
	s.write("state/.keep", "")
	testenv.Mount(t, "-t", "tmpfs", "-o", "size=8m", "tmpfs", s.path("state"))
	var records []string
	for size := 4000; size < 4020; size++ {
		table := hosts(0, size)
		s.write("main.txt", table)
		s.write("state/tables/"+id(table)+".txt", table)
		records = append(records,
			fmt.Sprintf(`{"id": %q, "source": %q, "entries": %d}`, id(table), s.path("main.txt"), size))
	}
	s.write("state/state.json", `{"format": 1, "history": [`+strings.Join(records, ",")+`]}`)
	s.write("state/lock", "")
	store := state.Store{Dir: s.path("state")}
	want := wholeState(t, store)

	leaveFree := func(bytes int) {
		_ = os.WriteFile(s.path("state/filler"), make([]byte, 8<<20), 0o644) // This fills the disk, and then fails.
		info, err := os.Stat(s.path("state/filler"))
		testenv.Check(t, err)
		testenv.Check(t, os.Truncate(s.path("state/filler"), info.Size()-int64(bytes)))
	}
	const page = 4096
	leaveFree(0)
	testenv.Fails(t, s.sync("failed").Err(), "is as it was", "free some space")
	leaveFree(6 * page)
	testenv.Fails(t, migrate(t, store), "KiB of free space", "nothing is lost")
	testenv.Equal(t, wholeState(t, store), want)

	leaveFree(len(s.read("main.txt")))
	testenv.Check(t, migrate(t, store))
	testenv.Equal(t, wholeState(t, store), want)
}

func TestDamagedStateOfFormat1IsRebuiltFromItsTables(t *testing.T) {
	s := openJobFixture(t)
	s.write("state/state.json", "{")
	before := s.read("hosts")
	s.Stdin = strings.NewReader("198.51.100.1 b1\n")
	r := s.sync("held")
	testenv.Contains(t, fmt.Sprint(r.Notices, r.FirstHold().Reason), "rebuilt", "names would vanish")
	for pair := range testenv.Pairs(before) {
		testenv.Equal(t, testenv.Pairs(s.read("hosts"))[pair], true)
	}
}

func TestARebuildKeepsARollback(t *testing.T) {
	s := newSite(t, "sources: main.txt"+threeSinks)
	s.publish(hosts(0, 1), hosts(0, 2))
	s.rollBack("")
	s.write("state/state.json", "")
	testenv.Contains(t, fmt.Sprint(s.sync("unchanged").Notices), "rebuilt")
	testenv.Equal(t, s.status().RolledBack, id(hosts(0, 2)))
}

package state

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// oldTables returns the paths of the tables that are still stored as format 1 had them, and
// whose IDs match a pattern. Those of the local overlays come last.
func (s Store) oldTables(id string) []string {
	return s.glob(id+".txt", "tables", "held", "remote/*/tables", "remote/*/held", "overlays")
}

// glob returns the paths that match a pattern in each of some folders, which are patterns too.
func (s Store) glob(name string, folders ...string) (paths []string) {
	for _, folder := range folders {
		matches, _ := fs.Glob(os.DirFS(s.Dir), folder+"/"+name) // The pattern is valid.
		for _, match := range matches {
			paths = append(paths, s.path(match))
		}
	}
	return paths
}

// readOldTable returns a table that has not been compressed yet.
func (s Store) readOldTable(id string) ([]byte, error) {
	for _, path := range s.oldTables(id) {
		if data, err := safefile.ReadExisting(path); err == nil && ID(data) == id {
			return data, nil
		}
	}
	return s.unpack(id) // A pass may have compressed it meanwhile.
}

// Migrate brings the folder to the present format. Saving the state is the one step that
// counts, because a table is found both where it was and where it will be. The tables then
// move one at a time, so only one is ever there twice. If this is killed, the next call goes on.
func (s Store) Migrate(st *State) error {
	if s.Files.DryRun {
		return nil
	}
	if st.Format < Format {
		if err := s.Save(st); err != nil {
			return fmt.Errorf("the state cannot be brought to format %d, and is as it was: %w", Format, err)
		}
		st.Format = Format
	}
	tables := s.oldTables("*")
	if len(tables) > 0 {
		// A damaged state could no longer be rebuilt from the tables once they have moved.
		if err := s.SaveSpare(st); err != nil {
			return err
		}
	}
	for _, path := range tables {
		if err := s.compress(path); err != nil {
			return err
		}
	}

	// The signatures are in the state now. A folder that has anything else in it stays.
	for _, dir := range s.glob("*", "remote/*") {
		s.Files.RemoveTemporaries(dir)
	}
	for _, path := range slices.Concat(
		s.glob("*"+signature.Suffix, "tables", "remote/*/tables"), s.glob("*", "remote/*", "remote"),
	) {
		_ = s.Files.Remove(path)
	}
	for _, folder := range []string{"remote", "held", "overlays"} {
		if info, err := os.Stat(s.path(folder)); err == nil && info.IsDir() {
			_ = s.Files.Remove(s.path(folder))
		}
	}
	return nil
}

// compress moves one table of format 1 to its new place. One that is damaged moves as it is.
func (s Store) compress(path string) error {
	id := strings.TrimSuffix(filepath.Base(path), ".txt")
	if !IsID(id) {
		return nil
	}
	data, err := safefile.ReadExisting(path)
	if err == nil {
		_, err = s.Put(&Copy{ID: id, Data: data}, filepath.Dir(path) == s.path("overlays"))
	}
	if err != nil {
		return fmt.Errorf("the stored table %s cannot be compressed, which needs up to %d KiB of free space; "+
			"nothing is lost, and the next pass goes on with it: %w", id, len(data)>>10+8, err)
	}
	return s.Files.Remove(path)
}

// rebuildFormat1 makes a state from the stored tables of format 1, so that the guard still has
// something to compare with. Each table's file has the time when it was last accepted.
func (s Store) rebuildFormat1(mainSource string) *State {
	lists := []*oldList{{List: List{Sources: []Source{{Name: mainSource, OldKey: OldKey(mainSource)}}}, folder: "."}}
	for _, path := range s.glob("*", "remote") {
		source := Source{Name: "an earlier overlay", OldKey: filepath.Base(path)}
		lists = append(lists, &oldList{List: List{Sources: []Source{source}}, folder: "remote/" + source.OldKey})
	}
	for _, list := range lists {
		for _, path := range s.glob("*.txt", filepath.ToSlash(filepath.Join(list.folder, "tables"))) {
			info, errStat := os.Stat(path)
			c, err := s.Table(Ref{ID: strings.TrimSuffix(filepath.Base(path), ".txt")})
			if errStat == nil && err == nil && c.Parse() == nil {
				record := c.Record()
				record.Time = info.ModTime().UTC()
				list.History = append(list.History, oldRecord{Record: record})
			}
		}
		slices.SortStableFunc(list.History, func(a, b oldRecord) int { return a.Time.Compare(b.Time) })
	}
	if len(lists[0].History) == 0 {
		return &State{Format: Format}
	}
	return s.convertLists(lists)
}

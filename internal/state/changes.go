package state

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/internal/tables/changelog"
)

// The log of each change is stored when the change is made, so that the past of a name can be
// found without parsing every table. A log that is missing can be worked out again from the two tables.

func (s Store) logPath(before, after Ref) string {
	readings := safefile.SumOf(fmt.Append(nil, before.Format, before.SheetKeys, "/", after.Format, after.SheetKeys))
	return s.path("changes", fmt.Sprintf("%s-%s-%.8s.zst", before.ID, after.ID, readings))
}

// Log returns the log of the changes from one table to another, or nil if none is stored.
func (s Store) Log(before, after Ref) changelog.Log {
	log, _ := safefile.ReadExisting(s.logPath(before, after))
	return log
}

// HasLog reports whether Log would find one.
func (s Store) HasLog(before, after Ref) bool {
	_, err := os.Stat(s.logPath(before, after))
	return err == nil
}

// PutLog stores the log of the changes from one table to another.
func (s Store) PutLog(before, after Ref, changes []hosttab.Change) error {
	if s.Files.DryRun {
		return nil
	}
	return s.Files.Replace(s.logPath(before, after), 0, func(w io.Writer) error { return changelog.Write(w, changes) })
}

// MoveLog makes the log of the changes to a table that of one with the same entries.
func (s Store) MoveLog(before, after, respelled Ref) {
	if !s.Files.DryRun {
		_ = os.Rename(s.logPath(before, after), s.logPath(before, respelled))
	}
}

// pruneLogs removes the logs of the changes that have left the history.
func (s Store) pruneLogs(st *State) {
	isWanted := map[string]bool{}
	for _, list := range st.Lists {
		for i, record := range list.History {
			isWanted[s.logPath(list.Before(i), list.Ref(record))] = true
		}
	}
	entries, _ := os.ReadDir(s.path("changes"))
	for _, e := range entries {
		if path := s.path("changes", e.Name()); !isWanted[path] && filepath.Ext(path) == ".zst" && !s.Files.DryRun {
			_ = s.Files.Remove(path)
		}
	}
}

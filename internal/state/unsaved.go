package state

import (
	"os"
	"time"
)

// A pass that cannot save the state must leave word of that for the next one, and for "status". It
// makes the lock file one byte long, which takes no room on a full disk.

// MarkUnsaved records whether the state is behind the last pass, if the disk allows even that.
func (s Store) MarkUnsaved(isUnsaved bool) {
	isMarked := !s.UnsavedSince().IsZero()
	if s.Files.DryRun || isUnsaved == isMarked {
		return
	}
	var size int64
	if isUnsaved {
		size = 1
	}
	_ = os.Truncate(s.path("lock"), size)
}

// UnsavedSince returns when passes began to fail to save the state, or zero if the last one did save it.
func (s Store) UnsavedSince() time.Time {
	if info, err := os.Stat(s.path("lock")); err == nil && info.Size() > 0 {
		return info.ModTime().UTC().Truncate(time.Second)
	}
	return time.Time{}
}

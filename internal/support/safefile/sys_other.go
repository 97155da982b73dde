//go:build !unix

package safefile

import (
	"context"
	"io/fs"
)

// syncDir does nothing: a folder cannot be synced here.
func syncDir(string) error { return nil }

// ownerOf knows none: a new file here takes its folder's access rules.
func ownerOf(fs.FileInfo) Owner { return noOwner }

// LockFolder removes the temporary files in dir. This system cannot lock a folder. No lock is
// needed, because it also refuses to remove a file that another process has open.
func (w Writer) LockFolder(_ context.Context, dir string) (release func()) {
	if !w.DryRun {
		w.RemoveTemporaries(dir)
	}
	return func() {}
}

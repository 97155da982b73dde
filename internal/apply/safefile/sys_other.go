//go:build !unix

package safefile

import (
	"context"
	"io/fs"
	"os"
)

// syncDir does nothing: a folder cannot be synced here.
func syncDir(string) error { return nil }

// copyOwner does nothing: a new file here takes its folder's access rules.
func copyOwner(*os.File, fs.FileInfo) error { return nil }

// LockFolder sweeps dir. A folder cannot be locked here, but neither can a file
// that another process has open be removed.
func (w Writer) LockFolder(_ context.Context, dir string) (release func()) {
	if !w.DryRun {
		w.RemoveTemporaries(dir)
	}
	return func() {}
}

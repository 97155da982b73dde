//go:build unix

package safefile

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

func syncDir(dir string) error {
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := f.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil // Some file systems cannot sync a folder.
}

func ownerOf(info fs.FileInfo) Owner {
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return noOwner
	}
	return Owner{UID: int(stat.Uid), GID: int(stat.Gid)}
}

// LockFolder keeps other hostsync processes, whatever their state folders, out of
// dir until release is called, and removes the temporary files there. Any user can lock a
// folder, so that must not stop a pass: after a wait it goes on without the lock.
func (w Writer) LockFolder(ctx context.Context, dir string) (release func()) {
	if w.DryRun {
		return func() {}
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	lock := flock.New(dir, flock.SetFlag(os.O_RDONLY))
	if locked, _ := lock.TryLockContext(ctx, 20*time.Millisecond); locked {
		w.RemoveTemporaries(dir)
	}
	return func() { _ = lock.Close() }
}

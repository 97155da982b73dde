package watch

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"

	"github.com/hostsync/hostsync/internal/support/safefile"
)

// ErrBusy is the error of [Watcher.ReadWhenFinished] for a file whose writer does not finish.
var ErrBusy = errors.New("another program is still writing the file; it will be read when that has finished")

// ReadWhenFinished calls read at a moment when nobody is writing the file at path, and
// returns its error. If the file changes meanwhile it calls read again. If no such
// moment comes before ctx ends, it returns [ErrBusy], and Run tells of a change
// once the writer has finished.
func (w *Watcher) ReadWhenFinished(ctx context.Context, path string, read func() error) error {
	var lastSeen fs.FileInfo
	for {
		before, err := os.Stat(path)
		if err != nil || !before.Mode().IsRegular() {
			return read() // It knows best what to say about such a file.
		}
		// The file's own time may be from another clock, so a look of our own counts too.
		isQuiet := time.Since(before.ModTime()) >= quietTime ||
			lastSeen != nil && safefile.IsSameVersion(before, lastSeen)
		if isQuiet && !isOpenForWriting(path) {
			errRead := read()
			after, err := os.Stat(path)
			if err == nil && safefile.IsSameVersion(before, after) {
				return errRead
			}
		}
		lastSeen = before
		select {
		case <-ctx.Done():
			w.noteBusyFile()
			return ErrBusy
		case <-time.After(quietTime):
		}
	}
}

func (w *Watcher) noteBusyFile() {
	select {
	case w.foundBusy <- struct{}{}:
	default: // Run has yet to see the last note, and that one is enough.
	}
}

// Package watch tells when local files have changed, and their writers have finished.
package watch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"time"

	"github.com/fsnotify/fsnotify"
)

// quietTime is how long a file must stay as it is before its writer is taken to have
// finished. It must leave room for a pass within a second of an edit.
const quietTime = 300 * time.Millisecond

// pollsBeforeTelling comes to about three seconds of waiting for a writer.
const pollsBeforeTelling = 30

// A Watcher watches some files by their paths. It goes on working when a file is
// replaced or removed, and when a symbolic link on the way to it changes.
type Watcher struct {
	paths  []string
	events *fsnotify.Watcher
	places places
	// foundBusy has a value if a read has been given up, and so must be called for again.
	foundBusy chan struct{}
}

// New starts watching the files at some absolute paths, which need not exist yet.
// The caller must call [Watcher.Run], which also releases the watcher.
func New(paths []string) (*Watcher, error) {
	events, err := fsnotify.NewWatcher()
	if err != nil {
		return nil, fmt.Errorf("cannot watch files: %w; %s", err, limitAdvice)
	}
	w := &Watcher{paths: paths, events: events, foundBusy: make(chan struct{}, 1)}
	if err := w.rewatch(); err != nil {
		return nil, errors.Join(err, events.Close())
	}
	return w, nil
}

const limitAdvice = "check its permissions and the system's limits (fs.inotify on Linux), or turn watch off"

// Run calls onChange after each burst of changes, once no file is being written any
// more. onError is told of faults that may hide or delay a change. It returns when ctx ends.
func (w *Watcher) Run(ctx context.Context, onChange func(), onError func(error)) {
	defer w.events.Close()
	var quiet <-chan time.Time // nil unless a change is waiting to be told
	polls := 0
	for {
		select {
		case <-ctx.Done():
			return

		case event := <-w.events.Events:
			if !w.places.isAffectedBy(event.Name) {
				continue
			}
			// Any event but a write may mean that a path now leads somewhere else.
			if event.Op != fsnotify.Write {
				w.rewatchOrTell(onError)
			}
			quiet = time.After(quietTime)

		case err := <-w.events.Errors:
			if !errors.Is(err, fsnotify.ErrEventOverflow) {
				onError(err)
			}
			w.rewatchOrTell(onError)
			quiet = time.After(quietTime) // Events may have been lost.

		case <-w.foundBusy:
			quiet = time.After(quietTime)

		case <-quiet:
			// No event comes when a writer closes its file, so that has to be polled for.
			if busy := slices.IndexFunc(w.paths, isOpenForWriting); busy >= 0 {
				polls++
				if polls == pollsBeforeTelling {
					onError(fmt.Errorf("%s: %w", w.paths[busy], ErrBusy))
				}
				quiet = time.After(quietTime / 3)
				continue
			}
			quiet, polls = nil, 0
			onChange()
		}
	}
}

func (w *Watcher) rewatchOrTell(onError func(error)) {
	if err := w.rewatch(); err != nil {
		onError(err)
	}
}

// rewatch moves the watches to where the paths lead now. A link may change while it
// does so, before anything is watching that link, so it then looks again.
func (w *Watcher) rewatch() error {
	const mostTries = 10
	var err error
	for range mostTries {
		w.places = findPlaces(w.paths)
		err = w.watchOnly(w.places.watched)
		if maps.Equal(w.places.watched, findPlaces(w.paths).watched) {
			break
		}
	}
	return err
}

func (w *Watcher) watchOnly(paths map[string]bool) error {
	// A watch stays with the file that it was put on, so each has to be made anew.
	for _, path := range w.events.WatchList() {
		_ = w.events.Remove(path) // This fails if the watch has gone with its file.
	}
	var errs []error
	for path, isNeeded := range paths {
		err := w.events.Add(path)
		if err != nil && isNeeded && !errors.Is(err, fs.ErrNotExist) {
			errs = append(errs, fmt.Errorf("cannot watch %s: %w; %s", path, err, limitAdvice))
		}
	}
	return errors.Join(errs...)
}

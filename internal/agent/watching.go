package agent

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/hostsync/hostsync/internal/agent/watch"
)

// A watching is the work of watching some files. It is nil if the config does not ask for that.
type watching struct {
	watcher *watch.Watcher
	cancel  context.CancelFunc
	running sync.WaitGroup
}

// startWatching makes a change to any of some files ring an alarm.
func (a *Agent) startWatching(ctx context.Context, paths []string, changed alarm) (*watching, error) {
	watcher, err := watch.New(paths)
	if err != nil {
		return nil, fmt.Errorf("watch: %w", err)
	}
	onError := func(err error) { a.Log.Warn("a change to a watched file may be late", "error", err) }

	ctx, cancel := context.WithCancel(ctx)
	w := &watching{watcher: watcher, cancel: cancel}
	w.running.Go(func() {
		a.runAndLogPanic(func() { watcher.Run(ctx, changed.ring, onError) })
	})
	return w, nil
}

func (w *watching) stop() {
	if w != nil {
		w.cancel()
		w.running.Wait()
	}
}

// readGuard returns a value for [pass.Pass.GuardRead] that keeps a pass from reading a
// file while it is being written. The watcher has waited for that too, but a pass
// may also be due for other reasons, and a writer may start at any time.
func (w *watching) readGuard(ctx context.Context) func(path string, read func() error) error {
	if w == nil {
		return nil
	}
	return func(path string, read func() error) error {
		const patience = 3 * time.Second
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		return w.watcher.ReadWhenFinished(ctx, path, read)
	}
}

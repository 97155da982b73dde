package pass

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// A folder is the state folder, while one pass has it locked.
type folder struct {
	store state.Store
	state *state.State
	shelf shelf
	files safefile.Writer // for outputs
	now   time.Time
}

// inFolder runs the steps of a pass with the state locked and loaded, and saves it afterwards. It
// delivers the events when the lock is free again, so that no hook holds up another pass.
func (p Pass) inFolder(ctx context.Context, steps func(folder, *Result)) *Result {
	result := &Result{Config: p.Config, DryRun: p.DryRun, IsNews: p.News, Unsaved: true}
	store := state.Store{Dir: p.Config.StateDir, Files: safefile.Writer{DryRun: p.DryRun, Fault: p.Fault}}
	wasUnsaved := !p.UnsavedSince.IsZero() || !store.UnsavedSince().IsZero()
	p.whileLocked(ctx, store, steps, result)
	if p.DryRun {
		return result
	}
	// Unless something remembers the failure, each pass would tell of it.
	isRemembered := p.IsAgents || !store.UnsavedSince().IsZero()
	if result.Unsaved && !wasUnsaved && isRemembered && ctx.Err() == nil {
		failure := stateFailure(result.Err(), p.now())
		result.UnsavedEvent = troubleEvent(p.Config, config.Failed, p.now(),
			Statement{failure, failure.Line(p.Config)}).document()
	}
	p.report(ctx, result)
	if !p.IsAgents {
		p.deliver(ctx, result)
	}
	return result
}

func (p Pass) whileLocked(ctx context.Context, store state.Store, steps func(folder, *Result), result *Result) {
	unlock, err := store.Lock(ctx)
	if err != nil {
		result.fail(err)
		return
	}
	defer unlock()
	f, err := p.open(store, result)
	if err != nil {
		result.fail(err)
		return
	}

	if err := panics.Run(func() { steps(f, result) }); err != nil {
		result.fail(err)
		f.state.LastPass = f.now
		f.state.Troubles = withPanic(f.state.Troubles, err, f.now)
	}
	result.Table = f.state.Main()
	if p.DryRun {
		result.fail(store.CheckWritable())
	}
	if err := p.save(f); err != nil {
		result.fail(err)
		store.MarkUnsaved(true)
		return
	}
	result.Unsaved = false
	p.tellStateIsSaved(f, result)
	store.Prune(f.state)
	store.HideSheets(f.state)
}

func (p Pass) now() time.Time {
	now := time.Now
	if p.Now != nil {
		now = p.Now
	}
	return now().UTC().Truncate(time.Second)
}

// open loads the state, and puts right whatever an earlier release or a killed pass has left.
func (p Pass) open(store state.Store, result *Result) (folder, error) {
	f := folder{store: store, shelf: newShelf(store, p.Merge), files: store.Files, now: p.now()}

	var err error
	f.state, err = store.Load()
	if errors.Is(err, state.ErrDamaged) {
		damage := err
		f.state, err = rebuild(store, p.Config)
		if err == nil {
			result.note(fmt.Sprintf("%v; it is rebuilt from what else the folder has", damage))
		}
	}
	if err != nil {
		return f, err
	}
	f.shelf.opts = f.state.Merge
	f.state.Config, err = claim(store.Dir, f.state, p.Config)
	if err != nil {
		return f, err
	}
	err = store.Migrate(f.state)
	if err != nil && f.state.Format < state.Format {
		return f, err
	}
	result.fail(err) // A table that has not been compressed can be read all the same.

	// The config's warnings are reported once, and again whenever they change.
	if !slices.Equal(p.Config.Warnings, f.state.Warnings) {
		result.note(p.Config.Warnings...)
	}
	f.state.Warnings = p.Config.Warnings

	f.files.Journal = store.Journal()
	notes, err := f.files.Recover()
	result.note(notes...)
	return f, err
}

func rebuild(store state.Store, cfg *config.Config) (*state.State, error) {
	var mainSource string
	if len(cfg.Sources) > 0 {
		mainSource = cfg.Sources[0].Name
	}
	st, err := store.Rebuild(mainSource)
	if err != nil {
		return nil, err
	}
	sinks := map[string]state.Sink{}
	for _, s := range cfg.Sinks {
		saved := st.Sinks[s.Key]
		saved.Inputs, saved.ReloadDue = "", true // A reload may have been due.
		sinks[s.Key] = saved
	}
	st.Sinks = sinks
	return st, nil
}

// claim returns the name by which the state knows its config. It refuses the state of another
// config that shares neither a list nor a sink with this one: each would install the other's
// table. If the other config's file is gone, this one is taken to be the same under a new name.
func claim(dir string, st *state.State, cfg *config.Config) (string, error) {
	self, err := filepath.Rel(dir, cfg.Path)
	if err != nil {
		self = cfg.Path
	}
	other := filepath.Join(dir, st.Config)
	_, errOther := os.Stat(other)
	isOthers := st.Config != "" && st.Config != self && errOther == nil && len(st.Sets) > 0
	sharesSink := slices.ContainsFunc(cfg.Sinks, func(s config.Sink) bool {
		_, isKnown := st.Sinks[s.Key]
		return isKnown
	})
	known := cfg.FindLists(st)
	if isOthers && !sharesSink && (len(known) == 0 || known[0] == nil) {
		return "", fmt.Errorf("%s is the state of %s; give this config a state_dir of its own", dir, other)
	}
	return self, nil
}

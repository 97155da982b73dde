// Package pass is the work that sync does once and the agent does on a
// schedule: it fetches the tables, asks the policy about them, stores them, and updates every
// sink.
package pass

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/panics"
	"github.com/hostsync/hostsync/internal/state"
)

// A Pass says how to do a pass. Only Config is required.
type Pass struct {
	Config *config.Config
	DryRun bool
	Diff   bool // asks for the diff of each output, which a dry run always has
	// News keeps track of the troubles that have been reported, so that an old one can be left out.
	News   bool
	Accept string // the ID of a table to let through the guard

	// GuardRead, unless nil, does each read of a local source or overlay. It may call read
	// when and as often as it likes, and should return read's last error. Any other
	// error means that the file is not ready, and no fallback is then tried in its place.
	GuardRead func(path string, read func() error) error

	// LocalOnly fetches no list that has only remote sources. Each keeps its last outcome.
	LocalOnly bool

	Now      func() time.Time
	Stdin    io.Reader
	Progress func(done, total int64)
	Fault    func(step, path string) error // see safefile.Writer
}

// A run is a pass under way, with the state folder locked.
type run struct {
	Pass
	now    time.Time
	store  state.Store
	state  *state.State
	files  safefile.Writer // for outputs
	result *Result

	inputs       []*input // the main table first
	round        int      // what [state.State.Rounds] becomes if this pass accepts a table
	acceptIsUsed bool     // see policy.Takeover
	// pending has the [sink.Input.Pending] of each sink, by its key.
	pending       map[string]map[string][]byte
	localOverlays map[*config.Overlay]func() (*state.Copy, error)
	merges        map[string]*hosttab.Table
	movedTables   map[string]state.Store // see followMovedLists
}

func (p Pass) newRun() *run {
	return &run{
		Pass:          p,
		store:         state.Store{Dir: p.Config.StateDir, Files: safefile.Writer{DryRun: p.DryRun, Fault: p.Fault}},
		result:        &Result{Config: p.Config, DryRun: p.DryRun, IsNews: p.News, Unsaved: true},
		pending:       map[string]map[string][]byte{},
		localOverlays: map[*config.Overlay]func() (*state.Copy, error){},
		merges:        map[string]*hosttab.Table{},
	}
}

// Sync does one pass. What went wrong is in the result.
func (p Pass) Sync(ctx context.Context) *Result {
	return p.locked(ctx, func(r *run) {
		if job := r.Config.Job; job != nil && !job.IsLoaded() && !r.DryRun {
			r.result.fail(job.Save())
		}
		r.reportConfigWarnings()
		r.updateInputs(ctx)
		r.result.fail(r.checkAcceptWasUsed())
		r.updateSinks(ctx)
		if ctx.Err() != nil {
			r.notify(ctx, r.changeEvents())
			return // A pass that was stopped does not change the recorded health.
		}

		r.state.LastPass = r.now
		r.state.Error = errorText(r.result.Err)
		r.state.Removed = time.Time{}
		hasSkipped := slices.ContainsFunc(r.inputs, (*input).isSkipped)
		if !r.result.Failed() && r.result.FirstHold() == nil && !hasSkipped {
			r.state.LastSuccess = r.now
		}
		begun, ended := r.recordTroubles()
		r.notify(ctx, append(r.changeEvents(), r.troubleEvents(begun, ended)...))
	})
}

func (r *run) updateInputs(ctx context.Context) {
	if err := r.followMovedLists(); err != nil {
		r.result.fail(err)
		return
	}
	for _, in := range r.inputs {
		r.result.failInput(in.outcome, in.update(ctx))
		if r.state.Accepted().ID == "" {
			return // With no main table no output is written, so an overlay would only seem to be installed.
		}
	}
}

// reportConfigWarnings reports them once, and again whenever they change.
func (r *run) reportConfigWarnings() {
	if !slices.Equal(r.Config.Warnings, r.state.Warnings) {
		r.result.Notices = append(r.result.Notices, r.Config.Warnings...)
	}
	r.state.Warnings = r.Config.Warnings
}

// checkAcceptWasUsed reports it if --accept names a table that no source serves. That is an
// error, unless another table is held, because the user is then shown which ID to accept.
func (r *run) checkAcceptWasUsed() error {
	hasIt := func(in *input) bool {
		return in.isAcceptedByUser || in.saved.Accepted().ID == r.Accept ||
			in.outcome.Held != nil && in.outcome.Held.ID == r.Accept
	}
	if r.Accept == "" || slices.ContainsFunc(r.inputs, hasIt) {
		return nil
	}
	problem := fmt.Sprintf("table %s is not installed: no source serves it now", r.Accept)
	if slices.ContainsFunc(r.inputs, func(in *input) bool { return in.outcome.Held != nil }) {
		r.result.notice(problem)
		return nil
	}
	return errors.New(problem + `; "hostsync status" shows any that is held`)
}

// locked runs work with the state loaded, and saves the state afterwards.
func (p Pass) locked(ctx context.Context, work func(*run)) *Result {
	if p.Now == nil {
		p.Now = time.Now
	}
	r := p.newRun()
	unlock, err := r.store.Lock(ctx)
	if err != nil {
		r.result.fail(err)
		return r.result
	}
	defer unlock()
	r.now = p.Now().UTC().Truncate(time.Second)

	if err := r.load(); err != nil {
		r.result.fail(err)
		return r.result
	}

	r.round = r.state.Rounds + 1
	r.files = r.store.Files
	r.files.Journal = r.store.Journal()
	notes, err := r.files.Recover()
	r.result.Notices = append(r.result.Notices, notes...)
	if err != nil {
		r.result.fail(err)
		return r.result
	}

	if err := panics.Run(func() { work(r) }); err != nil {
		r.result.fail(err)
		r.state.LastPass = r.now
		r.state.Error = err.Error()
	}
	if p.DryRun {
		r.result.fail(r.store.CheckWritable())
	}
	for _, in := range r.inputs {
		in.outcome.Accepted = in.saved.Accepted()
	}
	if err := r.store.Save(r.state); err != nil {
		r.result.fail(err)
	} else {
		r.result.Unsaved = false
		r.store.Prune(r.state)
	}
	return r.result
}

// readLocal runs the read of a file, through GuardRead if there is one. The path is
// empty if what is read is not a local file.
func (p Pass) readLocal(path string, read func() error) error {
	if p.GuardRead == nil || path == "" {
		return read()
	}
	var errRead error
	err := p.GuardRead(path, func() error {
		errRead = read()
		return errRead
	})
	if err != nil && !errors.Is(err, errRead) {
		return notReadyError{err}
	}
	return err
}

// A notReadyError says that a local file will be readable soon.
type notReadyError struct{ error }

func errStopped(ctx context.Context) error { return fmt.Errorf("stopped: %w", context.Cause(ctx)) }

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

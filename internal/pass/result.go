package pass

import (
	"cmp"
	"errors"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A Result is what happened in a pass, or in a dry run would have.
type Result struct {
	Config    *config.Config
	DryRun    bool
	IsNews    bool // Only news is wanted.
	IsRemoval bool

	// Table is the installed main table at the end. Its ID is empty if there is none.
	Table state.Record
	// Previous is the ID of the main table that it replaced in this pass.
	Previous string
	Lists    []ListResult // those that the config asks for, in order
	Dropped  []string     // the names of the lists that have left the outputs
	Returned []string     // and of those that are back with a table that they had before
	Changes  Changes
	Sinks    []SinkResult

	Findings []Findings // of tables that are new to this pass
	Notices  []string   // repairs, and other things that the user should be told once

	// Troubles has all that is failing or held. Those that this pass has met itself have Details.
	Troubles []trouble.Trouble
	// Ended has the troubles that are over.
	Ended []Ending
	// TroubleIsOld says that all of Troubles has been told as news, less than a day ago.
	TroubleIsOld bool
	// Unsaved says that the state could not be read or written, and so does not have the troubles.
	Unsaved bool
	// UnsavedEvent is the document that tells of that, unless it has been told before.
	UnsavedEvent []byte

	// stopped has the sinks that the pass was stopped in or before. A failure that
	// comes from being stopped says nothing about a sink's health.
	stopped []trouble.Subject
}

// A Statement is a trouble, and what is said of it.
type Statement struct {
	trouble.Trouble
	Words string
}

// An Ending is a trouble that is over.
type Ending struct {
	Statement
	// IsGone says that its subject has left the config, and has not recovered.
	IsGone bool
}

// A ListResult is what became of one list.
type ListResult struct {
	Subject trouble.Subject
	Name    string
	Role    merge.Role
	IsMain  bool
	IsOwn   bool
	// Table is the one that the outputs are to have. Its ID is empty if there is none.
	Table state.Record
	// IsNew says that this pass has accepted that table, in place of the one with the ID Previous.
	IsNew    bool
	Previous string
	Changes  []hosttab.Change // from that one, or to the held one
	Sources  []SourceResult   // those that were tried

	from, to state.Ref // that Changes are between
}

// A SourceResult is the outcome of trying one source.
type SourceResult struct {
	Name string
	Err  error
}

// A SinkResult is the outcome of updating one sink.
type SinkResult struct {
	Subject    trouble.Subject
	Name, Type string
	apply.Outcome
	// KeysChanged says that the user has changed the sink in the config. Its diffs
	// are then there even if nobody asked, because no table explains the change.
	KeysChanged bool
	// IsUpToDate says that its output is that of the installed set.
	IsUpToDate  bool
	Backups     []Backup
	Left        []string // the whole files that a removal leaves
	Reloaded    bool
	Problem     string               // see [sink.Plan.Problem]
	Diagnostics []hosttab.Diagnostic // empty if nothing has happened and there is nothing new to say
	// DiagnosticsAreNew says that the last pass did not have the same ones.
	DiagnosticsAreNew bool
	Err               error

	troubles  []trouble.Trouble
	isStopped bool
}

// add counts what one plan has changed. A sink may plan several times in a pass.
func (s *SinkResult) add(outcome apply.Outcome) {
	s.Written = slices.Compact(append(s.Written, outcome.Written...))
	s.Diffs = append(s.Diffs, outcome.Diffs...)
	s.Action = cmp.Or(outcome.Action, s.Action)
}

// A Backup is a copy of a file that had bytes which hostsync did not write.
type Backup struct {
	Path, Copy string
	// Edited says that the sink had written the file, and someone changed it since.
	Edited bool
	// IsAdopted says that Path is no file, but a target of which the sink has taken over a part.
	IsAdopted bool
}

// Findings are the diagnostics of one table.
type Findings struct {
	Source      string
	Diagnostics []hosttab.Diagnostic
}

// Met returns the troubles that this pass has met itself.
func (r *Result) Met() []trouble.Trouble {
	return slices.DeleteFunc(slices.Clone(r.Troubles), func(t trouble.Trouble) bool { return t.Details == nil })
}

// Err returns what went wrong, other than in a sink.
func (r *Result) Err() error {
	var errs []error
	for _, t := range r.Met() {
		if t.Subject.Kind != trouble.Sink {
			errs = append(errs, t.Details.Err)
		}
	}
	return errors.Join(errs...)
}

// Failed reports whether anything went wrong.
func (r *Result) Failed() bool {
	return slices.ContainsFunc(r.Met(), func(t trouble.Trouble) bool { return !t.IsHold() })
}

// FirstHold returns the hold of the first held table, or else that of the first held sink, or nil.
func (r *Result) FirstHold() *trouble.Trouble { return r.first(trouble.Trouble.IsHold) }

// HoldOf returns the hold that this pass has met in a list or a sink, or nil. That of a
// replacement counts for the list whose table it names.
func (r *Result) HoldOf(subject trouble.Subject) *trouble.Trouble {
	return r.first(func(t trouble.Trouble) bool { return t.IsHold() && t.Subject.Owner() == subject })
}

// FailureOf returns what went wrong in a list in this pass, or nil.
func (r *Result) FailureOf(subject trouble.Subject) error {
	if t := r.first(func(t trouble.Trouble) bool { return !t.IsHold() && t.Subject == subject }); t != nil {
		return t.Details.Err
	}
	return nil
}

func (r *Result) first(matches func(trouble.Trouble) bool) *trouble.Trouble {
	met := r.Met()
	if i := slices.IndexFunc(met, matches); i >= 0 {
		return &met[i]
	}
	return nil
}

// HasNewTable reports whether the pass has accepted any table.
func (r *Result) HasNewTable() bool {
	return slices.ContainsFunc(r.Lists, func(l ListResult) bool { return l.IsNew })
}

// HasReachedAnOutput reports whether any sink has the installed set. A hub may have no sink.
func (r *Result) HasReachedAnOutput() bool {
	return len(r.Config.Sinks) == 0 || slices.ContainsFunc(r.Sinks, func(s SinkResult) bool { return s.IsUpToDate })
}

// Status returns "failed", "held", "changed" or "unchanged": the first that is true.
func (r *Result) Status() string {
	didSomething := func(s SinkResult) bool { return s.Changed() || s.Reloaded }
	switch {
	case r.Failed():
		return "failed"
	case r.FirstHold() != nil:
		return "held"
	case len(r.Changes.OfTables)+len(r.Changes.OfOwn) > 0 || slices.ContainsFunc(r.Sinks, didSomething):
		return "changed"
	}
	return "unchanged"
}

// fail adds an error that belongs to no list and no sink, unless it is nil or is there already.
func (r *Result) fail(err error) {
	if err == nil {
		return
	}
	failure := trouble.Failure(trouble.Subject{Kind: trouble.Pass}, trouble.PassPart, "", err)
	i := slices.IndexFunc(r.Troubles, func(t trouble.Trouble) bool { return t.Details != nil && t.Continues(failure) })
	if i < 0 {
		r.Troubles = append(r.Troubles, failure)
	} else if r.Troubles[i].Reason != failure.Reason {
		err = errors.Join(r.Troubles[i].Details.Err, err)
		r.Troubles[i].Reason, r.Troubles[i].Details = err.Error(), &trouble.Details{Err: err}
	}
}

func (r *Result) note(notices ...string) {
	for _, notice := range notices {
		if notice != "" && !slices.Contains(r.Notices, notice) {
			r.Notices = append(r.Notices, notice)
		}
	}
}

func (r *Result) failOrNote(notice string, err error) {
	r.note(notice)
	r.fail(err)
}

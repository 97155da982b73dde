package pass

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
)

// A Result is what happened in a pass, or in a dry run would have.
type Result struct {
	Config    *config.Config
	DryRun    bool
	IsNews    bool // Only news is wanted.
	IsRemoval bool

	InputResult                // the main table
	Overlays    []*InputResult // those that are fetched
	// OverlayChanges is what the user's edits to the overlays do to the accepted table.
	// If IsMerged is set, it is instead all that has changed in the merged table.
	OverlayChanges []hosttab.Change
	IsMerged       bool

	Sinks    []SinkResult
	Findings []Findings // of tables that are new to this pass
	Notices  []string   // repairs, and other things that the user should be told once
	Err      error      // what went wrong, other than in a sink
	Unsaved  bool       // Err is not in the state, which could not be read or written
	otherErr error      // the part of Err that is no input's

	// Troubles has all that is failing or held, and Ended what no longer is.
	Troubles, Ended []state.Trouble
	// TroubleIsOld says that all of Troubles has been told as news, less than a day ago.
	TroubleIsOld bool
}

// An InputResult is what became of one table that is fetched.
type InputResult struct {
	Overlay  string           // its name; empty for the main table
	Accepted state.Record     // the accepted table at the end; its ID is empty if there is none
	Replaced bool             // it became so in this pass
	Previous string           // the ID that it replaced
	Changes  []hosttab.Change // from that one, or to the held one
	Held     *Hold
	Sources  []SourceResult // those that were tried
	Failure  error
}

// Part names the input as a part that has trouble.
func (in *InputResult) Part() string {
	if in.Overlay == "" {
		return "the table"
	}
	return "overlay " + in.Overlay
}

// A Hold is a table, or a sink, that waits for the user.
type Hold struct {
	state.Held
	// Lost has the names that would stop resolving or move, or the records that a sink would drop.
	Lost []string
	// Unreadable is how many entries of a held table were left out.
	Unreadable int
	// Advice says how a sink could keep those records.
	Advice string
}

// A SourceResult is the outcome of trying one source.
type SourceResult struct {
	Name string
	Err  error
}

// A SinkResult is the outcome of updating one sink.
type SinkResult struct {
	Name, Type string
	apply.Outcome
	// KeysChanged says that the user has changed the sink in the config. Its diffs
	// are then there even if nobody asked, because no table explains the change.
	KeysChanged bool
	Held        *Hold
	Backups     []Backup
	Left        []string // the whole files that a removal leaves
	Reloaded    bool
	Problem     string               // see [sink.Plan.Problem]
	Diagnostics []hosttab.Diagnostic // empty if nothing has happened and there is nothing new to say
	// DiagnosticsAreNew says that the last pass did not have the same ones.
	DiagnosticsAreNew bool
	Err               error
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

// Inputs returns the result of the main table, and then those of the overlays that are fetched.
func (r *Result) Inputs() []*InputResult {
	return append([]*InputResult{&r.InputResult}, r.Overlays...)
}

// AnyReplaced reports whether any input has a new accepted table.
func (r *Result) AnyReplaced() bool {
	return slices.ContainsFunc(r.Inputs(), func(in *InputResult) bool { return in.Replaced })
}

// InstalledChanges returns all the changes that the sinks were given.
func (r *Result) InstalledChanges() []hosttab.Change {
	var changes []hosttab.Change
	for _, in := range r.Inputs() {
		if in.Replaced && !r.IsMerged {
			changes = append(changes, in.Changes...)
		}
	}
	return append(changes, r.OverlayChanges...)
}

// FailingSince returns when a part began to fail, or zero if it is not failing.
func (r *Result) FailingSince(part string) time.Time {
	failure := state.Trouble{Event: string(config.Failed), Part: part}
	if i := slices.IndexFunc(r.Troubles, failure.Continues); i >= 0 {
		return r.Troubles[i].Since
	}
	return time.Time{}
}

// OtherErr returns the part of Err that is the failure of no input.
func (r *Result) OtherErr() error { return r.otherErr }

// Failed reports whether anything went wrong.
func (r *Result) Failed() bool {
	return r.Err != nil || slices.ContainsFunc(r.Sinks, func(s SinkResult) bool { return s.Err != nil })
}

// FirstHold returns the hold of the first held table, or else that of the first held sink, or nil.
func (r *Result) FirstHold() *Hold {
	var first *Hold
	for _, in := range r.Inputs() {
		first = cmp.Or(first, in.Held)
	}
	for _, s := range r.Sinks {
		first = cmp.Or(first, s.Held)
	}
	return first
}

// Status returns "failed", "held", "changed" or "unchanged": the first that is true.
func (r *Result) Status() string {
	didSomething := func(s SinkResult) bool { return s.Changed() || s.Reloaded }
	switch {
	case r.Failed():
		return "failed"
	case r.FirstHold() != nil:
		return "held"
	case len(r.InstalledChanges()) > 0 || slices.ContainsFunc(r.Sinks, didSomething):
		return "changed"
	}
	return "unchanged"
}

func (r *Result) fail(err error) {
	if err != nil && !strings.Contains(errorText(r.Err), err.Error()) {
		r.Err = errors.Join(r.Err, err)
		r.otherErr = errors.Join(r.otherErr, err)
	}
}

func (r *Result) failInput(in *InputResult, err error) {
	in.Failure = err
	if err != nil && !strings.Contains(errorText(r.Err), err.Error()) {
		r.Err = errors.Join(r.Err, err)
	}
}

func (r *Result) notice(text string) {
	if !slices.Contains(r.Notices, text) {
		r.Notices = append(r.Notices, text)
	}
}

// Counts has the number of changes of each sort.
type Counts map[hosttab.Op]int

// Summary counts changes in words.
func Summary(changes []hosttab.Change) string { return countChanges(changes).String() }

func countChanges(changes []hosttab.Change) Counts {
	counts := Counts{}
	for _, c := range changes {
		counts[c.Op]++
	}
	return counts
}

// String returns the likes of "2 added, 1 renamed".
func (counts Counts) String() string {
	var parts []string
	for _, op := range []hosttab.Op{hosttab.Added, hosttab.Removed, hosttab.Renamed, hosttab.Changed} {
		if counts[op] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[op], op))
		}
	}
	if parts == nil {
		return "no entry changed"
	}
	return strings.Join(parts, ", ")
}

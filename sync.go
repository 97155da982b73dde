package hostsync

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/cli/report"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/support/panics"
)

// ErrHeld is in the error of [Sync] and [Apply] if a table or a sink waits for the
// user, because it would lose too much. The result says what that is.
var ErrHeld = errors.New("held")

// SyncOptions adjust [Sync]. The zero value does an ordinary pass.
type SyncOptions struct {
	// DryRun works out the result, and changes nothing.
	DryRun bool
	// Diff asks for [SinkResult.Diff], which a dry run always has.
	Diff bool
	// Accept is the [Hold.ID] of a table or a sink to let through.
	Accept string
}

// A Result is what a pass did, or in a dry run would do.
type Result struct {
	// TableID names the main table that is in use. It is empty if there is none yet.
	TableID string
	// Changes are the differences from the table that the sinks had before.
	Changes []hosttab.Change
	// Held has the tables that wait for the user. Sinks that wait are under Sinks.
	Held []Hold
	// Sinks has a result for each sink, in the order of the config. It is empty
	// until a table has been accepted.
	Sinks []SinkResult
	// Diagnostics has the faults in the tables that are new, by the name of their source.
	Diagnostics map[string][]hosttab.Diagnostic
	// Notices say what else is worth knowing, such as that a fallback source was used.
	Notices []string
}

// A SinkResult is what became of one sink.
type SinkResult struct {
	// Name is the sink's name in the config. [Apply] gives the sink's target.
	Name string
	// Written has the paths of the files that were replaced.
	Written []string
	// Action says what was changed other than files, or is empty.
	Action string
	// Diff is a unified diff of those changes, if it was asked for.
	Diff string
	// Backups has the paths of the copies that were made of other people's work.
	Backups []string
	// Reloaded says that the sink's reload command has run.
	Reloaded bool
	// Diagnostics say what the output leaves out.
	Diagnostics []hosttab.Diagnostic
	// Problem, unless empty, says what is still wrong with the output, for a reason that
	// only the user can fix. It is no error, but it makes "hostsync status" fail.
	Problem string
	// Held is nil unless the sink waits for the user.
	Held *Hold
	// Err is nil unless the sink has failed.
	Err error
}

// A Hold says why a table or a sink waits for the user.
type Hold struct {
	// ID is what [SyncOptions.Accept] takes. It is empty in a result of [Apply].
	ID     string
	Reason string
	// Lost has the names that would stop resolving or move, or the records that a sink would drop.
	Lost []string
}

// Sync does one pass with the config file at configPath, as "hostsync sync" does. It
// prints nothing. Passes that share a state folder take turns, so several goroutines
// and processes may call it at once.
//
// The error joins all that failed or is held. One failure does not stop the rest of
// the pass, so the result says what was done even if there is an error.
func Sync(ctx context.Context, configPath string, opts SyncOptions) (Result, error) {
	var result Result
	err := panics.Catch(func() error {
		cfg, err := config.Load(configPath)
		if err != nil {
			return err
		}
		accept := strings.ToLower(opts.Accept)
		done := pass.Pass{Config: cfg, DryRun: opts.DryRun, Diff: opts.Diff, Accept: accept}.Sync(ctx)
		result = newResult(done)
		return errors.Join(done.Err(), result.holdsAndSinkErrors())
	})
	return result, err
}

func newResult(done *pass.Result) Result {
	result := Result{
		TableID:     done.Table.ID,
		Changes:     done.Changes.All(),
		Diagnostics: map[string][]hosttab.Diagnostic{},
		Notices:     done.Notices,
	}
	for _, t := range done.Met() {
		if t.IsHold() && t.Subject.Kind != trouble.Sink {
			result.Held = append(result.Held, *newHold(&t))
		}
	}
	for _, findings := range done.Findings {
		if len(findings.Diagnostics) > 0 {
			result.Diagnostics[findings.Source] = append(result.Diagnostics[findings.Source], findings.Diagnostics...)
		}
	}
	for _, s := range done.Sinks {
		result.Sinks = append(result.Sinks, newSinkResult(s, done.HoldOf(s.Subject)))
	}
	return result
}

func newSinkResult(done pass.SinkResult, hold *trouble.Trouble) SinkResult {
	result := SinkResult{
		Name:        done.Name,
		Written:     done.Written,
		Action:      done.Action,
		Diff:        report.WholeDiff(done.Diffs),
		Reloaded:    done.Reloaded,
		Diagnostics: done.Diagnostics,
		Problem:     done.Problem,
		Held:        newHold(hold),
		Err:         done.Err,
	}
	for _, backup := range done.Backups {
		result.Backups = append(result.Backups, backup.Copy)
	}
	return result
}

func newHold(hold *trouble.Trouble) *Hold {
	if hold == nil {
		return nil
	}
	return &Hold{ID: hold.Table, Reason: hold.Reason, Lost: hold.Details.Lost}
}

// holdsAndSinkErrors joins an error for each hold and for each sink that has failed.
func (r Result) holdsAndSinkErrors() error {
	var errs []error
	for _, hold := range r.Held {
		errs = append(errs, fmt.Errorf("table %s is %w: %s", hold.ID, ErrHeld, hold.Reason))
	}
	for _, s := range r.Sinks {
		if s.Held != nil {
			errs = append(errs, fmt.Errorf("sink %s is %w: %s", s.Name, ErrHeld, s.Held.Reason))
		}
		if s.Err != nil {
			errs = append(errs, fmt.Errorf("sink %s: %w", s.Name, s.Err))
		}
	}
	return errors.Join(errs...)
}

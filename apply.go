package hostsync

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply"
	"github.com/hostsync/hostsync/internal/cli/report"
	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/sink"
)

// ApplyOptions adjust [Apply]. The zero value writes the table.
type ApplyOptions struct {
	// DryRun works out the result, and changes nothing.
	DryRun bool
	// Diff asks for [SinkResult.Diff], which a dry run always has.
	Diff bool
	// Memo, unless nil, holds what the sink remembers from one call to the next. Apply
	// updates it, also when it fails halfway. With none, an rfc2136 sink never removes
	// a record, and an exec sink takes every entry to be new.
	Memo *[]byte
}

// Apply writes one table to one sink, whose fields must be set. It calls the sink's
// Prepare, so relative paths start at the working folder. Each file is staged, checked
// and then replaced atomically, and one that would not change is left alone.
//
// Apply has no state, so it has no guard against a table that has lost names, and it
// makes no backups. If the sink says that it would drop or take over someone else's
// records, Apply changes nothing and fails with [ErrHeld]. Use [Sync] for those cases.
// A panic in the sink is an error, as it is in Sync.
func Apply(ctx context.Context, s sink.Sink, table *hosttab.Table, opts ApplyOptions) (SinkResult, error) {
	var result SinkResult
	err := panics.Catch(func() (err error) {
		result, err = applyTable(ctx, s, table, opts)
		return err
	})
	if panics.StackOf(err) != "" {
		result.Err = err
	}
	return result, err
}

func applyTable(ctx context.Context, s sink.Sink, table *hosttab.Table, opts ApplyOptions) (SinkResult, error) {
	if err := prepare(s, table); err != nil {
		return SinkResult{Err: err}, err
	}
	if opts.Memo == nil {
		opts.Memo = new([]byte)
	}
	result := SinkResult{Name: s.Target()}
	for range apply.MostTries {
		result.Err = planAndApply(ctx, s, table, opts, &result)
		if !errors.Is(result.Err, safefile.ErrConflict) {
			break
		}
	}
	if result.Held != nil {
		return result, fmt.Errorf("the sink for %s is %w: %s", result.Name, ErrHeld, result.Held.Reason)
	}
	return result, result.Err
}

func prepare(s sink.Sink, table *hosttab.Table) error {
	if table == nil || len(table.Entries) == 0 {
		return fmt.Errorf("%w, and would empty the output; check where it came from", hosttab.ErrNoEntries)
	}
	for i := range table.Entries {
		if err := checkEntry(&table.Entries[i]); err != nil {
			return fmt.Errorf("entry %d of the table %w", i, err)
		}
	}
	dir, err := os.Getwd()
	if err != nil {
		return err
	}
	if err := s.Prepare(dir); err != nil {
		return err
	}
	if s.Target() == "" {
		return errors.New("the sink does not say what it writes to; set its Path, or the field that it has for that")
	}
	return nil
}

// checkEntry refuses what [hosttab.Parse] never gives, and what the sinks therefore trust
// not to find. Its error is the rest of a sentence about the entry.
func checkEntry(e *hosttab.Entry) error {
	const nameCharacters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."
	if e.Kind < hosttab.Domain || e.Kind > hosttab.Host {
		return errors.New("has no kind; set it, such as to hosttab.Host")
	}
	if len(e.Names) == 0 || len(e.Addresses()) == 0 {
		return errors.New("has no name or no address; give it at least one of each")
	}
	for _, name := range e.Names {
		if name == "" || strings.Trim(name, nameCharacters) != "" {
			return fmt.Errorf("has the name %q; use only letters, digits, hyphens, underscores and dots", name)
		}
	}
	if slices.ContainsFunc(e.Addrs, func(addr netip.Addr) bool { return !addr.IsValid() || addr.Zone() != "" }) {
		return errors.New("has an address that is not set, or that has a zone; give a plain IP address")
	}
	return nil
}

// planAndApply makes one plan and carries it out. It adds what it does to the result.
func planAndApply(ctx context.Context, s sink.Sink, table *hosttab.Table, opts ApplyOptions, result *SinkResult) error {
	result.Diagnostics = nil
	plan, err := s.Plan(ctx, sink.Input{
		Table:  table,
		Memo:   *opts.Memo,
		Now:    time.Now(),
		Report: func(d hosttab.Diagnostic) { result.Diagnostics = append(result.Diagnostics, d) },
	})
	if err != nil {
		return err
	}
	result.Problem = plan.Problem
	result.Held = holdFor(plan)
	if result.Held != nil {
		return nil
	}

	remember := func(memo []byte) error {
		if memo != nil && !opts.DryRun {
			*opts.Memo = memo
		}
		return nil
	}
	applier := apply.Applier{
		Files:    safefile.Writer{DryRun: opts.DryRun},
		Diff:     opts.Diff || opts.DryRun,
		Remember: remember,
	}
	outcome, err := applier.Apply(ctx, plan)
	result.Written = append(result.Written, outcome.Written...)
	result.Action = outcome.Action
	result.Diff += report.WholeDiff(outcome.Diffs)
	if err != nil {
		return err
	}
	return remember(plan.Memo)
}

// holdFor returns a hold if a plan would replace work that only a backup could keep.
func holdFor(plan sink.Plan) *Hold {
	if plan.Backup != nil {
		return &Hold{
			Reason: "it would take over records that it did not add; use Sync, which backs them up",
			Lost:   strings.Split(strings.TrimSpace(string(plan.Backup)), "\n"),
		}
	}
	var hold Hold
	for _, f := range plan.Files {
		if f.Takeover != nil && len(f.Takeover.Dropped) > 0 {
			hold.Reason = "it would drop records that hostsync did not write; to keep them, " + f.Takeover.Advice
			hold.Lost = append(hold.Lost, f.Takeover.Dropped...)
		}
	}
	if hold.Lost == nil {
		return nil
	}
	return &hold
}

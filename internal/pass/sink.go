package pass

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/support/command"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/sink"
)

// A sinkRun is the work on one sink in one pass.
type sinkRun struct {
	step    sinkStep
	cfg     *config.Sink
	saved   state.Sink
	outcome SinkResult

	stamp          string // of the target, from before the sink planned
	isRemoving     bool
	filterWarnings []hosttab.Diagnostic
	hold           *trouble.Trouble
}

func (step sinkStep) newRun(cfg *config.Sink) *sinkRun {
	saved := step.saved[cfg.Key]
	keysChanged := saved.Keys != "" && saved.Keys != cfg.Sum
	return &sinkRun{
		step:    step,
		cfg:     cfg,
		saved:   saved,
		outcome: SinkResult{Subject: trouble.OfSink(cfg.Key), Name: cfg.Name, Type: cfg.Type, KeysChanged: keysChanged},
	}
}

func (s *sinkRun) runner() command.Runner {
	return command.Runner{Dir: s.step.config.Dir, Timeout: s.cfg.Timeout}
}

// update writes the sink's outputs if they are out of date, and reloads. A reload that an
// earlier pass left due is tried even if nothing can be written.
func (s *sinkRun) update(ctx context.Context, from sinkInput) {
	if ctx.Err() != nil {
		s.outcome.isStopped = true
		return
	}
	wasDue := s.saved.ReloadDue
	errWrite := panics.Catch(func() error { return s.write(ctx, from) })
	s.outcome.IsUpToDate = errWrite == nil && s.hold == nil
	if s.outcome.IsUpToDate {
		s.saved.Tables = from.tables
		s.noteReloadCommand()
	}
	var errReload error
	if errWrite == nil || wasDue {
		errReload = s.reload(ctx)
	}
	s.outcome.Problem = s.saved.Problem
	s.finish(ctx, errWrite, errReload)
}

// finish records how the sink's turn has ended.
func (s *sinkRun) finish(ctx context.Context, errWrite, errReload error) {
	s.outcome.Err = errors.Join(errWrite, errReload)
	s.outcome.isStopped = s.outcome.Err != nil && ctx.Err() != nil
	s.outcome.troubles = nil
	if s.hold != nil {
		s.outcome.troubles = append(s.outcome.troubles, *s.hold)
	}
	if s.outcome.Err != nil {
		cause := trouble.Write
		if errWrite == nil {
			cause = trouble.Reload
		}
		failure := trouble.Failure(s.outcome.Subject, trouble.SinkPart(s.cfg.Name), cause, s.outcome.Err)
		s.outcome.troubles = append(s.outcome.troubles, failure)
	}
	s.step.saved[s.cfg.Key] = s.saved
}

func (s *sinkRun) write(ctx context.Context, from sinkInput) error {
	s.stamp = s.takeStamp(ctx)
	inputs := safefile.SumOf([]byte(from.key + string(s.cfg.Sum) + s.stamp + s.describeInputFiles()))
	if inputs == s.saved.Inputs && s.step.pending[s.cfg.Key] == nil && areUnchanged(s.saved.Files) {
		for _, dir := range apply.Folders(slices.Collect(maps.Keys(s.saved.Files))) {
			s.step.files.LockAndRemoveTemporaries(ctx, dir)
		}
		return nil
	}
	s.saved.Inputs = ""
	in, err := from.input()
	if err != nil {
		return fmt.Errorf("not updated, because %w", err)
	}
	memory.ReleaseIfLarge(len(in.Table.Entries))
	if !s.cfg.Filter.IsEmpty() {
		in.Raw, in.Signature = nil, nil
	}
	in.Table, s.filterWarnings, err = s.cfg.Filter.Select(in.Table)
	if err != nil {
		return err
	}
	in.Table = new(*in.Table) // If a sink sets a field of its table, the others must not see that.
	return s.retryOnConflict(func() error { return s.planAndApply(ctx, in, inputs) })
}

// describeInputFiles returns text that changes when any file does that the sink's keys
// name as an input. It has nothing of their content, which may be secret.
func (s *sinkRun) describeInputFiles() string {
	var text []byte
	for _, input := range s.cfg.Inputs() {
		if info, err := os.Stat(input.Path); err == nil {
			text = fmt.Appendln(text, input.Path, info.Size(), info.ModTime().UnixNano())
		}
	}
	return string(text)
}

// takeStamp returns the stamp of the sink's target, or "" if it has none. It is taken before
// the sink plans, so that a change which comes in between shows at the next pass.
func (s *sinkRun) takeStamp(ctx context.Context) string {
	stamper, ok := s.cfg.Sink.(sink.Stamper)
	// A dry run should look at the target itself. One that is down should not be waited for twice.
	if !ok || s.step.files.DryRun || s.step.hasFailed(s.outcome.Subject) {
		return ""
	}
	in, err := s.withMemory(sink.Input{Now: s.step.now})
	if err != nil {
		return ""
	}
	stamp, err := stamper.Stamp(ctx, in)
	if err != nil {
		return "" // The plan will meet the same fault, and report it.
	}
	return stamp
}

// retryOnConflict plans and applies again if a file was edited in between.
func (s *sinkRun) retryOnConflict(planAndApply func() error) (err error) {
	for range apply.MostTries {
		wasDue := s.saved.ReloadDue
		err = planAndApply()
		if !errors.Is(err, safefile.ErrConflict) {
			break
		}
		s.saved.ReloadDue = s.saved.ReloadDue && (wasDue || s.outcome.Changed())
	}
	return err
}

// withMemory adds to an input what the state has for the sink.
func (s *sinkRun) withMemory(in sink.Input) (sink.Input, error) {
	memo := s.step.memos[s.cfg.Key]
	if memo.err != nil {
		return in, memo.err
	}
	var err error
	in.Memo, err = s.step.store.Memo(memo.key)
	in.FormerMemos, in.Pending = s.formerMemos, s.step.pending[s.cfg.Key]
	if tables := s.saved.Tables; tables != nil {
		in.LastTable = func() *hosttab.Table {
			table, err := s.step.shelf.stack(s.step.shelf.readable(tables)).merged()
			if err != nil {
				return new(hosttab.Table)
			}
			return namesOf(s.cfg, table)
		}
	}
	return in, err
}

// apply carries out a plan, and keeps its memo.
func (s *sinkRun) apply(ctx context.Context, plan sink.Plan) (apply.Outcome, error) {
	remember := func(memo []byte) error { return s.step.store.SaveMemo(s.cfg.MemoKey, memo) }
	applier := apply.Applier{
		Files:    s.step.files,
		Runner:   s.runner(),
		Diff:     s.step.diff || s.step.files.DryRun || s.outcome.KeysChanged,
		Pending:  s.step.pending[s.cfg.Key],
		Commit:   s.commit,
		Remember: remember,
	}
	if err := s.backUpAdopted(plan.Backup); err != nil {
		return apply.Outcome{}, err
	}
	s.saved.Problem, s.saved.Note = plan.Problem, plan.Note
	outcome, err := applier.Apply(ctx, plan)
	s.outcome.add(outcome)
	if err != nil {
		return outcome, err
	}
	return outcome, remember(plan.Memo)
}

func (s *sinkRun) planAndApply(ctx context.Context, in sink.Input, inputs safefile.Sum) error {
	in, err := s.withMemory(in)
	if err != nil {
		return err
	}
	found := slices.Concat(s.filterWarnings, s.step.memos[s.cfg.Key].warnings())
	in.Report = func(d hosttab.Diagnostic) { found = append(found, d) }
	plan, err := s.cfg.Sink.Plan(ctx, in)
	if err != nil {
		return err
	}
	s.hold = s.holdForTakeover(plan)
	if s.hold != nil {
		s.report(found, true)
		return nil
	}
	files := map[string]state.File{}
	for path, content := range plan.Read {
		files[path] = state.File{Sum: safefile.SumOf(content)}
	}

	outcome, err := s.apply(ctx, plan)
	if err != nil {
		s.report(found, true) // They may explain the error.
		return err
	}
	for _, f := range plan.Files {
		owner, _ := safefile.LookUpOwner(f.Owner, f.Group) // The file has just been given it.
		files[f.Path] = state.File{Sum: outcome.Sums[f.Path], Mode: f.Mode, Owner: owner}
	}
	s.saved.Outputs = s.outputsOf(plan, outcome)
	s.saved.Files = files
	s.saved.Keys = s.cfg.Sum
	// An action has changed the target, so the stamp from before it says nothing now. What ends
	// a problem, such as a new zone, may not show in the stamp at all.
	if !plan.Remote || s.stamp != "" && plan.Action == nil && plan.Problem == "" {
		s.saved.Inputs = inputs
	}
	s.report(found, s.outcome.Changed())
	return nil
}

// report puts a plan's diagnostics in the result, if they are not those of the last
// plan or if they belong to something that has happened.
func (s *sinkRun) report(found []hosttab.Diagnostic, hasHappened bool) {
	sum := sumOfMessages(found)
	isNew := sum != s.saved.Reported
	if isNew || hasHappened {
		s.outcome.Diagnostics = found
	}
	s.outcome.DiagnosticsAreNew = s.outcome.DiagnosticsAreNew || isNew
	s.saved.Reported = sum
}

// formerMemos returns the memos of the sinks of this type that have left the config.
func (s *sinkRun) formerMemos() (memos [][]byte) {
	for _, key := range s.step.former {
		if !strings.HasPrefix(key, s.cfg.Type+" ") {
			continue
		}
		if memo, _ := s.step.store.Memo(key); memo != nil {
			memos = append(memos, memo)
		}
	}
	return memos
}

// areUnchanged reports whether files are all as a sink left them.
func areUnchanged(files map[string]state.File) bool {
	for path, want := range files {
		sum, info, err := safefile.SumFile(path)
		if err != nil || sum != want.Sum {
			return false
		}
		if want.Mode != 0 && !safefile.HasMode(info, want.Mode) || !want.Owner.Has(info) {
			return false
		}
	}
	return true
}

// sumOfMessages returns a checksum of some diagnostics. It ignores their line numbers, which
// change whenever a comment is added to the table.
func sumOfMessages(found []hosttab.Diagnostic) safefile.Sum {
	if len(found) == 0 {
		return ""
	}
	sum := safefile.NewSummer()
	for _, d := range found {
		_, _ = fmt.Fprintln(sum, d.Message) // This never fails.
	}
	return sum.Sum()
}

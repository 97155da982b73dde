package pass

import (
	"context"
	"maps"
	"os"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/sink"
)

// Remove takes hostsync's work out of the files and zones that it shares with the
// user. Files that are all its own stay, and the result names them. So does the state.
func (p Pass) Remove(ctx context.Context) *Result {
	return p.inFolder(ctx, func(f folder, result *Result) {
		result.IsRemoval = true
		step := p.newSinkStep(f)
		for i := range p.Config.Sinks {
			s := step.newRun(&p.Config.Sinks[i])
			s.outcome.KeysChanged = false
			errRemove := panics.Catch(func() error { return s.remove(ctx) })
			var errReload error
			if errRemove == nil {
				errReload = s.reload(ctx)
			}
			s.finish(ctx, errRemove, errReload)
			result.addSink(s.outcome)
		}
		f.state.Removed = f.now
		result.addUnfetchedLists(f.state, f.state, nil)
		p.tell(f, result, func(s trouble.Subject) bool { return s.Kind != trouble.Sink })
		result.Troubles = result.Met() // Those of the lists say that their names are still in place.
	})
}

func (s *sinkRun) remove(ctx context.Context) error {
	remover, ok := s.cfg.Sink.(sink.Remover)
	if !ok {
		s.noteFilesLeft()
		return nil
	}
	s.isRemoving = true
	err := s.retryOnConflict(func() error {
		in, err := s.withMemory(sink.Input{Now: s.step.now})
		if err != nil {
			return err
		}
		in.Report = func(d hosttab.Diagnostic) { s.outcome.Diagnostics = append(s.outcome.Diagnostics, d) }
		plan, err := remover.PlanRemoval(ctx, in)
		if err != nil {
			return err
		}
		_, err = s.apply(ctx, plan)
		return err
	})
	if err == nil && s.cfg.OwnsWholeFiles() {
		s.noteFilesLeft()
	} else if err == nil {
		s.saved.Tables = nil
		s.saved.Inputs = ""
		s.saved.Files = nil
		s.saved.Outputs = nil
		s.saved.Reported = ""
	}
	s.outcome.DiagnosticsAreNew = true
	return err
}

// noteFilesLeft lists the files that the sink has written, and that are still there.
func (s *sinkRun) noteFilesLeft() {
	for _, path := range slices.Sorted(maps.Keys(s.saved.Files)) {
		_, isOutput := s.cfg.Writes(path)
		if _, err := os.Stat(path); err == nil && isOutput {
			s.outcome.Left = append(s.outcome.Left, path)
		}
	}
}

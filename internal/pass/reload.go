package pass

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"
)

// reload runs the sink's reload command and verifies its effect, if that is due.
func (s *sinkRun) reload(ctx context.Context) error {
	if !s.saved.ReloadDue {
		return nil
	}
	err := s.runReloadCommand(ctx)
	if err == nil {
		err = s.verify(ctx)
	}
	if err != nil {
		return fmt.Errorf("the reload failed, and each pass will try it again: %w", err)
	}
	s.saved.ReloadDue, s.outcome.Reloaded = false, true
	return nil
}

func (s *sinkRun) runReloadCommand(ctx context.Context) error {
	switch {
	case len(s.cfg.Reload) == 0, s.DryRun && s.wouldWrite(s.cfg.Reload[0]):
		return nil
	case s.DryRun:
		return s.runner().CheckStart(s.cfg.Reload)
	}
	return s.runner().Run(ctx, s.cfg.Reload, nil)
}

func (s *sinkRun) verify(ctx context.Context) error {
	verify := s.cfg.Verifier()
	if verify == nil || s.DryRun {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(s.cfg.Timeout, time.Minute))
	defer cancel()
	return verify(ctx, slices.Sorted(maps.Keys(s.saved.Outputs)))
}

// wouldWrite reports whether a program is one of the sink's own files, which a
// dry run has not written.
func (s *sinkRun) wouldWrite(program string) bool {
	return slices.Contains(s.outcome.Written, program) ||
		slices.Contains(s.outcome.Written, filepath.Join(s.Config.Dir, program))
}

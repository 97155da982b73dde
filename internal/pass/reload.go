package pass

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/hostsync/hostsync/internal/support/safefile"
)

// noteReloadCommand makes a reload due if the user has added or changed its command, which
// has then never run for the output that is there.
func (s *sinkRun) noteReloadCommand() {
	sum := safefile.SumOf(fmt.Appendf(nil, "%q", s.cfg.Reload))
	if s.saved.Reload != "" && s.saved.Reload != sum && len(s.cfg.Reload) > 0 {
		s.saved.ReloadDue = true
	}
	s.saved.Reload = sum
}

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
	case len(s.cfg.Reload) == 0, s.step.files.DryRun && s.wouldWrite(s.cfg.Reload[0]):
		return nil
	case s.step.files.DryRun:
		return s.runner().CheckStart(s.cfg.Reload)
	}
	return s.runner().Run(ctx, s.cfg.Reload, nil)
}

func (s *sinkRun) verify(ctx context.Context) error {
	verify := s.cfg.Verifier()
	if verify == nil || s.step.files.DryRun {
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
		slices.Contains(s.outcome.Written, filepath.Join(s.step.config.Dir, program))
}

package pass

import (
	"fmt"
	"slices"

	"github.com/hostsync/hostsync/internal/apply"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/sink"
)

// commit runs before the first change. It backs up what the sink did not write,
// and saves what the next pass must know in case this one is killed.
func (s *sinkRun) commit(changes []apply.Change) error {
	if s.saved.Outputs == nil {
		s.saved.Outputs = map[string]state.Output{}
	}
	for _, change := range changes {
		next, err := change.OwnSum(s.cfg.Sink)
		if err != nil && !s.isRemoving {
			return fmt.Errorf("the new %s cannot be read back: %w", change.Path, err)
		}
		output := s.saved.Outputs[change.Path]
		// Any error here means that the file is not as the sink left it.
		current, _ := change.OwnSumBefore(s.cfg.Sink)
		isSecondTurn := s.step.files.DryRun && slices.Contains(s.outcome.Written, change.Path)
		isOwnWork := output.Matches(current) || isSecondTurn
		if isOwnWork {
			output.Sum = current
		}
		dropsWork := !isOwnWork && (current != next || current == "") || change.Takeover != nil
		if dropsWork && !s.isAsLastPlanned(change.Path) {
			if err := s.backUp(change.Path); err != nil {
				return err
			}
		}
		if err := s.showToSharers(change); err != nil {
			return err
		}
		output.Next = next
		s.saved.Outputs[change.Path] = output
	}
	s.saved.ReloadDue = s.cfg.Reloads()
	s.step.saved[s.cfg.Key] = s.saved
	return s.step.checkpoint()
}

// showToSharers shows a file's new content to the sinks that keep blocks in it,
// since a dry run does not write it.
func (s *sinkRun) showToSharers(change apply.Change) error {
	var sharers []*config.Sink
	for i := range s.step.config.Sinks {
		if other := &s.step.config.Sinks[i]; other.SharesFile(s.cfg) {
			sharers = append(sharers, other)
		}
	}
	if !s.step.files.DryRun || len(sharers) < 2 {
		return nil
	}
	content, err := safefile.ReadFile(change.Staged.Temp)
	for _, sharer := range sharers {
		s.step.pending[sharer.Key] = map[string][]byte{sharer.Sink.Target(): content}
	}
	return err
}

// isAsLastPlanned reports whether a whole file is as the sink's last pass left
// it. The first release recorded only the sums of whole files.
func (s *sinkRun) isAsLastPlanned(path string) bool {
	sum, _, err := safefile.SumFile(path)
	return err == nil && sum == s.saved.Files[path].Sum
}

func (s *sinkRun) backUp(path string) error {
	copyPath, err := s.step.store.Backup(path)
	if err != nil {
		return fmt.Errorf("%s stays as it is, because it cannot be backed up: %w", path, err)
	}
	wasWritten := s.saved.Outputs[path].Sum != ""
	backup := Backup{Path: path, Copy: copyPath, Edited: wasWritten}
	if copyPath != "" && !slices.Contains(s.outcome.Backups, backup) {
		s.outcome.Backups = append(s.outcome.Backups, backup)
	}
	return nil
}

// backUpAdopted stores what a plan takes over outside its files.
func (s *sinkRun) backUpAdopted(data []byte) error {
	if data == nil {
		return nil
	}
	copyPath, err := s.step.store.BackUpData(s.cfg.Type, data)
	if err != nil {
		return fmt.Errorf("nothing is taken over, because it cannot be backed up: %w", err)
	}
	s.outcome.Backups = append(s.outcome.Backups, Backup{Path: s.cfg.Sink.Target(), Copy: copyPath, IsAdopted: true})
	return nil
}

// outputsOf returns how a plan that has been carried out leaves its files.
func (s *sinkRun) outputsOf(plan sink.Plan, outcome apply.Outcome) map[string]state.Output {
	written := map[string]bool{}
	for _, path := range outcome.Written {
		written[path] = true
	}
	owner, ownsPart := s.cfg.Sink.(sink.PartOwner)
	outputs := map[string]state.Output{}
	for _, f := range plan.Files {
		sum := outcome.Sums[f.Path]
		if written[f.Path] {
			sum = s.saved.Outputs[f.Path].Next
		} else if ownsPart {
			part, _ := owner.OwnPart(f.Base) // The plan has just found that part, and left it as it was.
			sum = safefile.SumOf(part)
		}
		outputs[f.Path] = state.Output{Sum: sum}
	}
	return outputs
}

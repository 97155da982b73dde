package pass

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/sink"
)

// holdForTakeover asks the policy whether a plan must wait, because it would drop
// someone else's work from a file. It returns the hold, or nil.
func (s *sinkRun) holdForTakeover(plan sink.Plan) *trouble.Trouble {
	details := new(trouble.Details)
	var paths []string
	var reason string
	for _, f := range plan.Files {
		// Whatever is in a file that is just as this sink left it, the sink has put it there.
		if f.Takeover == nil || !f.Takeover.IsShared && s.isAsLastPlanned(f.Path) {
			continue
		}
		if reason == "" {
			reason, details.HowToKeep = f.Takeover.Reason, f.Takeover.Advice
		}
		paths = append(paths, f.Path)
		details.Lost = append(details.Lost, f.Takeover.Dropped...)
	}
	takeover := s.step.takeover
	takeover.Dropped = len(details.Lost)
	if !takeover.IsHeld() {
		return nil
	}
	reason = cmp.Or(reason, fmt.Sprintf("hostsync did not write %s, and would drop %d of the records there",
		strings.Join(paths, ", "), len(details.Lost)))
	return &trouble.Trouble{
		Subject: s.outcome.Subject, Part: trouble.SinkPart(s.cfg.Name), Cause: trouble.Held,
		Reason: reason, Table: takeover.Table, Details: details,
	}
}

package pass

import (
	"fmt"
	"strings"

	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/sink"
)

// holdForTakeover asks the policy whether a plan must wait, because it would drop
// someone else's work from a file. It records the answer, and reports it.
func (s *sinkRun) holdForTakeover(plan sink.Plan) bool {
	hold := new(Hold)
	var paths []string
	for _, f := range plan.Files {
		if f.Takeover != nil {
			paths = append(paths, f.Path)
			hold.Lost = append(hold.Lost, f.Takeover.Dropped...)
			hold.Advice = f.Takeover.Advice
		}
	}
	table := s.state.Accepted().ID
	takeover := policy.Takeover{Dropped: len(hold.Lost), Table: table, Accept: s.Accept, AcceptIsUsed: s.acceptIsUsed}
	if !takeover.IsHeld() {
		s.saved.Held = nil
		return false
	}

	reason := fmt.Sprintf("hostsync did not write %s, and would drop %d of the records there",
		strings.Join(paths, ", "), len(hold.Lost))
	hold.Held = state.Held{ID: table, Since: s.now, Reason: reason}
	if s.saved.Held != nil {
		hold.Since = s.saved.Held.Since
	}
	s.saved.Held, s.outcome.Held = &hold.Held, hold
	return true
}

package pass

import (
	"iter"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/sink"
)

// outputsWith yields the names that each sink had at the start of the pass, and
// would have if this input took an offer. Both use the present overlays and keys, so a change
// that the user has made to those does not count as a loss.
func (in *input) outputsWith(offered *state.Copy) iter.Seq[policy.Output] {
	r := in.run
	return func(yield func(policy.Output) bool) {
		before := r.mergedForGuard(func(other *input) (*state.Copy, error) {
			if other.countsTowardsLimit {
				return other.beforePass, nil
			}
			return other.acceptedCopy()
		})
		after := r.mergedForGuard(func(other *input) (*state.Copy, error) {
			if other == in {
				return offered, nil
			}
			return other.acceptedCopy()
		})
		for i := range r.Config.Sinks {
			s := &r.Config.Sinks[i]
			if !yield(policy.Output{Name: s.Name, Before: namesOf(s, before), After: namesOf(s, after)}) {
				return
			}
		}
	}
}

// mergedForGuard merges the layers that can be read. The pass reports the others
// when it comes to the sinks.
func (r *run) mergedForGuard(choose func(*input) (*state.Copy, error)) *hosttab.Table {
	layers, _ := r.stackOf(choose)
	layers = slices.DeleteFunc(layers, func(l layer) bool { return l.copy.Parse() != nil })
	table, _ := r.merged(layers) // Every layer has been parsed.
	return table
}

// updateSharedLoss notes that the input has a new table. The inputs share one limit
// on what an output may lose in a pass. If the user has forced this table past the guard, the
// count starts again.
func (in *input) updateSharedLoss(wasJudged bool) {
	in.countsTowardsLimit = in.outcome.Replaced && wasJudged
	if in.outcome.Replaced && !wasJudged {
		for _, other := range in.inputs {
			other.countsTowardsLimit = false
		}
	}
}

// namesOf returns the names that a sink gets from a table. It gets none if its
// filter leaves nothing, or if it cannot work with the table at all.
func namesOf(s *config.Sink, t *hosttab.Table) *hosttab.Table {
	t, _, err := s.Filter.Select(t)
	if selector, ok := s.Sink.(sink.Selector); ok && err == nil {
		t, err = selector.Select(t)
	}
	if err != nil {
		return &hosttab.Table{}
	}
	return t
}

package pass

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
)

// Rollback makes an earlier table the accepted table of its input, until the source
// publishes another. With no ID it undoes the last pass that changed a table, and
// each further call undoes the one before.
func (p Pass) Rollback(ctx context.Context, id string) *Result {
	return p.locked(ctx, func(r *run) {
		steps, err := r.rollbackSteps(id)
		for _, step := range steps {
			err = errors.Join(err, step.input.rollBack(step.target))
		}
		r.result.fail(err)
		if r.result.AnyReplaced() {
			r.updateSinks(ctx)
			r.notify(ctx, r.changeEvents())
		}
	})
}

// A rollbackStep takes one input back to a table in its history.
type rollbackStep struct {
	input  *input
	target state.Record
}

func (r *run) rollbackSteps(id string) ([]rollbackStep, error) {
	if r.state.Accepted().ID == "" {
		return nil, ErrNoTable
	}
	if id == "" {
		return r.undoLastRound()
	}
	for _, in := range r.inputs {
		if id == in.saved.Accepted().ID {
			return nil, in.errAlreadyAccepted()
		}
		if record, ok := in.saved.Find(id); ok {
			return []rollbackStep{{in, record}}, nil
		}
	}
	return nil, fmt.Errorf(`table %s is not in the history; "hostsync history" lists those that are`, id)
}

// errAlreadyAccepted answers a user who has named the table to leave, and not the one to go back to.
func (in *input) errAlreadyAccepted() error {
	advice := `"hostsync history" lists the others`
	if previous, ok := in.saved.Previous(); ok {
		advice = "to undo it, roll back to the table before it, which is " + previous.ID
	}
	return fmt.Errorf("table %s is the accepted table already; %s", in.saved.Accepted().ID, advice)
}

// undoLastRound returns a step for each input whose table came in the latest round.
func (r *run) undoLastRound() (steps []rollbackStep, err error) {
	newest := slices.MaxFunc(r.inputs, func(a, b *input) int {
		return a.saved.Accepted().Round - b.saved.Accepted().Round
	})
	for _, in := range r.inputs {
		previous, ok := in.saved.Previous()
		if ok && in.saved.Accepted().Round == newest.saved.Accepted().Round {
			steps = append(steps, rollbackStep{in, previous})
		}
	}
	switch {
	case len(steps) > 0:
		return steps, nil
	case newest.outcome.Overlay != "":
		return nil, fmt.Errorf(`the last change brought in %s, which has no earlier table; `+
			`to undo that, take it off the list, `+
			`or else give an ID from "hostsync history"`, newest.outcome.Overlay)
	}
	return nil, errors.New(`the history has no earlier table to go back to; "hostsync history" lists what it has`)
}

func (in *input) rollBack(target state.Record) error {
	c, err := in.stored(target)
	if err == nil {
		err = c.Parse()
	}
	if err != nil {
		return fmt.Errorf(`%w; choose another from "hostsync history"`, err)
	}
	in.fingerprintHistory() // The table that is set aside must be known in any spelling.
	in.outcome.Changes = hosttab.Diff(cmp.Or(in.acceptedTable(), &hosttab.Table{}), c.Table)

	record := c.Record(in.now)
	record.FormatIsSet, record.Round = target.FormatIsSet, target.Round
	record.Fingerprint = policy.FingerprintOf(c.Table)
	record.Summary = Summary(in.outcome.Changes)
	return in.replaceAccepted(c, func() { in.saved.RollBack(record, in.Config.History) })
}

package pass

import (
	"fmt"

	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
)

// applyDecision does what the policy has decided about an offer that it did not refuse.
func (in *input) applyDecision(o *offer) error {
	if o.decision.Verdict == policy.Keep {
		return in.keep(o)
	}
	in.outcome.Changes = o.changes
	if o.decision.Verdict == policy.Hold {
		return in.hold(o)
	}
	in.reportFindings(o)
	in.acceptIsUsed = in.acceptIsUsed || o.decision.IsOverruled
	in.isAcceptedByUser = o.decision.ByUser
	o.record.Round = in.round
	o.record.Summary = Summary(o.changes)
	in.chooseSignature(o)
	wasJudged := in.accepted != nil && !o.decision.IsOverruled
	defer in.updateSharedLoss(wasJudged) // It needs to know whether the table was replaced below.
	return in.replaceAccepted(o.Copy, func() {
		in.state.Rounds = in.round
		in.saved.Follow(o.decision)
		in.saved.Accept(o.record, len(o.changes) == 0, in.Config.History)
	})
}

// reportFindings reports the faults of an offer, unless it differs from the accepted table
// only in comments, order or case.
func (in *input) reportFindings(o *offer) {
	if len(o.changes) > 0 || in.accepted == nil || len(o.Report.Diagnostics) != len(in.accepted.Report.Diagnostics) {
		in.result.Findings = append(in.result.Findings, Findings{o.record.Source, o.Report.Diagnostics})
	}
}

// keep leaves the accepted table in use. If the offer is a new download of that
// table, it repairs the stored copy with it.
func (in *input) keep(o *offer) error {
	in.saved.Follow(o.decision)
	accepted := in.saved.Accepted()
	if !o.record.Is(accepted.Edition) {
		return nil
	}
	in.saved.History[len(in.saved.History)-1].FormatIsSet = o.record.FormatIsSet
	if o.Copy == in.accepted {
		return nil // Nothing was downloaded.
	}
	o.Format = accepted.Format
	in.chooseSignature(o)
	in.accepted, in.acceptedErr = o.Copy, nil
	written, err := in.tables.Put(o.Copy)
	if written && err == nil {
		in.result.notice(fmt.Sprintf("the stored table %s in %s was damaged; it is rebuilt from the source",
			o.ID, in.tables.Dir))
	}
	return err
}

// chooseSignature gives the offer the stored signature of its bytes, if the
// policy has decided that the stored one stays.
func (in *input) chooseSignature(o *offer) {
	if o.Signature != nil && !o.decision.StoresSignature {
		o.Signature = in.tables.Signature(o.ID)
	}
}

func (in *input) hold(o *offer) error {
	held := state.Held{
		ID:     o.ID,
		Format: o.record.Format,
		Since:  in.now,
		Reason: o.decision.Reason,
		Source: o.record.Source,
	}
	before := in.saved.Held
	if o.repeatsHeld {
		held.ID, held.Format = before.ID, before.Format
	}
	if before != nil && before.ID == held.ID {
		held.Since = before.Since
	} else {
		in.reportFindings(o)
	}
	in.saved.Held = &held
	in.outcome.Held = &Hold{Held: held, Lost: o.decision.Lost, Unreadable: o.Report.Unreadable}
	if o.repeatsHeld {
		return nil
	}
	return in.tables.PutHeld(o.Copy)
}

// replaceAccepted stores c, calls change to record it in the state, and saves the state. The
// table is accepted at the moment of that save. A pass that is killed before it has changed
// nothing. If one is killed after it, the next pass updates the sinks.
func (in *input) replaceAccepted(c *state.Copy, change func()) error {
	before := *in.saved
	err := in.storeTable(c)
	if err == nil {
		change()
		err = in.store.Save(in.state)
	}
	if err != nil {
		*in.saved, in.outcome.Changes = before, nil
		return fmt.Errorf("table %s is not accepted: %w", c.ID, err)
	}
	in.tables.Touch(c.ID)
	in.outcome.Replaced = true
	in.outcome.Previous = before.Accepted().ID
	in.beforePass, in.accepted, in.acceptedErr = in.accepted, c, nil
	return nil
}

func (in *input) storeTable(c *state.Copy) error {
	if in.saved.Accepted().ID == "" {
		// A stored table with no state file beside it would look like damage.
		if err := in.store.Save(in.state); err != nil {
			return err
		}
	}
	_, err := in.tables.Put(c)
	return err
}

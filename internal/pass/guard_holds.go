package pass

import (
	"fmt"
	"slices"

	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
)

// judgeOldHolds judges each list that was held for an output's loss against the baseline of
// that hold. The lists that took part in the loss count with their newest tables, even if those
// have been installed since. Otherwise a loss that is too large would get through in halves.
func (g guard) judgeOldHolds(lists []list) []list {
	judged := slices.Clone(lists)
	objections := map[string]policy.Objection{} // Lists that were held together are judged once.
	for i, l := range lists {
		held := l.saved.Held
		if held == nil || held.With == nil || !l.hasNewTable() || l.offer.decision.ByUser {
			continue
		}
		after := slices.Clone(held.Baseline)
		for at, ref := range after {
			if slices.Contains(held.With, ref.List) {
				after[at] = g.newestTable(lists, ref)
			}
		}
		key := fmt.Sprint(held.Baseline, after)
		objection, isKnown := objections[key]
		if !isKnown {
			objection = g.judgeOutputs(g.shelf.stack(held.Baseline), g.shelf.stack(after))
			objections[key] = objection
		}
		if objection.Holds() && (l.offer.repeatsHeld || objection.Blames(l.offer.changes, len(held.With))) {
			judged[i] = l.held(objection, held.Baseline, held.With)
		}
	}
	return judged
}

// newestTable returns what the source of old's list is last known to serve, whether that has been
// installed, held or rolled back.
func (g guard) newestTable(lists []list, old state.Ref) state.Ref {
	known := g.known.List(old.List)
	if known == nil {
		return old
	}
	saved := *known
	if l := find(lists, old.List); l != nil && l.offer != nil {
		if l.offer.decision.Verdict != policy.Keep {
			return saved.Ref(l.offer.record)
		}
		saved.Follow(l.offer.decision)
	}
	if saved.Held != nil {
		return saved.Held.Ref
	}
	for _, edition := range slices.Backward(saved.SetAside) {
		if record, isKept := saved.Find(edition); isKept {
			return saved.Ref(record)
		}
	}
	return saved.Ref(saved.Accepted())
}

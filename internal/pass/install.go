package pass

import (
	"fmt"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
)

// install stores the tables of a proposal, and returns the state that has its set. Saving that
// state is the one step that counts. A pass that is killed before it has changed nothing, and if
// one is killed after it, the next pass updates the sinks.
func install(f folder, p proposal, keep int) (*state.State, error) {
	// Tables with no state beside them would look as if the state had been lost.
	if len(f.state.Lists) == 0 {
		if err := f.store.Save(f.state); err != nil {
			return nil, fmt.Errorf("no new table is accepted: %w", err)
		}
	}
	next := f.state.Draft()
	next.Replacement, next.Merge = p.replacement, p.stack.shelf.opts
	for i, l := range p.lists {
		notice, err := storeTable(f.store, l, p)
		if err != nil {
			return nil, fmt.Errorf("table %s is not accepted: %w", l.offer.copy.ID, err)
		}
		if notice != "" {
			p.lists[i].notices = append(p.lists[i].notices, notice)
		}
		saved, err := follow(f, l, p, keep, next)
		if err != nil {
			return nil, fmt.Errorf("table %s is not accepted: %w", l.offer.copy.ID, err)
		}
		if known := next.List(saved.Number); known != nil {
			*known = saved
		} else {
			next.Lists = append(next.Lists, saved)
		}
	}
	next.Install(p.stack.refs, f.now, keep)

	next.Lists = slices.DeleteFunc(next.Lists, func(known state.List) bool {
		return find(p.lists, known.Number) == nil && next.LastSetWith(known.Number) < 0
	})
	for i, known := range next.Lists {
		l := find(p.lists, known.Number)
		next.Lists[i].IsAddition = known.IsAddition && l != nil && l.table().ID == ""
	}
	if !slices.Equal(p.stack.refs, f.state.Installed().Refs()) || !next.Merge.Equal(f.state.Merge) {
		if err := f.store.Save(next); err != nil {
			return nil, fmt.Errorf("no new table is accepted: %w", err)
		}
	}
	return next, nil
}

// storeTable stores a list's offer, if the state is to name it. If that is the accepted table, it
// repairs the stored copy, and says so.
func storeTable(store state.Store, l list, p proposal) (notice string, err error) {
	if l.offer == nil {
		return "", nil
	}
	ref := l.saved.Ref(l.offer.record)
	isAccepted := l.offer.record.Is(l.saved.Accepted().Edition)
	isHeld := l.isHeldNow() && (!l.offer.repeatsHeld || l.saved.Held.ID == ref.ID)
	isHeld = isHeld || p.replacement != nil && p.replacement.Ref == ref
	if !isAccepted && !isHeld && !l.offer.decision.ByUser && !slices.Contains(p.stack.refs, ref) {
		return "", nil
	}
	// A held table may have been read wrongly, so the last one says more about what is in it.
	isPrivate := l.wanted.IsOwn || l.offer.record.MayHaveSecrets() || isHeld && l.saved.Accepted().MayHaveSecrets()
	wasLacking, err := store.Put(l.offer.copy, isPrivate)
	if wasLacking && isAccepted && err == nil {
		notice = fmt.Sprintf("the stored table %s in %s was damaged; it is rebuilt from the source", ref.ID, store.Dir)
	}
	return notice, err
}

// follow returns the record of a list as the decision on its offer leaves it.
func follow(f folder, l list, p proposal, keep int, next *state.State) (state.List, error) {
	saved, o := l.saved, l.offer
	switch {
	case o == nil:
	case o.decision.Verdict == policy.Keep:
		saved.Follow(o.decision)
	case l.isHeldNow():
		saved.Held = newHold(l)
	case slices.Contains(p.stack.refs, l.table()):
		record, err := describe(f, l)
		if err != nil {
			return saved, err
		}
		saved.Follow(o.decision)
		if saved.Accept(record, len(o.changes) == 0, keep) {
			next.Respell(l.accepted(), l.table(), f.now)
			f.store.MoveLog(saved.Before(len(saved.History)-1), l.accepted(), l.table())
		}
	case o.decision.IsOverruled: // It must wait for other new lists, and not ask the user again.
		saved.Held = newHold(l)
		saved.Held.IsAccepted = true
	case saved.Held != nil && l.accepted().ID == "":
		saved.Held = nil
	}
	return saved, nil
}

// newHold returns the hold of a list's offer. A hold that goes on keeps its baseline, and while
// the entries stay the same it also keeps its ID.
func newHold(l list) *state.Held {
	o, old := l.offer, l.saved.Held
	held := &state.Held{
		Ref:       l.saved.Ref(o.record),
		Since:     o.record.Time,
		Reason:    o.decision.Reason,
		Source:    o.record.Source,
		IsDoubted: o.decision.IsDoubted,
	}
	if o.repeatsHeld {
		held.Ref, held.Since = old.Ref, old.Since
	}
	switch {
	case o.baseline != nil:
		held.Baseline, held.With = o.baseline, o.with
	case old != nil:
		held.Baseline, held.With = old.Baseline, old.With
	case l.accepted().ID != "":
		held.Baseline = []state.Ref{l.accepted()}
	}
	return held
}

// describe returns the record for a list's new table, and stores the log of its changes. The first
// table of a list that takes the place of another is described by how the two differ.
func describe(f folder, l list) (state.Record, error) {
	record, before, changes := l.offer.record, l.accepted(), l.offer.changes
	isCompared := l.offer.isCompared // If the last table is damaged, every entry only seems to be new.
	if l.heirOf.ID != "" && len(l.saved.History) == 0 {
		if replaced, err := f.shelf.table(l.heirOf); err == nil {
			record.Replaces, before, changes = l.heirOf, l.heirOf, hosttab.Diff(replaced, l.offer.copy.Table)
			isCompared = true
		}
	}
	record.Set = f.state.Installed().Number + 1
	record.Describe(changes)
	if isCompared && len(changes) > 0 && !l.saved.IsOwn {
		return record, f.store.PutLog(before, l.table(), changes)
	}
	return record, nil
}

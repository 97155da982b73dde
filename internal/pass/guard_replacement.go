package pass

import (
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/merge"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
)

// judgeReplacement lets the new lists take the place of those that are leaving, unless too
// many names would be lost. Taking away a list of the user's own is their own change.
func (g guard) judgeReplacement(p proposal) proposal {
	leavers := leaversOf(p.stack.refs, p.lists)
	isOwnLeaver := func(ref state.Ref) bool { return slices.Contains(leavers, ref) && g.known.List(ref.List).IsOwn }
	before := p.stack.or(slices.DeleteFunc(slices.Clone(p.stack.refs), isOwnLeaver))
	after := g.shelf.stack(tablesOf(p.lists))
	replaced := slices.DeleteFunc(slices.Clone(leavers), isOwnLeaver)

	heir := p.lists[slices.IndexFunc(p.lists, list.isHeir)]
	held := &state.Held{Ref: heir.table(), Since: g.now, Source: heir.wanted.Name(), Baseline: replaced}
	if old := g.known.Replacement; old != nil && old.List == held.List {
		if c, err := g.shelf.load(held.Ref); err == nil && (old.Ref == held.Ref || g.shelf.repeats(old.Ref, c)) {
			held.Ref, held.Since = old.Ref, old.Since
		}
	}
	isAccepted := heir.offer.isNamedByUser || g.accept == held.ID

	objection := g.objectionTo(replaced, before, after)
	if !objection.Holds() || isAccepted {
		p.stack, p.usesAccept = after, p.usesAccept || objection.Holds()
		return p
	}
	held.Reason = objection.Reason
	p.replacement, p.objection = held, objection
	return p
}

func (g guard) objectionTo(replaced []state.Ref, before, after stack) policy.Objection {
	if len(replaced) == 0 {
		return policy.Objection{}
	}
	from, errFrom := before.merged()
	to, errTo := after.merged()
	if errFrom != nil || errTo != nil {
		return policy.Objection{Reason: "a stored table is damaged, so what would be lost is not known"}
	}
	var tables, allowLists []*hosttab.Table
	for _, ref := range replaced {
		if ref.Role() == merge.Allow {
			allowLists = append(allowLists, g.shelf.copies[ref].Table)
		} else {
			tables = append(tables, g.shelf.copies[ref].Table)
		}
	}
	if objection := g.config.Guard.JudgeReplacement(tables, from, to); objection.Holds() {
		return objection
	}
	if len(allowLists) > 0 {
		objection := g.config.Guard.JudgeReplacement(allowLists, before.allowed(), after.allowed())
		if objection.Holds() {
			return objection
		}
	}
	return g.judgeOutputs(before, after)
}

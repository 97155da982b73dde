package pass

import (
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// judgeReplacement lets the new lists take the place of those that are leaving, unless too
// many names would be lost. Taking away a list of the user's own is their own change, and so is adding
// or dropping a list that has no part in the replacement.
func (g guard) judgeReplacement(p proposal) proposal {
	var replaced, kept []state.Ref
	for _, ref := range p.stack.refs {
		isItsHeir := func(l list) bool { return l.isHeir() && canReplace(l.wanted.Role, ref.Role()) }
		if find(p.lists, ref.List) != nil {
			kept = append(kept, ref)
		} else if !g.known.List(ref.List).IsOwn && slices.ContainsFunc(p.lists, isItsHeir) {
			kept, replaced = append(kept, ref), append(replaced, ref)
		}
	}
	for _, l := range p.lists {
		if l.table().ID != "" && !l.isReplacing && !g.known.Installed().Has(l.saved.Number) {
			kept = append(kept, l.table())
		}
	}
	before, after := p.stack.or(kept), g.shelf.stack(tablesOf(p.lists))

	heir := p.lists[slices.IndexFunc(p.lists, list.isHeir)]
	held := &state.Held{Ref: heir.table(), Since: g.now, Source: heir.wanted.Name(), Baseline: replaced}
	if old := g.known.Replacement; old != nil && old.List == held.List {
		if c, err := g.shelf.load(held.Ref); err == nil && (old.Ref == held.Ref || g.shelf.repeats(old.Ref, c)) {
			held.Ref, held.Since = old.Ref, old.Since
		}
	}
	isAccepted := heir.offer.isNamedByUser || g.accept == held.ID

	objection := g.objectionTo(replaced, before, after)
	if !objection.Holds() && heir.heirOf.ID != "" {
		objection = g.config.Guard.JudgeHeir(g.shelf.copies[heir.heirOf].Table, g.shelf.copies[heir.table()].Table)
	}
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
		return lossIsUnknown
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

package pass

import (
	"fmt"
	"slices"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/sink"
)

// A guard judges what the lists together would do to the outputs.
type guard struct {
	config *config.Config
	known  *state.State // which it only reads
	shelf  shelf
	accept string
	now    time.Time
}

// A proposal is the set that a pass means to install, and what becomes of each list.
type proposal struct {
	lists []list
	stack stack
	// replacement is the next [state.State.Replacement], and objection its reason if it was judged now.
	replacement *state.Held
	objection   policy.Objection
	// usesAccept says that --accept has let a table through; see [policy.Takeover].
	usesAccept bool
}

// refused returns what is left of a proposal that could not be saved.
func (p proposal) refused(last stack) proposal {
	lists := slices.Clone(p.lists)
	for i := range lists {
		lists[i].offer = nil
	}
	return proposal{lists: lists, stack: last}
}

// judge moves the installed tables towards what the config asks for, as far as is safe.
func (g guard) judge(lists []list, last stack) proposal {
	lists = g.judgeOldHolds(lists)
	isBlocked := slices.ContainsFunc(lists, list.isBlocking)
	isReplacement := slices.ContainsFunc(lists, func(l list) bool { return l.isReplacing })
	members := last.refs
	if !isBlocked && !isReplacement {
		members = tablesOf(lists)
	}
	var p proposal
	p.lists, p.stack = g.judgeChanges(lists, members, last)
	p.usesAccept = slices.ContainsFunc(p.lists, func(l list) bool {
		return l.hasNewTable() && l.offer.isNamedByUser && (l.offer.decision.IsOverruled || l.saved.Held != nil)
	})

	// The hold of a replacement lasts through an outage of the new list's source.
	if held := g.known.Replacement; held != nil && isBlocked {
		leavers := leaversOf(last.refs, lists)
		hasComeBack := func(ref state.Ref) bool { return !slices.Contains(leavers, ref) }
		if l := find(lists, held.List); l != nil && l.offer == nil && !slices.ContainsFunc(held.Baseline, hasComeBack) {
			p.replacement = held
		}
	}
	if isReplacement && !isBlocked {
		p = g.judgeReplacement(p)
	}
	return p
}

// tablesOf returns what each list has for the outputs, in order.
func tablesOf(lists []list) (refs []state.Ref) {
	for _, l := range lists {
		if l.table().ID != "" {
			refs = append(refs, l.table())
		}
	}
	return refs
}

// isJudged reports whether a list has a change that the user has not made or accepted.
func (l list) isJudged() bool {
	return l.hasNewTable() && len(l.offer.changes) > 0 && l.accepted().ID != "" &&
		!l.saved.IsOwn && !l.offer.decision.ByUser
}

// held returns a list whose offer is held for what an output would lose.
func (l list) held(objection policy.Objection, baseline []state.Ref, with []int) list {
	o := *l.offer
	o.decision = policy.Decision{Verdict: policy.Hold, Objection: objection}
	o.baseline, o.with = baseline, with
	l.offer = &o
	return l
}

// judgeChanges holds the new tables that take too many names from an output, and returns the
// members with the tables that are left. All lists share the limit. What the user has changed
// is in the tables both before and after, so that it does not count as a loss.
func (g guard) judgeChanges(lists []list, members []state.Ref, last stack) ([]list, stack) {
	tables := func(choose func(list) state.Ref) []state.Ref {
		refs := slices.Clone(members)
		for i, ref := range refs {
			if l := find(lists, ref.List); l != nil {
				refs[i] = choose(*l)
			}
		}
		return refs
	}
	before := last.or(tables(func(l list) state.Ref {
		if l.isJudged() {
			return l.accepted()
		}
		return l.table()
	}))
	for {
		after := before.or(tables(list.table))
		objection := g.judgeOutputs(before, after)
		if !objection.Holds() {
			return lists, after
		}
		suspects := slices.DeleteFunc(slices.Clone(lists), func(l list) bool {
			return !l.isJudged() || !slices.Contains(after.refs, l.table())
		})
		suspects = narrow(suspects, func(l list) bool { return objection.Involves(l.offer.changes) > 0 })
		var with []int
		for _, l := range suspects {
			with = append(with, l.saved.Number)
		}
		for _, l := range narrow(suspects, func(l list) bool { return objection.Blames(l.offer.changes, len(with)) }) {
			*find(lists, l.saved.Number) = l.held(objection, before.refs, with)
		}
	}
}

// narrow returns the lists that pass a test, or all of them if none does.
func narrow(lists []list, passes func(list) bool) []list {
	if !slices.ContainsFunc(lists, passes) {
		return lists
	}
	return slices.DeleteFunc(slices.Clone(lists), func(l list) bool { return !passes(l) })
}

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

// judgeReplacement lets the new lists take the place of those that are leaving, unless too
// many names would be lost. Taking away a list of the user's own is their own change.
func (g guard) judgeReplacement(p proposal) proposal {
	leavers := leaversOf(p.stack.refs, p.lists)
	isOwnLeaver := func(ref state.Ref) bool { return slices.Contains(leavers, ref) && g.known.List(ref.List).IsOwn }
	before := p.stack.or(slices.DeleteFunc(slices.Clone(p.stack.refs), isOwnLeaver))
	after := g.shelf.stack(tablesOf(p.lists))
	replaced := slices.DeleteFunc(slices.Clone(leavers), isOwnLeaver)

	heir := p.lists[slices.IndexFunc(p.lists, func(l list) bool { return l.isReplacing })]
	held := &state.Held{Ref: heir.table(), Since: g.now, Source: heir.wanted.Name(), Baseline: replaced}
	if old := g.known.Replacement; old != nil && old.List == held.List {
		if c, err := g.shelf.load(held.Ref); err == nil && (old.Ref == held.Ref || g.shelf.repeats(old.Ref, c)) {
			held.Ref, held.Since = old.Ref, old.Since
		}
	}
	// If --accept has just let a table through its own guard, the user has not seen this reason yet.
	isAccepted := !p.usesAccept || heir.saved.Held != nil && heir.saved.Held.IsAccepted
	isAccepted = isAccepted && (g.accept == held.ID || g.accept == heir.table().ID)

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
	var tables []*hosttab.Table
	for _, ref := range replaced {
		tables = append(tables, g.shelf.copies[ref].Table)
	}
	if objection := g.config.Guard.JudgeReplacement(tables, from, to); objection.Holds() {
		return objection
	}
	return g.judgeOutputs(before, after)
}

// judgeOutputs judges what each sink would get. It leaves out the tables that are damaged.
func (g guard) judgeOutputs(before, after stack) policy.Objection {
	if slices.Equal(before.refs, after.refs) {
		return policy.Objection{}
	}
	return g.config.Guard.JudgeOutputs(func(yield func(policy.Output) bool) {
		from, _ := before.or(g.shelf.readable(before.refs)).merged() // Every table has been parsed.
		to, _ := after.or(g.shelf.readable(after.refs)).merged()
		for i := range g.config.Sinks {
			s := &g.config.Sinks[i]
			output := policy.Output{Name: s.Name, Before: namesOf(s, from), After: namesOf(s, to)}
			isOneList := len(before.refs) == 1 && len(after.refs) == 1
			if isOneList && output.Before == from && output.After == to {
				continue // The sink gets the whole table, which has been judged by itself.
			}
			if !yield(output) {
				return
			}
		}
	})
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

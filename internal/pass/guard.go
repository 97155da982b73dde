package pass

import (
	"slices"
	"sync"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/tables/delta"
	"github.com/hostsync/hostsync/internal/tables/merge"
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
	last = last.mergedWith(g.shelf.opts) // The options are the user's own change.
	lists = g.judgeOldHolds(lists)
	isStalled := slices.ContainsFunc(lists, list.isStalling) || !haveNames(lists)
	isReplacement := slices.ContainsFunc(lists, list.isHeir)
	members := last.refs
	if !isStalled && !isReplacement {
		members = tablesOf(lists)
	}
	var p proposal
	p.lists, p.stack = g.judgeChanges(lists, members, last)
	p.usesAccept = slices.ContainsFunc(p.lists, func(l list) bool {
		return l.hasNewTable() && l.offer.isNamedByUser && (l.offer.decision.IsOverruled || l.saved.Held != nil)
	})

	// The hold of a replacement lasts through an outage of the new list's source.
	if held := g.known.Replacement; held != nil && isStalled {
		leavers := leaversOf(last.refs, lists)
		hasComeBack := func(ref state.Ref) bool { return !slices.Contains(leavers, ref) }
		if l := find(lists, held.List); l != nil && l.offer == nil && !slices.ContainsFunc(held.Baseline, hasComeBack) {
			p.replacement = held
		}
	}
	if isReplacement && !isStalled {
		p = g.judgeReplacement(p)
	}
	return p
}

// haveNames reports whether any list other than an allow list has a table. If not, there is nothing to install.
func haveNames(lists []list) bool {
	return slices.ContainsFunc(lists, func(l list) bool { return l.table().ID != "" && l.wanted.Role != merge.Allow })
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

// judgeOutputs judges what each sink would get. It leaves out the tables that are damaged.
func (g guard) judgeOutputs(before, after stack) policy.Objection {
	if slices.Equal(before.refs, after.refs) {
		return policy.Objection{}
	}
	var err error
	objection := g.config.Guard.JudgeOutputs(func(yield func(policy.Output) bool) {
		var d delta.Delta
		d, err = compare(before.or(g.shelf.readable(before.refs)), after.or(g.shelf.readable(after.refs)))
		earlier := sync.OnceValue(d.Earlier)
		for i := 0; err == nil && i < len(g.config.Sinks); i++ {
			s := &g.config.Sinks[i]
			output := policy.Output{Name: s.Name, Delta: d}
			later := namesOf(s, d.Later)
			if getsAll := later == d.Later && namesOf(s, d.Rest) == d.Rest; !getsAll {
				output.Delta = delta.Of(namesOf(s, earlier()), later)
			} else if len(before.refs) == 1 && len(after.refs) == 1 {
				continue // The table has been judged by itself.
			}
			if !yield(output) {
				return
			}
		}
	})
	if err != nil {
		return lossIsUnknown
	}
	return objection
}

var lossIsUnknown = policy.Objection{Reason: "a stored table is damaged, so what would be lost is not known"}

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

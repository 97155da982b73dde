package pass

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// addLists adds what a pass has made of each list. before and st are the states before and after it.
func (r *Result) addLists(before, st *state.State, p proposal) {
	for _, l := range p.lists {
		done := newListResult(st, l)
		done.Sources = l.tries
		r.note(l.notices...)
		if o := l.offer; o != nil {
			done.IsNew = l.hasNewTable() && slices.Contains(p.stack.refs, l.table())
			done.Changes, done.from, done.to = o.changes, l.accepted(), l.table()
			if o.hasNewFaults && (done.IsNew || l.isHeldNow() && !o.repeatsHeld) {
				r.Findings = append(r.Findings, Findings{o.record.Source, o.copy.Report.Diagnostics})
			}
			if l.hasNewTable() && !done.IsNew && o.isNamedByUser && o.decision.IsOverruled && !p.objection.Holds() {
				r.note(fmt.Sprintf("table %s is accepted, and waits until the other new lists have tables", o.copy.ID))
			}
		}
		if done.IsNew {
			r.note(l.layoutNotice())
			done.Previous = cmp.Or(l.accepted().ID, done.Table.Replaces.ID)
		}
		r.Lists = append(r.Lists, done)
	}
	r.Troubles = slices.Concat(listTroubles(r.Config, st, p), r.Troubles)
	r.addSetChange(before, st)
}

// addUnfetchedLists is addLists for a command that fetches nothing. It may have made some changes to lists,
// by their numbers.
func (r *Result) addUnfetchedLists(before, st *state.State, changes map[int][]hosttab.Change) {
	lists := matchLists(r.Config, st)
	for _, ref := range leaversOf(st.Installed().Refs(), lists) {
		if _, hasChanged := changes[ref.List]; hasChanged && before.Installed().Has(ref.List) {
			lists = append(lists, leavingList(st, ref))
		}
	}
	for _, l := range lists {
		done := newListResult(st, l)
		done.Changes, done.IsNew = changes[l.saved.Number]
		if left, ok := before.Installed().Member(l.saved.Number); ok && done.IsNew {
			done.Previous, done.from, done.to = left.ID, left.Ref, l.accepted()
		}
		r.Lists = append(r.Lists, done)
	}
	r.addSetChange(before, st)
}

// leavingList returns a list that is installed, and that the config no longer asks for.
func leavingList(st *state.State, ref state.Ref) list {
	saved := *st.List(ref.List)
	wanted := config.List{Sources: []config.Source{{Name: saved.Name()}}, Role: ref.Role()}
	wanted.IsMain = ref == st.Installed().Members[0].Ref && ref.Role() == merge.Hosts
	return list{wanted: wanted, saved: saved}
}

func newListResult(st *state.State, l list) ListResult {
	member, _ := st.Installed().Member(l.saved.Number)
	return ListResult{
		Subject: l.subject(),
		Name:    l.wanted.Name(),
		Role:    l.wanted.Role,
		IsMain:  l.wanted.IsMain,
		IsOwn:   l.saved.IsOwn,
		Table:   st.Record(member.Ref),
	}
}

func (r *Result) addSink(s SinkResult) {
	if s.isStopped {
		r.stopped = append(r.stopped, s.Subject)
	}
	if hasHadATurn := !s.isStopped || s.IsUpToDate || s.troubles != nil; hasHadATurn {
		r.Sinks = append(r.Sinks, s)
		r.Troubles = append(r.Troubles, s.troubles...)
	}
}

// addSetChange notes the main table that has been replaced, and the lists that have gone or come back.
func (r *Result) addSetChange(before, st *state.State) {
	for i, ref := range before.Installed().Refs() {
		if i == 0 && ref != st.Installed().Members[0].Ref {
			r.Previous = ref.ID
		}
		if !st.Installed().Has(ref.List) {
			r.Dropped = append(r.Dropped, before.List(ref.List).Name())
		}
	}
	for _, ref := range st.Installed().Refs() {
		known := before.List(ref.List)
		if known != nil && !before.Installed().Has(ref.List) && known.Accepted().ID == ref.ID {
			r.Returned = append(r.Returned, known.Name())
		}
	}
}

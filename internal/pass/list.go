package pass

import (
	"slices"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A list is one that the config asks for, with what the steps of a pass have found out about it.
type list struct {
	wanted config.List
	saved  state.List // a copy, which becomes the state only when the set is installed
	// isReplacing says that the list is not installed, and that others are leaving.
	isReplacing bool
	// heirOf is the installed table of the one list whose place this one alone is to take.
	heirOf state.Ref
	// newestSignature is the one that its tables' signatures must not be older than.
	newestSignature signature.Mark
	doubted         []policy.Edition // see [policy.History.Doubted]

	isSkipped bool
	tries     []SourceResult
	offer     *offer // nil unless a source gave a table that may be used
	failure   error
	cause     trouble.Cause // of that
	notices   []string
}

// matchLists pairs the lists of a config with what the state has for them.
func matchLists(cfg *config.Config, st *state.State) []list {
	lastNumber := 0
	for _, known := range st.Lists {
		lastNumber = max(lastNumber, known.Number)
	}
	var lists []list
	known := cfg.FindLists(st)
	for i, wanted := range cfg.Lists() {
		l := list{wanted: wanted}
		if known[i] != nil {
			l.saved = *known[i]
		} else {
			lastNumber++
			l.saved.Number, l.saved.Role = lastNumber, wanted.Role
		}
		l.saved.History = slices.Clone(l.saved.History)
		l.saved.Sources = matchSources(wanted.Sources, l.saved.Sources)
		// Moving a file to the overlays does not end its hold or its rollback.
		l.saved.IsOwn = wanted.IsOwn && l.saved.Held == nil && len(l.saved.SetAside) == 0
		l.newestSignature, l.doubted = l.saved.Signed, doubtedTables(st, l.saved)
		lists = append(lists, l)
	}
	leavers := leaversOf(st.Installed().Refs(), lists)
	markReplacements(lists, merge.Allow, leavers, st)
	markReplacements(lists, merge.Hosts, leavers, st)
	return lists
}

// matchSources returns what is known about each of a list's sources. If they are not the
// same as before, each fallback is marked to be tried once.
func matchSources(wanted []config.Source, known []state.Source) []state.Source {
	sources := make([]state.Source, len(wanted))
	haveChanged := false
	for i := range wanted {
		at := slices.IndexFunc(known, wanted[i].Is)
		if at >= 0 {
			sources[i] = known[at]
		}
		haveChanged = haveChanged || at != i
		sources[i].Name, sources[i].Key, sources[i].OldKey = wanted[i].Name, wanted[i].Key, ""
		sources[i].IsUntested = i > 0 && (sources[i].IsUntested || haveChanged)
	}
	return sources
}

// canReplace reports whether a list with one role can take the place of one with another. An allow
// list stands in only for an allow list.
func canReplace(role, other merge.Role) bool { return (role == merge.Allow) == (other == merge.Allow) }

// replaceableBy returns the tables whose place a list with some role can take.
func replaceableBy(role merge.Role, refs []state.Ref) []state.Ref {
	return slices.DeleteFunc(slices.Clone(refs), func(ref state.Ref) bool { return !canReplace(role, ref.Role()) })
}

// markReplacements marks the new lists that are to replace leaving ones, among those that can replace a role.
func markReplacements(lists []list, role merge.Role, leavers []state.Ref, st *state.State) {
	installed := st.Installed()
	leavers = replaceableBy(role, leavers)
	var heirs, signedHeirs []*list
	for i := range lists {
		l := &lists[i]
		if !canReplace(l.wanted.Role, role) {
			continue
		}
		isNew := !installed.Has(l.saved.Number)
		l.saved.IsAddition = isNew && (l.saved.IsAddition || len(leavers) == 0)
		l.isReplacing = isNew && len(leavers) > 0
		if l.isReplacing && !l.wanted.IsOwn {
			heirs = append(heirs, l)
		}
		if l.isReplacing && l.wanted.PublicKey != nil {
			signedHeirs = append(signedHeirs, l)
		}
	}

	leavers = slices.DeleteFunc(leavers, func(ref state.Ref) bool { return st.List(ref.List).IsOwn })
	if len(heirs) == 1 && len(leavers) == 1 {
		heirs[0].heirOf = leavers[0]
	}
	leavers = slices.DeleteFunc(leavers, func(ref state.Ref) bool { return st.List(ref.List).Signed.Key == "" })
	if len(signedHeirs) == 1 && len(leavers) == 1 {
		own, mark := signedHeirs[0].saved.Signed, st.List(leavers[0].List).Signed
		if own.Key == "" || own.Key == mark.Key && own.Time.Before(mark.Time) {
			signedHeirs[0].newestSignature = mark // The policy passes over a mark of another key than the list's.
		}
	}
}

// leaversOf returns the installed tables whose lists are not asked for.
func leaversOf(installed []state.Ref, lists []list) []state.Ref {
	return slices.DeleteFunc(slices.Clone(installed), func(ref state.Ref) bool { return find(lists, ref.List) != nil })
}

// find returns the list with a number, or nil.
func find(lists []list, number int) *list {
	if i := slices.IndexFunc(lists, func(l list) bool { return l.saved.Number == number }); i >= 0 {
		return &lists[i]
	}
	return nil
}

// doubtedTables returns the tables that are held or rolled back in the lists other than one. A list's
// first table is left out, because two new lists with the same one would hold each other for good.
func doubtedTables(st *state.State, l state.List) (doubted []policy.Edition) {
	for _, known := range st.Lists {
		if known.Number == l.Number {
			continue
		}
		for _, edition := range known.SetAside {
			if known.Role != l.Role {
				edition.Format = "" // The same bytes are read in another format there.
			}
			doubted = append(doubted, edition)
		}
		// A block list cannot do what an ordinary one was held for, and a replacement is judged in any case.
		if known.Held != nil && known.Accepted().ID != "" && known.Role == l.Role {
			doubted = append(doubted, known.Held.Edition())
		}
	}
	return doubted
}

func (l list) subject() trouble.Subject { return trouble.OfList(l.saved.Number) }

func (l list) part() string {
	if l.wanted.IsMain {
		return trouble.MainPart
	}
	return trouble.ListPart(l.wanted.Role, l.wanted.Name())
}

// hasNewTable reports whether the list's offer has passed the guard so far.
func (l list) hasNewTable() bool { return l.offer != nil && l.offer.decision.Verdict == policy.Accept }

// isHeldNow reports whether the guard has held the list's offer in this pass.
func (l list) isHeldNow() bool { return l.offer != nil && l.offer.decision.Verdict == policy.Hold }

// accepted returns the table that the list had before this pass, or the zero Ref.
func (l list) accepted() state.Ref {
	if record := l.saved.Accepted(); record.ID != "" {
		return l.saved.Ref(record)
	}
	return state.Ref{}
}

// table returns what the list has for the outputs, or the zero Ref.
func (l list) table() state.Ref {
	if l.hasNewTable() {
		return l.saved.Ref(l.offer.record)
	}
	return l.accepted()
}

// isHeir reports whether the list is ready to take the place of those that are leaving. A table
// that it had before is not enough, because its source may have been dead for years.
func (l list) isHeir() bool { return l.isReplacing && l.offer != nil && l.table().ID != "" }

// isAwaited reports whether the lists that are leaving stay until this one is installed.
func (l list) isAwaited() bool {
	return l.isHeir() || l.isReplacing && (l.wanted.IsMain || !l.saved.IsAddition)
}

// isStalling reports whether the lack of this list's table keeps all lists from coming and going.
// The main table must have entries, which an overlay that has moved to its place may not.
func (l list) isStalling() bool {
	isEmpty := !l.hasNewTable() && l.saved.Accepted().Entries == 0
	return l.wanted.IsMain && isEmpty || l.isAwaited() && !l.isHeir()
}

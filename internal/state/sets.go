package state

import (
	"slices"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A Ref names one table of one list. The zero value stands for no table.
type Ref struct {
	List      int              `json:"list"`
	ID        string           `json:"id"`
	Format    hosttab.Format   `json:"format,omitempty"`
	SheetKeys policy.SheetKeys `json:"sheet_keys,omitempty"`
}

// Edition returns the table's bytes and how they are read, as the policy compares them.
func (r Ref) Edition() policy.Edition {
	return policy.Edition{ID: r.ID, Format: r.Format, SheetKeys: r.SheetKeys}
}

// Role returns what the table may do in a merge, which is the role of its list.
func (r Ref) Role() merge.Role { return merge.RoleOf(r.Format) }

// A Set says which table of each list the outputs are made from, in the order of the merge. The
// first is the main table. If there is none, the first block list stands for the set where an ID is needed.
type Set struct {
	Number  int       `json:"number"`
	Time    time.Time `json:"time"`
	Members []Member  `json:"members"`
}

// A Member is one table of a set.
type Member struct {
	Ref
	// Came is the number of the set that brought the table in, which a rollback would undo.
	// It is zero for the user's own lists.
	Came int `json:"came,omitempty"`
}

// Refs returns the set's tables, in order.
func (s Set) Refs() (refs []Ref) {
	for _, m := range s.Members {
		refs = append(refs, m.Ref)
	}
	return refs
}

// Member returns the set's table of a list, if it has one.
func (s Set) Member(list int) (Member, bool) {
	i := slices.IndexFunc(s.Members, func(m Member) bool { return m.List == list })
	if i < 0 {
		return Member{}, false
	}
	return s.Members[i], true
}

// Has reports whether a list is in the set.
func (s Set) Has(list int) bool {
	_, has := s.Member(list)
	return has
}

// bringsATable is false for a set that a rollback or the user's own change has made.
func (s Set) bringsATable() bool {
	return slices.ContainsFunc(s.Members, func(m Member) bool { return m.Came == s.Number })
}

// Installed returns the set that the outputs are to have. It is empty before the first one.
func (s *State) Installed() Set {
	if len(s.Sets) == 0 {
		return Set{}
	}
	return s.Sets[len(s.Sets)-1]
}

// List returns the list with a number, or nil if it has been forgotten.
func (s *State) List(number int) *List {
	if i := slices.IndexFunc(s.Lists, func(l List) bool { return l.Number == number }); i >= 0 {
		return &s.Lists[i]
	}
	return nil
}

// Record returns the record of a table. Its ID is empty if no history has the table.
func (s *State) Record(ref Ref) (record Record) {
	if list := s.List(ref.List); list != nil {
		record, _ = list.Find(ref.Edition())
	}
	return record
}

// Main returns the record of the installed main table. Its ID is empty if there is none.
func (s *State) Main() Record {
	if len(s.Sets) == 0 {
		return Record{}
	}
	return s.Record(s.Installed().Members[0].Ref)
}

// Respell makes the sets name a table in place of one with the same entries.
func (s *State) Respell(old, respelled Ref, now time.Time) {
	for i := range s.Sets {
		if at := slices.Index(s.Sets[i].Refs(), old); at >= 0 {
			s.Sets[i].Members = slices.Clone(s.Sets[i].Members)
			s.Sets[i].Members[at].Ref = respelled
		}
	}
	if slices.Contains(s.Installed().Refs(), respelled) {
		s.Sets[len(s.Sets)-1].Time = now
	}
}

// Install makes some tables the installed set, and keeps that many sets that brought a table.
// If the user has only edited or reordered lists, the last set is amended.
func (s *State) Install(refs []Ref, now time.Time, keep int) {
	last := s.Installed()
	if slices.Equal(refs, last.Refs()) {
		return
	}
	next := Set{Number: last.Number + 1, Time: now}
	for _, ref := range refs {
		member, _ := last.Member(ref.List)
		if member.Ref != ref && s.List(ref.List).IsOwn {
			member = Member{Ref: ref}
		} else if member.Ref != ref {
			member = Member{Ref: ref, Came: next.Number}
		}
		next.Members = append(next.Members, member)
	}
	dropsAList := slices.ContainsFunc(last.Members, func(m Member) bool { return !next.Has(m.List) })
	if len(s.Sets) > 0 && !dropsAList && !next.bringsATable() {
		next.Number = last.Number
		s.Sets = s.Sets[:len(s.Sets)-1]
	}
	s.Sets = append(s.Sets, next)
	s.Sets = s.Sets[startOfLast(s.Sets, keep, Set.bringsATable):]
}

// LastSetWith returns the place in Sets of the last one that has a list, or -1.
func (s *State) LastSetWith(list int) int {
	for i, set := range slices.Backward(s.Sets) {
		if set.Has(list) {
			return i
		}
	}
	return -1
}

// startOfLast returns where the longest tail of items starts in which at most n count.
func startOfLast[T any](items []T, n int, counts func(T) bool) int {
	for i, item := range slices.Backward(items) {
		if counts(item) {
			n--
		}
		if n < 0 {
			return i + 1
		}
	}
	return 0
}

// Keeps reports whether the state names a table, so that [Store.Prune] leaves it.
func (s *State) Keeps(id string) bool {
	return slices.ContainsFunc(s.refs(), func(ref Ref) bool { return ref.ID == id })
}

// refs returns every table that the state names.
func (s *State) refs() (refs []Ref) {
	holds := []*Held{s.Replacement}
	for _, list := range s.Lists {
		holds = append(holds, list.Held)
		for _, record := range list.History {
			refs = append(refs, list.Ref(record))
		}
		if len(list.History) > 0 && list.History[0].Replaces.ID != "" {
			refs = append(refs, list.History[0].Replaces)
		}
	}
	for _, held := range holds {
		if held != nil {
			refs = append(append(refs, held.Ref), held.Baseline...)
		}
	}
	for _, set := range s.Sets {
		refs = append(refs, set.Refs()...)
	}
	for _, sink := range s.Sinks {
		refs = append(refs, sink.Tables...)
	}
	return refs
}

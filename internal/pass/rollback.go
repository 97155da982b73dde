package pass

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// Rollback goes back to an earlier set, until the sources publish other tables. With no ID it
// undoes the last pass that brought a table, and each further call undoes the one before. With
// an ID, only that table's list goes back. The user's own lists stay as they are.
func (p Pass) Rollback(ctx context.Context, id string) *Result {
	return p.inFolder(ctx, func(f folder, result *Result) {
		last := f.shelf.stack(f.state.Installed().Refs())
		members, err := earlierMembers(f.state, id)
		if err != nil {
			result.fail(err)
			return
		}
		next, changes, err := goBack(f, members)
		if err != nil {
			result.fail(err)
			return
		}
		result.addUnfetchedLists(f.state, next, changes)
		*f.state = *next

		p.updateOutputs(ctx, f, last, last.or(f.state.Installed().Refs()), false, result)
		p.tell(f, result, func(s trouble.Subject) bool { return s.Kind != trouble.Sink })
	})
}

var errNoEarlierTable = errors.New(
	`the history has no earlier table to go back to; "hostsync history" lists what it has`)

// earlierMembers returns the tables that a rollback goes to.
func earlierMembers(st *state.State, id string) ([]state.Member, error) {
	if len(st.Sets) == 0 {
		return nil, state.ErrNoTable
	}
	if id == "" {
		return undoLatest(st)
	}
	var errs []error
	for _, list := range st.Lists {
		record, isFound := list.Find(policy.Edition{ID: id})
		if !isFound || list.IsOwn {
			continue
		}
		members, err := goBackTo(st, list, record)
		if err == nil {
			return members, nil
		}
		errs = append(errs, err)
	}
	errs = append(errs, fmt.Errorf(`table %s is not in the history; "hostsync history" lists those that are`, id))
	return nil, errs[0]
}

// undoLatest returns the installed tables without the last set that brought any of them.
func undoLatest(st *state.State) ([]state.Member, error) {
	latest := 0
	members := slices.Clone(st.Installed().Members)
	for _, m := range members {
		if !st.List(m.List).IsOwn {
			latest = max(latest, m.Came)
		}
	}
	at := slices.IndexFunc(st.Sets, func(set state.Set) bool { return set.Number == latest })
	if at < 1 {
		return nil, errNoEarlierTable
	}
	for i, m := range members {
		if earlier, ok := st.Sets[at-1].Member(m.List); ok && m.Came == latest && !st.List(m.List).IsOwn {
			members[i] = earlier
		}
	}
	return undoNewLists(st, members, at)
}

// undoNewLists takes out of some members the lists that came with the set at a place in the
// history, and puts back any that they replaced.
func undoNewLists(st *state.State, members []state.Member, at int) ([]state.Member, error) {
	before, after := st.Sets[at-1], st.Sets[at]
	isNew := func(m state.Member) bool { return after.Has(m.List) && !before.Has(m.List) && !st.List(m.List).IsOwn }
	if !slices.ContainsFunc(members, isNew) {
		return members, nil
	}
	staying := state.Set{Members: slices.DeleteFunc(slices.Clone(members), isNew)}
	var undone state.Set
	for _, earlier := range before.Members {
		if m, stays := staying.Member(earlier.List); stays {
			undone.Members = append(undone.Members, m)
		} else if !after.Has(earlier.List) {
			undone.Members = append(undone.Members, earlier)
		}
	}
	for _, m := range staying.Members {
		if !undone.Has(m.List) {
			undone.Members = append(undone.Members, m)
		}
	}
	if len(undone.Members) == 0 {
		return nil, errNoEarlierTable
	}
	if first := undone.Members[0]; first.List != before.Members[0].List && first.Role() != merge.Block {
		return nil, errNoEarlierTable // The main table of that time has been dropped since.
	}
	return undone.Members, nil
}

// goBackTo returns the installed tables with one record's in its list's place. If the list
// has been replaced, that is undone too.
func goBackTo(st *state.State, list state.List, record state.Record) ([]state.Member, error) {
	target := state.Member{Ref: list.Ref(record)}
	for _, r := range list.History {
		if r.Is(record.Edition) && !r.Rollback {
			target.Came = r.Set
		}
	}
	members := slices.Clone(st.Installed().Members)
	if slices.Contains(st.Installed().Refs(), target.Ref) {
		return nil, errAlreadyAccepted(st, target.Ref)
	}
	if last := st.LastSetWith(list.Number); last >= 0 && last < len(st.Sets)-1 {
		members, _ = undoNewLists(st, members, last+1) // If that fails, the list is missing below.
	}
	at := slices.IndexFunc(members, func(m state.Member) bool { return m.List == list.Number })
	if at < 0 {
		return nil, fmt.Errorf("table %s is one of %s, which is not among the lists now; put that back first",
			record.ID, list.Name())
	}
	members[at] = target
	return members, nil
}

// errAlreadyAccepted answers a user who has named the table to leave, and not the one to go back to.
func errAlreadyAccepted(st *state.State, ref state.Ref) error {
	advice := `"hostsync history" lists the others`
	installed, _ := st.Installed().Member(ref.List)
	for _, record := range st.List(ref.List).History {
		if record.Set < installed.Came && record.ID != ref.ID {
			advice = "to undo it, roll back to the table before it, which is " + record.ID
		}
	}
	return fmt.Errorf("table %s is the accepted table already; %s", ref.ID, advice)
}

// goBack saves and returns the state in which some earlier tables are installed. It also returns
// the changes to each list that goes back, by its number.
func goBack(f folder, members []state.Member) (*state.State, map[int][]hosttab.Change, error) {
	next := f.state.Draft()
	set := state.Set{Number: next.Installed().Number + 1, Time: f.now, Members: members}
	for _, m := range next.Installed().Members {
		if list := next.List(m.List); !slices.Contains(set.Refs(), m.Ref) {
			list.History = slices.Clone(list.History)
			f.shelf.takeFingerprints(list) // The table that is set aside must be known in any spelling.
			if !set.Has(m.List) {
				list.Withdraw()
			}
		}
	}

	changes := map[int][]hosttab.Change{}
	for i, m := range members {
		list := next.List(m.List)
		accepted := list.Ref(list.Accepted())
		if list.IsOwn {
			members[i].Ref = accepted
			continue
		}
		if accepted == m.Ref && next.Installed().Has(m.List) {
			continue
		}
		table, err := f.shelf.table(m.Ref)
		if err != nil {
			return nil, nil, fmt.Errorf(`%w; choose another from "hostsync history"`, err)
		}
		record, isKept := list.Find(m.Edition())
		if !isKept {
			return nil, nil, errNoEarlierTable
		}
		if accepted == m.Ref {
			continue
		}
		left, err := f.shelf.table(accepted)
		if err != nil {
			left = new(hosttab.Table) // The user may be rolling back because that table is damaged.
		}
		changes[m.List] = hosttab.Diff(left, table)
		if err == nil && accepted.ID != "" {
			_ = f.store.PutLog(accepted, m.Ref, changes[m.List]) // A rollback is worth more than its log.
		}
		record.Time, record.Set = f.now, set.Number
		record.Describe(changes[m.List])
		list.RollBack(record)
	}
	next.Sets = append(next.Sets, set)
	if err := f.store.Save(next); err != nil {
		return nil, nil, fmt.Errorf("nothing is rolled back: %w", err)
	}
	return next, changes, nil
}

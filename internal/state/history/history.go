// Package history reads the installed set and those before it. It takes no lock and
// writes nothing.
package history

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/internal/tables/glob"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A Step is the moment when a table of one list was installed.
type Step struct {
	state.Record
	Overlay   string // the list's name; empty for the main table
	Role      merge.Role
	IsCurrent bool
	// HasLeft says that the list is no longer in the outputs.
	HasLeft bool
	// IsOldestKept says that the list's earlier tables have dropped off the history.
	// What this one seems to add may then have been there before.
	IsOldestKept bool
	Changes      []hosttab.Change // only from [History.OfNames]
	// Tables names this table, and the one that it replaced.
	Tables Pair
}

// A Pair is a table and the one before it. Before is zero if none is kept.
type Pair struct {
	Before, After state.Ref
	IsHeld        bool
}

// IsHeldSheet reports whether the later table is held, and may be a sheet whose private columns have been read as
// names.
func (p Pair) IsHeldSheet() bool {
	return p.IsHeld && (p.Before.Format.IsSheet() || p.After.Format.IsSheet())
}

// A Hold is a table that waits for --accept.
type Hold struct {
	state.Held
	Overlay string // the list's name; empty for the main table
	// Tables names the table in the outputs and the held one.
	Tables Pair
}

// A History has the past of each list, apart from the user's own. The zero value is empty.
type History struct {
	config *config.Config
	store  state.Store
	state  state.State
}

// Open reads a config's state.
func Open(cfg *config.Config) (History, error) {
	store := state.Store{Dir: cfg.StateDir}
	st, err := store.Load()
	if err != nil {
		return History{}, err
	}
	return History{cfg, store, *st}, nil
}

// lists returns the lists that have a past to show, the installed ones first and in order.
func (h History) lists() (lists []*state.List) {
	for _, set := range slices.Backward(h.state.Sets) {
		for _, member := range set.Members {
			if list := h.state.List(member.List); !list.IsOwn && !slices.Contains(lists, list) {
				lists = append(lists, list)
			}
		}
	}
	return lists
}

func (h History) stepsOf(list *state.List) []Step {
	overlay := list.Name()
	first := h.state.Sets[h.state.LastSetWith(list.Number)].Members[0]
	if first.List == list.Number && first.Role() == merge.Hosts {
		overlay = ""
	}
	hasLeft := !h.state.Installed().Has(list.Number)
	steps := make([]Step, len(list.History))
	for i, record := range list.History {
		steps[i] = Step{
			Record:       record,
			Overlay:      overlay,
			Role:         list.Ref(record).Role(),
			IsCurrent:    i == len(steps)-1 && !hasLeft,
			HasLeft:      hasLeft,
			IsOldestKept: i == 0 && len(list.Retired) > 0 && record.Replaces.ID == "",
			Tables:       Pair{Before: list.Before(i), After: list.Ref(record)},
		}
	}
	return steps
}

// inOrder puts the steps of several lists in the order of the sets that they came with.
func inOrder(steps []Step) []Step {
	slices.SortStableFunc(steps, func(a, b Step) int { return a.Set - b.Set })
	return steps
}

// Steps returns every step, oldest first.
func (h History) Steps() (steps []Step) {
	for _, list := range h.lists() {
		steps = append(steps, h.stepsOf(list)...)
	}
	return inOrder(steps)
}

// IsEmpty reports whether no pass has installed anything yet.
func (h History) IsEmpty() bool { return len(h.state.Sets) == 0 }

// Holds returns the tables that are held, of the lists that the config asks for.
func (h History) Holds() (holds []Hold) {
	if h.config == nil {
		return nil
	}
	wanted := h.config.Lists()
	for i, list := range h.config.FindLists(&h.state) {
		if list == nil {
			continue
		}
		add := func(held *state.Held, before state.Ref) {
			hold := Hold{Held: *held, Tables: Pair{Before: before, After: held.Ref, IsHeld: true}}
			if !wanted[i].IsMain {
				hold.Overlay = list.Name()
			}
			holds = append(holds, hold)
		}
		if list.Held != nil && !list.Held.IsAccepted {
			installed, _ := h.state.Installed().Member(list.Number)
			add(list.Held, installed.Ref)
		}
		if held := h.state.Replacement; held != nil && held.List == list.Number {
			add(held, held.Baseline[0])
		}
	}
	return holds
}

// Pairs returns the tables of every step and of every hold.
func (h History) Pairs() map[Pair]bool {
	pairs := map[Pair]bool{}
	for _, step := range h.Steps() {
		pairs[step.Tables] = true
	}
	for _, hold := range h.Holds() {
		pairs[hold.Tables] = true
	}
	return pairs
}

// ErrLeft says that a pass has removed a table since the history was opened.
var ErrLeft = errors.New("has just left the history")

// stored returns a stored table. If a pass has removed it, the error is [ErrLeft], because that is no damage.
func (h History) stored(ref state.Ref) (*state.Copy, error) {
	c, err := h.store.Table(ref)
	if err == nil {
		return c, nil
	}
	// A pass saves the state before it removes a table.
	if now, loadErr := h.store.Load(); loadErr == nil && !now.Keeps(ref.ID) {
		return nil, fmt.Errorf("table %s %w; run the command again", ref.ID, ErrLeft)
	}
	return nil, err
}

// Read parses a table that a step or a hold names. For the zero Ref it returns a
// table with no entries.
func (h History) Read(ref state.Ref) (*hosttab.Table, error) {
	if ref.ID == "" {
		return new(hosttab.Table), nil
	}
	c, err := h.stored(ref)
	if err != nil {
		return nil, err
	}
	err = c.Parse()
	return c.Table, err
}

// OfNames returns the steps that changed an entry with a name that matches a glob,
// and those at which a history starts, oldest first. It goes on past a table that
// cannot be read, and the error then names that table. If a pass removes a table
// meanwhile, it starts again with the history as it is then.
func (h History) OfNames(pattern string) ([]Step, error) {
	steps, err := h.ofNames(pattern)
	if !errors.Is(err, ErrLeft) {
		return steps, err
	}
	now, err := Open(h.config)
	if err != nil {
		return nil, err
	}
	return now.OfNames(pattern)
}

func (h History) ofNames(pattern string) ([]Step, error) {
	matches := glob.New(pattern).Match
	hasName := func(e *hosttab.Entry) bool { return e != nil && slices.ContainsFunc(e.Names, matches) }
	isAboutOthers := func(c hosttab.Change) bool { return !hasName(c.Old) && !hasName(c.New) }

	var found []Step
	var errs []error
	for _, list := range h.lists() {
		var previousRef state.Ref
		var previous *hosttab.Table // nil until it has been read
		for i, step := range h.stepsOf(list) {
			if i == 0 {
				previousRef = step.Tables.Before
			}
			if previousRef == step.Tables.Before && h.leavesAlone(step.Tables, matches) {
				previousRef, previous = step.Tables.After, nil
				continue
			}
			table, err := h.Read(step.Tables.After)
			if err != nil {
				errs = append(errs, fmt.Errorf("%w; its changes show with the next table's", err))
				continue
			}
			if previous == nil {
				previous, err = h.Read(previousRef)
			}
			if err != nil {
				previous, errs = new(hosttab.Table), append(errs, err)
			}
			step.Changes = slices.DeleteFunc(hosttab.Diff(previous, table), isAboutOthers)
			if len(step.Changes) > 0 || step.IsOldestKept {
				found = append(found, step)
			}
			previousRef, previous = step.Tables.After, table
		}
	}
	return inOrder(found), errors.Join(errs...)
}

// leavesAlone reports whether a stored log shows that a change is about no name that matches.
func (h History) leavesAlone(pair Pair, matches func(name string) bool) bool {
	isAboutOthers := true
	err := h.Log(pair).Scan(func(line changelog.Line) bool {
		for subject := range strings.SplitSeq(strings.Trim(string(line.Subjects()), ","), ",") {
			isAboutOthers = isAboutOthers && !matches(subject)
		}
		return isAboutOthers
	})
	return isAboutOthers && err == nil
}

// Log returns the stored log of a step, or nil. Earlier releases stored none.
func (h History) Log(pair Pair) changelog.Log { return h.store.Log(pair.Before, pair.After) }

// HasLog reports whether Log would find one.
func (h History) HasLog(pair Pair) bool { return h.store.HasLog(pair.Before, pair.After) }

// ErrNotFound says that no list has a table with some ID.
var ErrNotFound = errors.New("there is no such table")

// Table returns a table that is held, or in the history.
func (h History) Table(id string) (*state.Copy, error) {
	for _, list := range h.lists() {
		if record, ok := list.Find(policy.Edition{ID: id}); ok {
			return h.stored(list.Ref(record))
		}
	}
	for _, hold := range h.Holds() {
		if hold.ID == id {
			return h.stored(hold.Ref)
		}
	}
	return nil, ErrNotFound
}

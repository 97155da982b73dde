// Package history reads the past of every table that a config fetches. It takes no
// lock and writes nothing.
package history

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/filter"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
)

// A Step is the moment when a table became the accepted table of its input.
type Step struct {
	state.Record
	Overlay   string // its name; empty for the main table
	IsCurrent bool
	// IsOldestKept says that the input's earlier tables have dropped off the history.
	// What this one seems to add may then have been there before.
	IsOldestKept bool
	Changes      []hosttab.Change // only from [History.OfNames]
	// Tables names this table, and the one that it replaced.
	Tables Pair
}

// A Ref names a stored table. The zero value stands for no table.
type Ref struct {
	ID     string
	IsHeld bool
	format hosttab.Format
	input  int
}

// A Pair is a table and the one before it. Before is zero if none is kept.
type Pair struct{ Before, After Ref }

// A Hold is a table that waits for --accept.
type Hold struct {
	state.Held
	Overlay string // its name; empty for the main table
	// Tables names the accepted table and the held one.
	Tables Pair
}

// A History has the past of the main table, and of each overlay that is fetched.
type History []input

type input struct {
	index   int // its place in the History
	overlay string
	memory  *state.Input
	tables  state.Store
}

// Open reads a config's state.
func Open(cfg *config.Config) (History, error) {
	store := state.Store{Dir: cfg.StateDir}
	st, err := store.Load()
	if err != nil {
		return nil, err
	}
	h := History{{memory: &st.Input, tables: store}}
	for _, in := range cfg.Inputs()[1:] {
		h = append(h, input{
			index:   len(h),
			overlay: in.Sources[0].Name,
			memory:  st.RemoteOverlay(in.Key),
			tables:  store.RemoteOverlay(in.Key),
		})
	}
	return h, nil
}

func (in input) steps() []Step {
	steps := make([]Step, len(in.memory.History))
	var before Ref
	for i, record := range in.memory.History {
		tables := Pair{Before: before, After: in.refTo(record)}
		before = tables.After
		steps[i] = Step{Record: record, Overlay: in.overlay, IsCurrent: i == len(steps)-1, Tables: tables}
		steps[i].IsOldestKept = i == 0 && len(in.memory.Retired)+len(in.memory.RetiredIDs) > 0
	}
	return steps
}

func (in input) refTo(record state.Record) Ref {
	if record.ID == "" {
		return Ref{}
	}
	return Ref{ID: record.ID, format: record.Format, input: in.index}
}

// Holds returns the tables that are held.
func (h History) Holds() []Hold {
	var holds []Hold
	for _, in := range h {
		if held := in.memory.Held; held != nil {
			after := Ref{ID: held.ID, format: held.Format, input: in.index, IsHeld: true}
			tables := Pair{Before: in.refTo(in.memory.Accepted()), After: after}
			holds = append(holds, Hold{Held: *held, Overlay: in.overlay, Tables: tables})
		}
	}
	return holds
}

// Read parses a table that a step or a hold names. For the zero Ref it returns a
// table with no entries.
func (h History) Read(ref Ref) (*hosttab.Table, error) {
	if ref.ID == "" {
		return new(hosttab.Table), nil
	}
	c, err := h[ref.input].load(ref)
	if err != nil {
		return nil, err
	}
	if err := c.Parse(); err != nil {
		return nil, err
	}
	return c.Table, nil
}

func (in input) load(ref Ref) (*state.Copy, error) {
	if ref.IsHeld {
		return in.tables.HeldTable(state.Held{ID: ref.ID, Format: ref.format})
	}
	return in.tables.Table(state.Record{Edition: policy.Edition{ID: ref.ID, Format: ref.format}})
}

// interleave puts the steps of several inputs in order of time. Each input's own
// order stands, even if the clock was once set back.
func interleave(lists [][]Step) (steps []Step) {
	for {
		lists = slices.DeleteFunc(lists, func(list []Step) bool { return len(list) == 0 })
		if len(lists) == 0 {
			return steps
		}
		earliest := 0
		for i, list := range lists {
			if list[0].Time.Before(lists[earliest][0].Time) {
				earliest = i
			}
		}
		steps = append(steps, lists[earliest][0])
		lists[earliest] = lists[earliest][1:]
	}
}

// Steps returns every step, oldest first.
func (h History) Steps() []Step {
	var lists [][]Step
	for _, in := range h {
		lists = append(lists, in.steps())
	}
	return interleave(lists)
}

// OfNames returns the steps that changed an entry with a name that matches a glob,
// and those at which a history starts, oldest first. It goes on past a table that
// cannot be read, and the error then names that table.
func (h History) OfNames(glob string) ([]Step, error) {
	matches := filter.NewGlob(glob).Match
	hasName := func(e *hosttab.Entry) bool { return e != nil && slices.ContainsFunc(e.Names, matches) }
	isAboutOthers := func(c hosttab.Change) bool { return !hasName(c.Old) && !hasName(c.New) }

	var errs []error
	lists := make([][]Step, len(h))
	for i, in := range h {
		previous := new(hosttab.Table)
		for _, step := range in.steps() {
			table, err := h.Read(step.Tables.After)
			if err != nil {
				errs = append(errs, fmt.Errorf("%w; its changes show with the next table's", err))
				continue
			}
			step.Changes = slices.DeleteFunc(hosttab.Diff(previous, table), isAboutOthers)
			if len(step.Changes) > 0 || step.IsOldestKept {
				lists[i] = append(lists[i], step)
			}
			previous = table
		}
	}
	return interleave(lists), errors.Join(errs...)
}

// ErrNotFound says that no input has a table with some ID.
var ErrNotFound = errors.New("there is no such table")

// Table returns a table that is held, or in the history.
func (h History) Table(id string) (*state.Copy, error) {
	for _, in := range h {
		if record, ok := in.memory.Find(id); ok {
			return in.tables.Table(record)
		}
		if held := in.memory.Held; held != nil && held.ID == id {
			return in.tables.HeldTable(*held)
		}
	}
	return nil, ErrNotFound
}

package pass

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/tables/delta"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A stack is some tables, the last on top.
type stack struct {
	shelf shelf
	refs  []state.Ref
	// merged makes them one table when it is first called. Most passes never need to.
	merged func() (*hosttab.Table, error)
	// deltas has the results of [compare], by the stack that came before.
	deltas map[string]delta.Delta
}

func (s shelf) stack(refs []state.Ref) stack {
	merged := sync.OnceValues(func() (*hosttab.Table, error) {
		tables := make([]*hosttab.Table, len(refs))
		entries := 0
		for i, ref := range refs {
			var err error
			tables[i], err = s.table(ref)
			if err != nil {
				return nil, err
			}
			entries += len(tables[i].Entries)
		}
		memory.ReleaseIfLarge(entries)
		return s.mergeAs(refs, tables), nil
	})
	return stack{shelf: s, refs: refs, merged: merged, deltas: map[string]delta.Delta{}}
}

// mergeAs merges tables, each in the role of one of refs.
func (s shelf) mergeAs(refs []state.Ref, tables []*hosttab.Table) *hosttab.Table {
	layers := make([]merge.Layer, len(refs))
	for i, ref := range refs {
		layers[i] = merge.Layer{Role: ref.Role(), Table: tables[i]}
	}
	return s.merge(layers, s.opts)
}

// or returns the stack of some tables. That is s itself if it has just those.
func (s stack) or(refs []state.Ref) stack {
	if slices.Equal(refs, s.refs) {
		return s
	}
	return s.shelf.stack(refs)
}

// mergedWith returns the stack of the same tables with some options. That is s itself if it has those.
func (s stack) mergedWith(opts merge.Options) stack {
	if opts.Equal(s.shelf.opts) {
		return s
	}
	return s.shelf.with(opts).stack(s.refs)
}

// equal reports whether two stacks are sure to merge into the same table.
func (s stack) equal(other stack) bool {
	return slices.Equal(s.refs, other.refs) && s.shelf.opts.Equal(other.shelf.opts)
}

// layers returns the tables that are not damaged, each with the name of its source.
func (s stack) layers(st *state.State) (layers []merge.Layer) {
	for _, ref := range s.refs {
		if table, err := s.shelf.table(ref); err == nil {
			layers = append(layers, layerOf(st, ref, table))
		}
	}
	return layers
}

func layerOf(st *state.State, ref state.Ref, table *hosttab.Table) merge.Layer {
	return merge.Layer{Name: cmp.Or(st.Record(ref).Source, st.List(ref.List).Name()), Role: ref.Role(), Table: table}
}

// allowed returns the entries of the allow lists that are not damaged, as one table.
func (s stack) allowed() *hosttab.Table {
	all := new(hosttab.Table)
	for _, ref := range s.refs {
		if table, err := s.shelf.table(ref); err == nil && ref.Role() == merge.Allow {
			all.Entries = append(all.Entries, table.Entries...)
		}
	}
	return all
}

// diff returns the changes from one stack to another.
func diff(before, after stack) ([]hosttab.Change, error) {
	if before.equal(after) {
		return nil, nil
	}
	d, err := compare(before, after)
	return d.Changes, err
}

// compare returns how the merges of two stacks differ.
func compare(before, after stack) (delta.Delta, error) {
	key := fmt.Sprint(before.refs, before.shelf.opts)
	if d, isKnown := after.deltas[key]; isKnown {
		return d, nil
	}
	isSameList := func(a, b state.Ref) bool { return a.List == b.List && a.Role() == b.Role() }
	compareThem := compareMerges
	if slices.EqualFunc(before.refs, after.refs, isSameList) && before.shelf.opts.Equal(after.shelf.opts) {
		compareThem = compareListByList
	}
	d, err := compareThem(before, after)
	if err == nil {
		after.deltas[key] = d
	}
	return d, err
}

// compareListByList compares stacks of the same lists. It merges only the later one in full.
func compareListByList(before, after stack) (delta.Delta, error) {
	lists := make([]delta.Delta, len(after.refs))
	for i := range lists {
		var err error
		lists[i], err = after.shelf.delta(before.refs[i], after.refs[i])
		if err != nil {
			return delta.Delta{}, err
		}
	}
	to, err := after.merged()
	if err != nil {
		return delta.Delta{}, err
	}
	mergeEarlier := func(tables []*hosttab.Table) *hosttab.Table { return before.shelf.mergeAs(before.refs, tables) }
	return delta.OfMerges(lists, to, mergeEarlier), nil
}

// compareMerges compares any two stacks.
func compareMerges(before, after stack) (delta.Delta, error) {
	from, err := before.merged()
	if err != nil {
		return delta.Delta{}, err
	}
	to, err := after.merged()
	if err != nil {
		return delta.Delta{}, err
	}
	return delta.Of(from, to), nil
}

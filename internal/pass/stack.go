package pass

import (
	"cmp"
	"slices"
	"sync"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/merge"
	"github.com/hostsync/hostsync/internal/state"
)

// A stack is some tables, the last on top.
type stack struct {
	shelf shelf
	refs  []state.Ref
	// merged makes them one table when it is first called. Most passes never need to.
	merged func() (*hosttab.Table, error)
}

func (s shelf) stack(refs []state.Ref) stack {
	return stack{shelf: s, refs: refs, merged: sync.OnceValues(func() (*hosttab.Table, error) {
		layers := make([]merge.Layer, len(refs))
		for i, ref := range refs {
			var err error
			layers[i].Role = ref.Role()
			layers[i].Table, err = s.table(ref)
			if err != nil {
				return nil, err
			}
		}
		return s.merge(layers, s.opts), nil
	})}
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
	for _, ref := range s.shelf.readable(s.refs) {
		name := cmp.Or(st.Record(ref).Source, st.List(ref.List).Name())
		layers = append(layers, merge.Layer{Name: name, Role: ref.Role(), Table: s.shelf.copies[ref].Table})
	}
	return layers
}

// allowed returns the entries of the allow lists that are not damaged, as one table.
func (s stack) allowed() *hosttab.Table {
	all := new(hosttab.Table)
	for _, ref := range s.shelf.readable(s.refs) {
		if ref.Role() == merge.Allow {
			all.Entries = append(all.Entries, s.shelf.copies[ref].Table.Entries...)
		}
	}
	return all
}

// diff returns the changes from one stack to another.
func diff(before, after stack) ([]hosttab.Change, error) {
	if before.equal(after) {
		return nil, nil
	}
	from, err := before.merged()
	if err != nil {
		return nil, err
	}
	to, err := after.merged()
	if err != nil {
		return nil, err
	}
	return hosttab.Diff(from, to), nil
}

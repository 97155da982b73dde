package pass

import (
	"cmp"
	"slices"
	"sync"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/merge"
	"github.com/hostsync/hostsync/internal/state"
)

// A shelf has the tables of one pass, so that each is read and parsed at most once.
type shelf struct {
	store  state.Store
	copies map[state.Ref]*state.Copy
	merge  func([]merge.Layer, merge.Options) *hosttab.Table
	opts   merge.Options // for its stacks
}

func newShelf(store state.Store, mergeTables func([]merge.Layer, merge.Options) *hosttab.Table) shelf {
	if mergeTables == nil {
		mergeTables = merge.Tables
	}
	return shelf{store: store, copies: map[state.Ref]*state.Copy{}, merge: mergeTables}
}

// with returns a shelf of the same tables, whose stacks are merged with other options.
func (s shelf) with(opts merge.Options) shelf {
	s.opts = opts
	return s
}

// load returns a table that was downloaded in this pass or is stored, and does not parse it.
func (s shelf) load(ref state.Ref) (*state.Copy, error) {
	if s.copies[ref] == nil {
		c, err := s.store.Table(ref)
		if err != nil {
			return nil, err
		}
		s.copies[ref] = c
	}
	return s.copies[ref], nil
}

// table returns the entries of a table. The zero Ref has none.
func (s shelf) table(ref state.Ref) (*hosttab.Table, error) {
	if ref.ID == "" {
		return new(hosttab.Table), nil
	}
	c, err := s.load(ref)
	if err == nil {
		err = c.Parse()
	}
	if err != nil {
		return nil, err
	}
	return c.Table, nil
}

// readable returns the tables that are not damaged.
func (s shelf) readable(refs []state.Ref) []state.Ref {
	return slices.DeleteFunc(slices.Clone(refs), func(ref state.Ref) bool {
		_, err := s.table(ref)
		return err != nil
	})
}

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

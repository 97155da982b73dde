package pass

import (
	"slices"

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

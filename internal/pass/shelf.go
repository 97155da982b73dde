package pass

import (
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/tables/delta"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A shelf has the tables of one pass. A table that a new one replaces is not kept: its delta stands in for it.
type shelf struct {
	store  state.Store
	copies map[state.Ref]*state.Copy
	deltas map[step]delta.Delta
	merge  func([]merge.Layer, merge.Options) *hosttab.Table
	opts   merge.Options // for its stacks
}

// A step leads from one table of a list to another.
type step struct{ from, to state.Ref }

func newShelf(store state.Store, mergeTables func([]merge.Layer, merge.Options) *hosttab.Table) shelf {
	if mergeTables == nil {
		mergeTables = merge.Tables
	}
	return shelf{store: store, copies: map[state.Ref]*state.Copy{}, deltas: map[step]delta.Delta{}, merge: mergeTables}
}

// with returns a shelf of the same tables, whose stacks are merged with other options.
func (s shelf) with(opts merge.Options) shelf {
	s.opts = opts
	return s
}

// load returns a table that was downloaded in this pass or is stored, and neither unpacks nor parses it.
func (s shelf) load(ref state.Ref) (*state.Copy, error) {
	if s.copies[ref] == nil {
		c, err := s.store.Open(ref)
		if err != nil {
			return nil, err
		}
		s.copies[ref] = c
	}
	return s.copies[ref], nil
}

// signatureOf returns the stored signature of a table, if that holds under a key, which may be nil.
func (s shelf) signatureOf(ref state.Ref, record state.Record, key *signature.Keys) ([]byte, signature.Mark) {
	if key == nil {
		return nil, signature.Mark{}
	}
	data, err := s.data(ref)
	if err != nil {
		return nil, signature.Mark{}
	}
	return record.SignatureBy(key, data)
}

// data returns the bytes of a table. It leaves no more on the shelf than was there.
func (s shelf) data(ref state.Ref) ([]byte, error) {
	kept, err := s.load(ref)
	if err != nil {
		return nil, err
	}
	c := *kept
	err = c.Load()
	return c.Data, err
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

// borrow returns a table that has been parsed. It leaves no more on the shelf than was there.
func (s shelf) borrow(ref state.Ref) (*state.Copy, error) {
	kept, err := s.load(ref)
	if err != nil {
		return nil, err
	}
	c := new(*kept)
	return c, c.Parse()
}

// pack borrows a table, and returns it in the form for comparing it with a later one. The zero Ref has no entries.
func (s shelf) pack(ref state.Ref) (delta.Packed, hosttab.Report, error) {
	if ref.ID == "" {
		return delta.Packed{}, hosttab.Report{}, nil
	}
	c, err := s.borrow(ref)
	if err != nil {
		return delta.Packed{}, hosttab.Report{}, err
	}
	return delta.Pack(c.Table), c.Report, nil
}

// delta compares two tables of one list.
func (s shelf) delta(from, to state.Ref) (delta.Delta, error) {
	if d, isKnown := s.deltas[step{from, to}]; isKnown {
		return d, nil
	}
	later, err := s.table(to)
	if err != nil {
		return delta.Delta{}, err
	}
	if from == to {
		return delta.None(later), nil
	}
	earlier, _, err := s.pack(from)
	if err != nil {
		return delta.Delta{}, err
	}
	s.deltas[step{from, to}] = delta.Between(earlier, later)
	return s.deltas[step{from, to}], nil
}

// readable returns the tables that are not damaged.
func (s shelf) readable(refs []state.Ref) []state.Ref {
	return slices.DeleteFunc(slices.Clone(refs), func(ref state.Ref) bool {
		for known := range s.deltas {
			if known.from == ref {
				return false
			}
		}
		_, err := s.table(ref)
		return err != nil
	})
}

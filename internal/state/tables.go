package state

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/signature"
)

// A Copy is one table as it was fetched.
type Copy struct {
	ID        string
	Data      []byte
	Signature []byte         // nil if it has none
	Signed    signature.Mark // of that, once verified
	Format    hosttab.Format // empty to let the content tell
	MaxSize   int64          // of the unpacked table; 0 for the default
	// MayBeEmpty makes text with only comments a table with no entries, and no error.
	MayBeEmpty bool

	// Parse sets these.
	Table  *hosttab.Table
	Report hosttab.Report
}

// Parse reads the table, unless that has been done.
func (c *Copy) Parse() error {
	if c.Table != nil {
		return nil
	}
	var err error
	c.Table, c.Report, err = hosttab.Parse(c.Data, hosttab.Options{Format: c.Format, MaxSize: c.MaxSize})
	if c.MayBeEmpty && errors.Is(err, hosttab.ErrNoEntries) && len(c.Report.Diagnostics) == 0 {
		c.Table, err = &hosttab.Table{}, nil
	}
	return err
}

// ReadFormat returns the format that the table was read in, or else is to be read in.
func (c *Copy) ReadFormat() hosttab.Format { return cmp.Or(c.Report.Format, c.Format) }

// Record describes a copy that has been parsed.
func (c *Copy) Record(now time.Time) Record {
	return Record{
		Edition:  policy.Edition{ID: c.ID, Format: c.Report.Format, Version: c.Table.Version},
		Time:     now,
		Entries:  len(c.Table.Entries),
		Machines: policy.CountMachines(c.Table),
	}
}

const tableSuffix = ".txt"

// Table returns a table from the history, having checked it against its ID.
func (s Store) Table(r Record) (*Copy, error) {
	c, err := s.read("tables", r.ID)
	if err == nil {
		c.Format = r.Format
		c.Signature = s.Signature(r.ID)
	}
	return c, err
}

// Signature returns the stored signature of a table, unverified, or nil if there is none.
func (s Store) Signature(id string) []byte {
	data, _ := os.ReadFile(s.path("tables", id+signature.Suffix))
	return data
}

// HeldTable returns the table that the guard is holding.
func (s Store) HeldTable(held Held) (*Copy, error) {
	c, err := s.read("held", held.ID)
	if err == nil {
		c.Format = held.Format
	}
	return c, err
}

func (s Store) read(folder, id string) (*Copy, error) {
	path := s.path(folder, id+tableSuffix)
	data, err := safefile.ReadExisting(path)
	if err != nil {
		return nil, fmt.Errorf("the stored table %s %w (%w)", path, ErrDamaged, errors.Unwrap(err))
	}
	if ID(data) != id {
		return nil, fmt.Errorf("the stored table %s %w (its bytes do not match its ID)", path, ErrDamaged)
	}
	// It was within the limit when it was stored, and a lower limit must not lock it away.
	return &Copy{ID: id, Data: data, MaxSize: math.MaxInt32}, nil
}

// Put stores a table and its signature, and reports whether the table had to
// be written.
func (s Store) Put(c *Copy) (written bool, err error) {
	if s.Files.DryRun {
		return false, nil
	}
	if c.Signature != nil {
		if err := s.write(s.path("tables", c.ID+signature.Suffix), c.Signature, 0); err != nil {
			return false, err
		}
	}
	staged, err := s.Files.Stage(s.path("tables", c.ID+tableSuffix), 0, func(w io.Writer) error {
		_, err := w.Write(c.Data)
		return err
	})
	if err != nil {
		return false, err
	}
	defer staged.Discard()
	return staged.Changed, staged.Install()
}

// Touch marks a stored table as the latest accepted, by its time. A rebuild orders the history
// by those times.
func (s Store) Touch(id string) {
	if now := time.Now(); !s.Files.DryRun {
		// If this fails, only the order of a rebuilt history suffers.
		_ = os.Chtimes(s.path("tables", id+tableSuffix), now, now)
	}
}

// PutHeld stores a held table, so that the user can look at it.
func (s Store) PutHeld(c *Copy) error { return s.write(s.path("held", c.ID+tableSuffix), c.Data, 0) }

// PutOverlay stores a copy of an overlay, so that a later change to it can be
// listed. The copy is private, because the overlay may be.
func (s Store) PutOverlay(c *Copy) error {
	return s.write(s.path("overlays", c.ID+tableSuffix), c.Data, 0o600)
}

// Layer returns the stored table that a layer refers to. For an overlay that is
// fetched, s must be that overlay's store.
func (s Store) Layer(l Layer) (*Copy, error) {
	folder := "tables"
	if l.IsLocal {
		folder = "overlays"
	}
	c, err := s.read(folder, l.ID)
	if err == nil {
		c.Format, c.MayBeEmpty = l.Format, l.IsLocal
	}
	return c, err
}

// CopyTables copies the history of an input to another store. It passes over a
// table that is damaged, which is reported when it is needed.
func (s Store) CopyTables(in *Input, to Store) error {
	for _, record := range in.History {
		c, err := s.Table(record)
		if err != nil {
			continue
		}
		if _, err := to.Put(c); err != nil {
			return err
		}
		to.Touch(c.ID)
	}
	if in.Held != nil {
		if c, err := s.HeldTable(*in.Held); err == nil {
			return to.PutHeld(c)
		}
	}
	return nil
}

// stored returns the ID and time of each stored table, oldest first.
func (s Store) stored() (records []Record) {
	entries, _ := os.ReadDir(s.path("tables"))
	for _, e := range entries {
		id, isTable := strings.CutSuffix(e.Name(), tableSuffix)
		if info, err := e.Info(); err == nil && isTable && IsID(id) {
			records = append(records, Record{Edition: policy.Edition{ID: id}, Time: info.ModTime().UTC()})
		}
	}
	slices.SortStableFunc(records, func(a, b Record) int { return a.Time.Compare(b.Time) })
	return records
}

// Prune removes the tables that a saved state no longer refers to. Whatever cannot
// be removed is left for the next pass.
func (s Store) Prune(st *State) {
	if s.Files.DryRun {
		return
	}
	s.pruneInput(&st.Input)
	s.pruneFolder("overlays", func(id string) bool {
		return slices.ContainsFunc(st.Layers, func(l Layer) bool { return l.ID == id })
	})

	isInUse := map[string]bool{}
	for key, in := range st.RemoteOverlays {
		isInUse[fileKey(key)] = true
		s.RemoteOverlay(key).pruneInput(in)
	}
	entries, _ := os.ReadDir(s.path("remote"))
	for _, e := range entries {
		if isKey := len(e.Name()) == len(fileKey("")); isKey && !isInUse[e.Name()] {
			former := Store{Dir: s.path("remote", e.Name()), Files: s.Files}
			former.pruneInput(&Input{})
			for _, folder := range []string{"held", "tables", ""} {
				_ = s.Files.Remove(former.path(folder))
			}
		}
	}
}

func (s Store) pruneInput(in *Input) {
	s.pruneFolder("held", func(id string) bool { return in.Held != nil && in.Held.ID == id })
	s.pruneFolder("tables", func(id string) bool {
		_, found := in.Find(id)
		return found || id == in.RolledBack
	})
}

func (s Store) pruneFolder(folder string, isWanted func(id string) bool) {
	entries, _ := os.ReadDir(s.path(folder))
	for _, e := range entries {
		if id, _, _ := strings.Cut(e.Name(), "."); IsID(id) && !isWanted(id) {
			_ = s.Files.Remove(s.path(folder, e.Name()))
		}
	}
}

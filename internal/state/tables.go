package state

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// ID returns a table's ID: the first 12 hex digits of the SHA-256 of its bytes.
func ID(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:6])
}

// IDOfWritten is [ID] for the bytes that a function writes.
func IDOfWritten(write func(io.Writer)) string {
	sum := sha256.New()
	write(sum)
	return hex.EncodeToString(sum.Sum(nil)[:6])
}

// IsID reports whether s has the form of an ID.
func IsID(s string) bool { return len(s) == 12 && strings.Trim(s, "0123456789abcdef") == "" }

// A Copy is one table as it was fetched.
type Copy struct {
	ID        string
	Data      []byte         // nil until [Copy.Load], if it comes from [Store.Open]
	Format    hosttab.Format // empty to let the content tell
	SheetKeys policy.SheetKeys
	MaxSize   int64 // of the unpacked table; 0 for the default
	// MayBeEmpty makes text with only comments a table with no entries, and no error.
	MayBeEmpty bool
	IsStored   bool // It was read from the store.

	// Parse sets these.
	Table  *hosttab.Table
	Report hosttab.Report

	load func() ([]byte, error) // nil once Data is there
}

// Load fills in Data, unless that has been done.
func (c *Copy) Load() error {
	if c.load == nil {
		return nil
	}
	data, err := c.load()
	if err == nil {
		c.Data, c.load = data, nil
	}
	return err
}

// Parse reads the table, unless that has been done.
func (c *Copy) Parse() error {
	if c.Table != nil {
		return nil
	}
	if err := c.Load(); err != nil {
		return err
	}
	opts, err := c.SheetKeys.AddTo(hosttab.Options{Format: c.Format, MaxSize: c.MaxSize})
	if err != nil {
		return err
	}
	c.Table, c.Report, err = hosttab.Parse(c.Data, opts)
	if c.MayBeEmpty && errors.Is(err, hosttab.ErrNoEntries) && len(c.Report.Diagnostics) == 0 {
		c.Table, err = &hosttab.Table{}, nil
	}
	return err
}

// Record describes a copy that has been parsed.
func (c *Copy) Record() Record {
	format := c.Report.Format
	r := Record{
		Edition: policy.Edition{ID: c.ID, Format: format, SheetKeys: c.SheetKeys.For(format),
			Version: c.Table.Version},
		Entries:    len(c.Table.Entries),
		Machines:   policy.CountMachines(c.Table),
		Unreadable: c.Report.Unreadable,
	}
	const mostErrors, mostUnread = 3, 20
	for _, d := range c.Report.Diagnostics {
		hasLine := len(r.Errors) > 0 && r.Errors[len(r.Errors)-1].Line == d.Line
		if r.Unreadable > 0 && d.Severity == hosttab.Error && !hasLine && len(r.Errors) < mostErrors {
			r.Errors = append(r.Errors, d)
		}
	}
	if layout := c.Report.Layout; layout != nil {
		r.Unread = slices.Clone(layout.Unread)
	}
	if more := len(r.Unread) - mostUnread; more > 0 {
		r.Unread = append(r.Unread[:mostUnread], fmt.Sprint(more, " more"))
	}
	return r
}

func (s Store) tablePath(id string) string { return s.path("tables", id+".zst") }

// Table returns a stored table, having checked it against its ID.
func (s Store) Table(ref Ref) (*Copy, error) {
	c := s.unloaded(ref)
	if err := c.Load(); err != nil {
		return nil, err
	}
	return c, nil
}

// Open is Table for a caller that may not need the table's bytes. If the file's seal holds, they are left in it.
func (s Store) Open(ref Ref) (*Copy, error) {
	if s.isSealed(ref.ID) {
		return s.unloaded(ref), nil
	}
	return s.Table(ref)
}

func (s Store) unloaded(ref Ref) *Copy {
	// It was within the limit when it was stored, and a lower limit must not lock it away.
	const noLimit = 1 << 40
	return &Copy{
		ID: ref.ID, Format: ref.Format, SheetKeys: ref.SheetKeys, MaxSize: noLimit, MayBeEmpty: true, IsStored: true,
		load: func() ([]byte, error) { return s.read(ref.ID) },
	}
}

// read returns the bytes of a stored table, having checked them against its ID.
func (s Store) read(id string) ([]byte, error) {
	data, err := s.unpack(id)
	if errors.Is(err, fs.ErrNotExist) {
		data, err = s.readOldTable(id)
	}
	if err == nil && ID(data) != id {
		err = errors.New("its bytes do not match its ID")
	}
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("cannot read a stored table: %w; run this as the user who owns the state", err)
	}
	if err != nil {
		return nil, fmt.Errorf("the stored table %s %w (%w)", s.tablePath(id), ErrDamaged,
			cmp.Or(errors.Unwrap(err), err))
	}
	return data, nil
}

// spare is the room past the end of its output with which zstd unpacks fastest.
const spare = 64

func (s Store) unpack(id string) ([]byte, error) {
	packed, err := safefile.ReadExisting(s.tablePath(id))
	if err != nil {
		return nil, err
	}
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(1<<31), zstd.IgnoreChecksum(true))
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	var header zstd.Header
	_ = header.Decode(packed) // DecodeAll reports any fault in it.
	const mostPacking = 100   // A damaged header must not lead to a vast allocation.
	size := min(header.FrameContentSize, mostPacking*uint64(len(packed)), math.MaxInt32-spare)
	return decoder.DecodeAll(packed, memory.Make[byte](0, int(size)+spare))
}

// isIntact reports whether a table is stored whole. It reads a piece at a time.
func (s Store) isIntact(id string) bool {
	f, _, err := safefile.Open(s.tablePath(id))
	if err != nil {
		return false
	}
	defer f.Close()
	decoder, err := zstd.NewReader(f)
	if err != nil {
		return false
	}
	defer decoder.Close()
	sum := sha256.New()
	_, err = decoder.WriteTo(sum)
	return err == nil && hex.EncodeToString(sum.Sum(nil)[:6]) == id
}

// hasATable reports whether any table is stored whole.
func (s Store) hasATable() bool {
	return slices.ContainsFunc(s.glob("*.zst", "tables"), func(path string) bool {
		return s.isIntact(strings.TrimSuffix(filepath.Base(path), ".zst"))
	})
}

// Put stores a table, and reports whether it was missing or damaged. The copy of a
// private table is for the owner alone.
func (s Store) Put(c *Copy, isPrivate bool) (wasLacking bool, err error) {
	if s.Files.DryRun || c.load != nil || s.isSealed(c.ID) {
		return false, nil
	}
	if c.IsStored || s.isIntact(c.ID) {
		// This gives the file a seal. It can be read without one, and the next pass tries again.
		_ = s.writeTable(c, isPrivate)
		return false, nil
	}
	return true, s.writeTable(c, isPrivate)
}

func (s Store) writeTable(c *Copy, isPrivate bool) error {
	mode := fs.FileMode(0o644)
	if isPrivate {
		mode = 0o600
	}
	return s.Files.Replace(s.tablePath(c.ID), mode, func(w io.Writer) error {
		const window = 256 << 10 // A larger one takes more memory, and finds little more.
		encoder, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(window),
			zstd.WithZeroFrames(true), zstd.WithEncoderConcurrency(1))
		if err != nil {
			return err
		}
		sealer := newSealer(c.ID)
		encoder.ResetContentSize(io.MultiWriter(w, sealer), int64(len(c.Data)))
		_, err = encoder.Write(c.Data)
		if err := cmp.Or(err, encoder.Close()); err != nil {
			return err
		}
		_, err = w.Write(sealer.seal())
		return err
	})
}

// HideSheets makes private each stored sheet that may have secrets. Earlier releases let anyone read those.
func (s Store) HideSheets(st *State) {
	for _, list := range st.Lists {
		for _, record := range list.History {
			if record.MayHaveSecrets() && !s.Files.DryRun {
				_ = os.Chmod(s.tablePath(record.ID), 0o600) // The next pass tries again.
			}
		}
	}
}

// Prune removes the tables that a saved state no longer names. Whatever cannot
// be removed is left for the next pass.
func (s Store) Prune(st *State) {
	s.pruneLogs(st)
	isWanted := map[string]bool{}
	for _, ref := range st.refs() {
		isWanted[ref.ID] = true
	}
	entries, _ := os.ReadDir(s.path("tables"))
	for _, e := range entries {
		if id, isTable := strings.CutSuffix(e.Name(), ".zst"); isTable && IsID(id) && !isWanted[id] && !s.Files.DryRun {
			_ = s.Files.Remove(s.tablePath(id))
		}
	}
}

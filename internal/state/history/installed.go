package history

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A Snapshot is the table that the sinks get, before their filters.
type Snapshot struct {
	Table *hosttab.Table
	// Version differs for each such table, and for each signature.
	Version string
	// Format is that of the main table, or of the first block list if there is none.
	Format hosttab.Format
	// Raw is the main table as it was fetched, or nil if there is none. Signature is nil
	// unless that has one which holds under the config's key.
	Raw, Signature []byte

	// Layers and Options are what Table is made from.
	Layers  []merge.Layer
	Options merge.Options
	// Edited names the user's own lists whose files have changed since the last pass.
	Edited []string

	state *state.State
}

// IsInSink reports whether the last pass has given a sink, with the keys that it has now, the installed set.
func (s Snapshot) IsInSink(sink *config.Sink) bool {
	saved := s.state.Sinks[sink.Key]
	hasItsKeys := saved.Keys == "" || saved.Keys == sink.Sum
	return hasItsKeys && slices.Equal(saved.Tables, s.state.Installed().Refs())
}

// Installed returns the installed set as one table. It never has an overlay that is half written,
// or that a pass has refused. If the version is have, it parses nothing and leaves Table nil.
func Installed(cfg *config.Config, have string) (Snapshot, error) {
	h, err := Open(cfg)
	if err != nil {
		return Snapshot{}, err
	}
	return h.snapshot(nil, have)
}

// Current is like [Installed], but has the user's own lists as their files are now.
func Current(cfg *config.Config, have string) (Snapshot, error) {
	h, err := Open(cfg)
	if err != nil {
		return Snapshot{}, err
	}
	edited := map[int]*state.Copy{}
	known := cfg.FindLists(&h.state)
	for i, list := range cfg.Lists() {
		if !list.IsOwn || known[i] == nil || !known[i].IsOwn {
			continue
		}
		// If the file cannot be read, its stored table is what the outputs have too.
		if data, err := os.ReadFile(config.LocalPath(list.Sources[0].Source)); err == nil {
			edited[known[i].Number] = &state.Copy{
				ID: state.ID(data), Data: data, Format: list.Sources[0].From,
				SheetKeys: list.Sources[0].SheetKeys(), MaxSize: int64(cfg.MaxSize), MayBeEmpty: true,
			}
		}
	}
	return h.snapshot(edited, have)
}

// snapshot merges the installed tables, with the edited ones in place of those of their lists.
func (h History) snapshot(edited map[int]*state.Copy, have string) (Snapshot, error) {
	refs, record := h.state.Installed().Refs(), h.state.Main()
	if len(refs) == 0 {
		return Snapshot{}, state.ErrNoTable
	}
	versions := slices.Clone(refs)
	for i, ref := range refs {
		if c := edited[ref.List]; c != nil {
			versions[i].ID, versions[i].Format, versions[i].SheetKeys = c.ID, c.Format, c.SheetKeys
		}
	}
	opts := h.state.Merge
	s := Snapshot{Version: refs[0].ID, Options: opts, state: &h.state}
	isReadAsTold := record.FormatIsSet || cmp.Or(record.SheetKeys, policy.NoSheetKeys) != policy.NoSheetKeys
	if len(refs) > 1 || isReadAsTold || record.Signature != nil || len(opts.BlockAddresses) > 0 {
		s.Version += "+" + string(safefile.SumOf(fmt.Append(slices.Clone(record.Signature), versions, opts)))
	}
	if s.Version == have {
		return s, nil
	}

	for i, ref := range refs {
		var err error
		c, name := edited[ref.List], h.state.List(ref.List).Name()
		if c == nil {
			c, err = h.stored(ref)
		}
		if err == nil {
			err = c.Parse()
		}
		if err != nil {
			return Snapshot{}, fmt.Errorf("%s: %w", name, err)
		}
		if c.ID != ref.ID {
			s.Edited = append(s.Edited, name)
		}
		if i == 0 {
			s.Format = cmp.Or(c.Report.Format, c.Format)
		}
		if i == 0 && ref.Role() == merge.Hosts {
			s.Raw = c.Data
			s.Signature, _ = record.SignatureBy(h.config.PublicKey, c.Data)
		}
		s.Layers = append(s.Layers, merge.Layer{Name: name, Role: merge.RoleOf(c.Format), Table: c.Table})
	}
	s.Table = merge.Tables(s.Layers, opts)
	return s, nil
}

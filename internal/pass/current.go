package pass

import (
	"errors"
	"fmt"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
)

// ErrNoTable says that no pass has accepted a table yet.
var ErrNoTable = errors.New(`no table has been accepted yet; run "hostsync sync"`)

// A Snapshot is the table that the sinks get, before their filters.
type Snapshot struct {
	Table *hosttab.Table
	// Version differs for each such table.
	Version string
	// Format is that of the main table.
	Format hosttab.Format
	// Raw is the main table as it was fetched. Signature is nil unless that has one
	// which holds under the config's key.
	Raw, Signature []byte
}

// Current returns the accepted tables and the overlays as one. It takes no lock and
// writes nothing. If the version is have, it parses nothing and leaves Table nil.
func Current(cfg *config.Config, have string) (Snapshot, error) {
	r, err := newReadOnlyRun(cfg)
	if err != nil {
		return Snapshot{}, err
	}
	version, err := r.version()
	if err != nil || version == have {
		return Snapshot{Version: version}, err
	}
	layers, err := r.currentStack()
	if err != nil {
		return Snapshot{}, err
	}
	return r.snapshot(layers, version)
}

// Installed is like [Current], but returns the table that the sinks were last given.
// It never has an overlay that is half written, or that a pass has refused. Its
// version also differs for each signature.
func Installed(cfg *config.Config, have string) (Snapshot, error) {
	r, err := newReadOnlyRun(cfg)
	if err != nil {
		return Snapshot{}, err
	}
	refs := r.state.Layers
	if len(refs) == 0 {
		return Snapshot{}, ErrNoTable
	}
	version := refs[0].ID + "+" + string(safefile.SumOf(fmt.Append(r.store.Signature(refs[0].ID), refs)))
	if version == have {
		return Snapshot{Version: version}, nil
	}

	main, err := r.mainInput().stored(state.Record{Edition: policy.Edition{ID: refs[0].ID, Format: refs[0].Format}})
	if err != nil {
		return Snapshot{}, err
	}
	layers := stack{{Layer: refs[0], copy: main}}
	for _, ref := range refs[1:] {
		overlay, err := r.formerCopy(ref, nil)
		if err != nil {
			return Snapshot{}, err
		}
		layers = append(layers, layer{Layer: ref, copy: overlay})
	}
	return r.snapshot(layers, version)
}

// newReadOnlyRun loads the state with no lock. It fails if no table has been accepted.
func newReadOnlyRun(cfg *config.Config) (*run, error) {
	r := Pass{Config: cfg, DryRun: true}.newRun()
	var err error
	r.state, err = r.store.Load()
	if err != nil {
		return nil, err
	}
	if r.state.Accepted().ID == "" {
		return nil, ErrNoTable
	}
	r.openInputs()
	return r, nil
}

func (r *run) snapshot(layers stack, version string) (Snapshot, error) {
	table, err := r.merged(layers)
	if err != nil {
		return Snapshot{}, err
	}
	main := layers[0].copy
	return Snapshot{
		Table:     table,
		Version:   version,
		Format:    main.Report.Format,
		Raw:       main.Data,
		Signature: main.Signature,
	}, nil
}

// version names the current stack without reading any stored table.
func (r *run) version() (string, error) {
	accepted := r.state.Accepted()
	var others string
	if accepted.FormatIsSet {
		others = string(accepted.Format)
	}
	for i := range r.Config.Overlays {
		o := &r.Config.Overlays[i]
		if o.IsFetched() {
			record := r.inputWithKey(o.Key).saved.Accepted()
			others += fmt.Sprint(record.ID, record.Format)
			continue
		}
		c, err := r.localOverlay(o)
		if err != nil {
			return "", err
		}
		others += fmt.Sprint(c.ID, c.Format)
	}
	if others == "" {
		return accepted.ID, nil
	}
	return accepted.ID + "+" + string(safefile.SumOf([]byte(others))), nil
}

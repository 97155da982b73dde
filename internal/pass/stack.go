package pass

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/merge"
	"github.com/hostsync/hostsync/internal/state"
)

// A layer is one of the tables that make up what the sinks get.
type layer struct {
	state.Layer
	name string
	copy *state.Copy
}

// A stack is the main table and then the overlays, the last on top.
type stack []layer

// refs returns what the state keeps of a stack.
func (s stack) refs() []state.Layer {
	refs := make([]state.Layer, len(s))
	for i, l := range s {
		refs[i] = l.Layer
	}
	return refs
}

// parse returns the layers' tables.
func (s stack) parse() ([]merge.Layer, error) {
	layers := make([]merge.Layer, len(s))
	for i, l := range s {
		err := l.copy.Parse()
		if err != nil && l.IsLocal {
			return nil, fmt.Errorf("overlay %s: %w", l.name, err)
		}
		if err != nil {
			return nil, fmt.Errorf("the accepted table %s: %w", l.ID, err)
		}
		layers[i] = merge.Layer{Name: l.name, Table: l.copy.Table}
	}
	return layers, nil
}

// merged returns a stack as one table. A pass needs the same one several times.
func (r *run) merged(s stack) (*hosttab.Table, error) {
	layers, err := s.parse()
	if err != nil {
		return nil, err
	}
	var key string
	for _, l := range layers {
		key += fmt.Sprintf("%p ", l.Table)
	}
	if r.merges[key] == nil {
		r.merges[key] = merge.Tables(layers)
	}
	return r.merges[key], nil
}

// stackOf returns the config's layers, with the copy that choose gives for each
// input. An input that has none is left out. So is whatever cannot be read, and
// the error then says why.
func (r *run) stackOf(choose func(*input) (*state.Copy, error)) (stack, error) {
	var layers stack
	var errs []error
	addInput := func(in *input) {
		c, err := choose(in)
		if err != nil {
			errs = append(errs, fmt.Errorf("%w; the outputs stay as they are until a source gives a table", err))
		} else if c != nil {
			name := cmp.Or(in.saved.Accepted().Source, in.cfg.Sources[0].Name)
			layers = append(layers, layer{
				Layer: state.Layer{Overlay: in.cfg.Key, ID: c.ID, Format: c.ReadFormat()},
				name:  name,
				copy:  c,
			})
		}
	}

	addInput(r.mainInput())
	for i := range r.Config.Overlays {
		o := &r.Config.Overlays[i]
		if o.IsFetched() {
			addInput(r.inputWithKey(o.Key))
			continue
		}
		c, err := r.localOverlay(o)
		if err != nil {
			errs = append(errs, err)
			continue
		}
		layers = append(layers, layer{
			Layer: state.Layer{IsLocal: true, Path: o.Name, ID: c.ID, Format: o.From},
			name:  o.Name,
			copy:  c,
		})
	}
	return slices.Clip(layers), errors.Join(errs...)
}

// currentStack returns the layers that the sinks should have now.
func (r *run) currentStack() (stack, error) { return r.stackOf((*input).acceptedCopy) }

// localOverlay reads a local overlay once, so that the guard and the sinks see the same one.
func (r *run) localOverlay(o *config.Overlay) (*state.Copy, error) {
	if r.localOverlays[o] == nil {
		r.localOverlays[o] = sync.OnceValues(func() (*state.Copy, error) { return r.readLocalOverlay(o) })
	}
	return r.localOverlays[o]()
}

func (r *run) readLocalOverlay(o *config.Overlay) (*state.Copy, error) {
	var c *state.Copy
	var errRead error
	path := config.LocalPath(o.Source.Source)
	err := r.readLocal(path, func() error {
		c, errRead = ReadOverlay(path)
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("overlay %s: %w", o.Name, err)
	}
	if errRead != nil {
		return nil, errRead
	}
	c.Format = o.From
	c.MaxSize = int64(r.Config.MaxSize)
	return c, nil
}

// ReadOverlay reads a local overlay, and does not parse it. It may have no entries.
func ReadOverlay(path string) (*state.Copy, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("overlay: %w; put the file back, or take it off the list", err)
	}
	return &state.Copy{ID: state.ID(data), Data: data, MayBeEmpty: true}, nil
}

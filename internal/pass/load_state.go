package pass

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
)

// load reads the state, and rebuilds it if it is damaged.
func (r *run) load() error {
	var err error
	r.state, err = r.store.Load()
	if errors.Is(err, state.ErrDamaged) {
		r.result.notice(fmt.Sprintf("%v; it is rebuilt from the stored tables", err))
		return r.rebuild()
	}
	if err != nil {
		return err
	}
	r.openInputs()
	return r.checkStateOwner()
}

func (r *run) rebuild() error {
	var err error
	r.state, err = r.store.Rebuild()
	if err != nil {
		return err
	}
	r.openInputs()
	for _, in := range r.inputs {
		in.saved.History = in.tables.StoredHistory()
		if accepted, _ := in.acceptedCopy(); accepted != nil {
			in.saved.Signed = accepted.Signed
		}
	}
	r.state.Sinks = map[string]state.Sink{}
	for _, s := range r.Config.Sinks {
		r.state.Sinks[s.Key] = state.Sink{Name: s.Name, ReloadDue: true} // A reload may have been due.
	}
	return r.checkStateOwner()
}

// checkStateOwner refuses the state of another config that shares neither a source
// nor a sink with this one: each would install the other's table. If the other config's file
// is gone, this one is taken to be the same under a new name.
func (r *run) checkStateOwner() error {
	self, err := filepath.Rel(r.store.Dir, r.Config.Path)
	if err != nil {
		self = r.Config.Path
	}
	other := filepath.Join(r.store.Dir, r.state.Config)
	_, errOther := os.Stat(other)
	isOthers := r.state.Config != "" && r.state.Config != self && errOther == nil && len(r.state.History) > 0
	sharesSink := slices.ContainsFunc(r.Config.Sinks, func(s config.Sink) bool {
		return r.state.Sinks[s.Key].Name != ""
	})
	if isOthers && !sharesSink && !r.knowsAMainSource() {
		return fmt.Errorf("%s is the state of %s; give this config a state_dir of its own", r.store.Dir, other)
	}
	r.state.Config = self
	return nil
}

// knowsAMainSource reports whether the main table's state is about any of the config's sources.
func (r *run) knowsAMainSource() bool {
	return slices.ContainsFunc(r.state.Sources, func(known state.Source) bool {
		return slices.ContainsFunc(r.Config.Sources, func(s config.Source) bool { return s.Name == known.Name })
	})
}

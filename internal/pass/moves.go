package pass

import (
	"fmt"
	"slices"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
)

// followMovedLists lets a list keep its history when the user moves it between the
// main table's place and the overlays. Otherwise it would be judged against another
// list, and be held, while its names had already gone with its old place.
func (r *run) followMovedLists() error {
	former := r.state.Accepted().Source
	if former == "" || r.knowsAMainSource() {
		return nil
	}
	promoted := r.Config.Sources[0].Name
	wasOverlay := slices.ContainsFunc(r.state.Layers, func(l state.Layer) bool {
		return l.Overlay == promoted || l.Path == promoted
	})
	isNowOverlay := slices.ContainsFunc(r.Config.Overlays, func(o config.Overlay) bool { return o.Key == former })
	wasInBothPlaces := slices.ContainsFunc(r.state.Layers, func(l state.Layer) bool { return l.Overlay == former })
	if !wasOverlay && !isNowOverlay || wasInBothPlaces {
		return nil
	}

	demotedMemory := r.state.Input
	promotedMemory := *r.state.RemoteOverlay(promoted)
	if r.DryRun { // Nothing can be copied, so the tables are read where they are.
		r.movedTables = map[string]state.Store{former: r.store, "": r.store.RemoteOverlay(promoted)}
	} else if err := r.swapTables(former, promoted); err != nil {
		return fmt.Errorf("the lists have changed places, but their stored tables cannot be moved: %w", err)
	}
	r.state.Input = promotedMemory
	*r.state.RemoteOverlay(former) = demotedMemory
	if r.inputWithKey(promoted) == nil {
		delete(r.state.RemoteOverlays, promoted)
	}
	for i, l := range r.state.Layers {
		if i == 0 {
			r.state.Layers[i].Overlay = former
		} else if l.Overlay == promoted {
			r.state.Layers[i].Overlay = ""
		}
	}
	r.inputs, r.result.Overlays = nil, nil
	r.openInputs()
	return nil
}

// swapTables copies the main table's history to the folder of an overlay, and that of
// another overlay to the main folder. The old copies go once the state is saved.
func (r *run) swapTables(demoted, promoted string) error {
	if err := r.store.CopyTables(&r.state.Input, r.store.RemoteOverlay(demoted)); err != nil {
		return err
	}
	return r.store.RemoteOverlay(promoted).CopyTables(r.state.RemoteOverlay(promoted), r.store)
}

// tablesOf returns where the tables of an input are. The main table's key is empty.
func (r *run) tablesOf(key string) state.Store {
	if store, hasMoved := r.movedTables[key]; hasMoved {
		return store
	}
	if key == "" {
		return r.store
	}
	return r.store.RemoteOverlay(key)
}

package pass

import (
	"cmp"
	"errors"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state/trouble"
)

// This file saves the state at the end of a pass, and tells of it if that has not been possible.

func (p Pass) save(f folder) error {
	var keys []string
	for _, n := range p.Config.Notify {
		keys = append(keys, n.Key)
	}
	err := f.store.Save(f.state)
	if err == nil {
		err = f.store.SpoolOutboxes(f.state, keys)
	}
	return errors.Join(err, f.store.SaveSpare(f.state))
}

// tellStateIsSaved tells of the end of a time in which passes could not save the state.
func (p Pass) tellStateIsSaved(f folder, result *Result) {
	since := cmp.Or(p.UnsavedSince, f.store.UnsavedSince())
	if since.IsZero() || p.DryRun {
		return
	}
	f.store.MarkUnsaved(false)
	failure := stateFailure(errors.New("the state could not be saved"), since)
	ending := Ending{Statement: Statement{failure, failure.Ending(false)}}
	result.Ended = append(result.Ended, ending)
	addToOutboxes(f.state, p.Config.Notify, troubleEvent(p.Config, config.Recovered, f.now, ending.Statement))
	result.fail(p.save(f))
}

// stateFailure returns the trouble of a pass that could not read or save the state.
func stateFailure(err error, since time.Time) trouble.Trouble {
	failure := trouble.Failure(trouble.Subject{Kind: trouble.Pass}, "the state", trouble.Store, err)
	failure.Since = since
	return failure
}

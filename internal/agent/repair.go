package agent

import (
	"context"
	"slices"
	"time"

	"github.com/hostsync/hostsync/internal/pass"
)

// Another program may undo each repair, so there are only so many in a period.
const (
	mostRepairs  = 5
	repairPeriod = time.Hour
)

// repairs is what an agent with watch needs to put back an output that someone has changed.
type repairs struct {
	paths         []string
	watching      *watching
	outputChanged alarm
	// times has those of the last repairs, oldest first.
	times []time.Time
	// due is nil unless a repair has been put off.
	due <-chan time.Time
}

func (r *repairs) stopWatching() {
	r.watching.stop()
	r.paths, r.watching, r.due = nil, nil, nil
}

// watchOutputs watches the files that the sinks keep. Which those are may change with each table.
func (a *Agent) watchOutputs(ctx context.Context) {
	if !a.config.Load().Watch {
		return
	}
	r, paths := &a.repairs, a.status().Outputs
	if slices.Equal(paths, r.paths) {
		return
	}
	r.stopWatching()
	watching, err := a.startWatching(ctx, paths, r.outputChanged)
	if err != nil {
		a.Log.Warn("a changed output will wait for the next pass", "error", err)
		return
	}
	r.paths, r.watching = paths, watching
	r.outputChanged.ring() // One may have changed before it was watched.
}

// repair does a pass if an output is not as hostsync left it. The watcher also sees hostsync's own
// writes, and edits outside a block.
func (a *Agent) repair(ctx context.Context) {
	r, now := &a.repairs, a.Clock.Now()
	if r.due != nil || r.watching == nil || !a.status().HasOutputFault {
		return
	}
	r.times = slices.DeleteFunc(r.times, func(t time.Time) bool { return now.Sub(t).Abs() >= repairPeriod })
	if len(r.times) >= mostRepairs {
		wait := min(repairPeriod, r.times[0].Add(repairPeriod).Sub(now))
		r.due = a.Clock.After(wait)
		a.Log.Warn("another program keeps changing an output, so its repair is put off; find that program",
			"for", wait.Round(time.Second))
		return
	}
	r.times = append(r.times, now)
	a.Log.Info("an output has been changed; repairing it")
	a.pass(ctx, pass.Repair)
}

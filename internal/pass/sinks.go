package pass

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"sync"

	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/sink"
)

// updateSinks gives every sink the accepted table, even if the fetch has failed. A sink that
// fails does not stop the others.
func (r *run) updateSinks(ctx context.Context) {
	if r.state.Accepted().ID == "" || ctx.Err() != nil {
		return
	}
	from, err := r.newSinkInput()
	r.result.fail(err)

	r.matchSinksToConfig()
	var runs []*sinkRun
	for i := range r.Config.Sinks {
		if ctx.Err() != nil {
			r.result.fail(errStopped(ctx))
			break
		}
		s := r.newSinkRun(&r.Config.Sinks[i])
		s.update(ctx, from)
		runs = append(runs, s)
	}
	// A block in a hosts file leaves out the names that another block there has. If a later
	// sink has just dropped such a name, the earlier sink must run again to add it.
	for i, s := range runs {
		wroteOurs := func(later *sinkRun) bool { return later.cfg.SharesFile(s.cfg) && later.outcome.Changed() }
		if s.outcome.Err == nil && slices.ContainsFunc(runs[i+1:], wroteOurs) {
			s.update(ctx, from)
		}
		r.result.Sinks = append(r.result.Sinks, s.outcome)
	}
}

// matchSinksToConfig makes the state's sinks match the config's, and notes those that have left.
func (r *run) matchSinksToConfig() {
	const mostFormerSinks = 100
	known := r.state.Sinks
	r.state.Sinks = map[string]state.Sink{}
	for _, cfg := range r.Config.Sinks {
		saved := known[cfg.Key]
		saved.Name = cfg.Name
		saved.ReloadDue = saved.ReloadDue && cfg.Reloads()
		r.state.Sinks[cfg.Key] = saved
	}
	former := slices.Concat(r.state.FormerSinks, slices.Sorted(maps.Keys(known)))
	former = slices.DeleteFunc(former, func(key string) bool {
		_, isInConfig := r.state.Sinks[key]
		return isInConfig
	})
	r.state.FormerSinks = former[max(0, len(former)-mostFormerSinks):]
}

// sinkInput is the table that every sink gets in this pass.
type sinkInput struct {
	key string // differs whenever the table or this program does
	// input parses the table when it is first called. Most passes never need to.
	input func() (sink.Input, error)
}

func (r *run) newSinkInput() (*sinkInput, error) {
	layers, err := r.currentStack()
	if err == nil {
		err = r.useStack(layers)
	}
	if err != nil {
		return nil, err
	}
	// Only now is an overlay that has left the config no longer needed.
	maps.DeleteFunc(r.state.RemoteOverlays, func(key string, _ *state.Input) bool { return r.inputWithKey(key) == nil })

	main := layers[0].copy
	return &sinkInput{
		key: fmt.Sprint(layers.refs(), safefile.SumOf(main.Signature), r.Config.Dir, binaryIdentity()),
		input: sync.OnceValues(func() (sink.Input, error) {
			table, err := r.merged(layers)
			return sink.Input{Table: table, Raw: main.Data, Signature: main.Signature, Now: r.now}, err
		}),
	}, nil
}

// binaryIdentity returns text that differs for each build of hostsync. After an upgrade every
// sink must plan again, because its output may have changed.
var binaryIdentity = sync.OnceValue(func() string {
	path, _ := os.Executable()
	info, err := os.Stat(path)
	if err != nil {
		return fmt.Sprint("process ", os.Getpid())
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano())
})

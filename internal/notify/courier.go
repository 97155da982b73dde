package notify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
)

// A Courier delivers the events of one notifier, in order. The zero value is ready to be given
// those that could not be saved, which it keeps from one round of deliveries to the next.
type Courier struct {
	mu      sync.Mutex
	unsaved map[string][]byte // by the name that each would have in the spool
	// finished has the names in the spool that are done with. A read-only disk keeps their files.
	finished map[string]bool
}

// A Report says how a round of deliveries went.
type Report struct {
	// Notices say that deliveries have begun to fail, or that an event was dropped.
	Notices []string
	// HasMore says that events are left, and Wait is how long the hook has asked to be left alone.
	HasMore bool
	Wait    time.Duration
}

// longestWait limits Retry-After, so that neither a wrong header nor a wrong clock silences a hook for good.
const longestWait = 24 * time.Hour

// AddUnsaved takes an event that could not be put in the spool. It may be called during a delivery.
func (c *Courier) AddUnsaved(document []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.unsaved == nil {
		c.unsaved = map[string][]byte{}
	}
	c.unsaved[state.EventName(time.Now())] = document
}

// HasUnsaved reports whether an event would be lost with the courier.
func (c *Courier) HasUnsaved() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.unsaved) > 0
}

// A round is one call of [Courier.Deliver].
type round struct {
	*Courier
	notifier *config.Notifier
	dir      string
	spool    state.Spool
	report   Report
}

// Deliver sends events until none is left, or until the hook takes no more.
func (c *Courier) Deliver(ctx context.Context, cfg *config.Config, n *config.Notifier, now func() time.Time) Report {
	r := &round{Courier: c, notifier: n, dir: cfg.Dir, spool: state.Store{Dir: cfg.StateDir}.Spool(n.Key)}
	if len(r.waiting()) == 0 {
		return r.report
	}
	unlock, isLocked := r.spool.TryLock()
	defer unlock()
	if !isLocked {
		return Report{HasMore: true}
	}

	standing := r.spool.Standing()
	if wait := standing.NotBefore.Sub(now()); wait > 0 && wait <= longestWait {
		return Report{HasMore: true, Wait: wait}
	}
	for names := r.waiting(); len(names) > 0 && !r.report.HasMore; names = r.waiting() {
		next := r.deliverFirst(ctx, names, standing, now())
		if ctx.Err() != nil && r.report.HasMore {
			return Report{} // Being stopped says nothing about the hook.
		}
		standing = next
		r.spool.SetStanding(standing)
	}
	return r.report
}

// deliverFirst tries the first of some events, and returns how the hook stands after that.
func (r *round) deliverFirst(ctx context.Context, names []string, last state.Standing, now time.Time) state.Standing {
	const patience = 10 * time.Minute
	err := r.send(ctx, names[0])
	refused, _ := errors.AsType[refusal](err)
	hasFailedForLong := !last.FailingSince.IsZero() && now.Sub(last.FailingSince) >= patience
	switch {
	case err == nil:
		return state.Standing{}
	case refused.isOfEvent:
		r.drop(names[0], err)
		return state.Standing{Dropped: err.Error()}
	case hasFailedForLong && mayBeOfEvent(err) && r.passOver(ctx, names, err):
		return state.Standing{}
	case last.Error == "":
		r.addNotice(err.Error() + "; hostsync will try again")
	}
	r.report.HasMore, r.report.Wait = true, min(refused.wait, longestWait)
	return state.Standing{
		Error: err.Error(), FailingSince: cmp.Or(last.FailingSince, now), NotBefore: now.Add(r.report.Wait),
	}
}

func mayBeOfEvent(err error) bool {
	refused, isRefusal := errors.AsType[refusal](err)
	return isRefusal && !refused.isBusy
}

// passOver is for a hook that keeps refusing the first event, and does not say that the event is at fault.
// It tries the next few in turn. If the hook takes one, it drops those before that, and returns true.
func (r *round) passOver(ctx context.Context, names []string, errFirst error) bool {
	const mostTries = 10
	for i := 1; i < min(len(names), mostTries); i++ {
		err := r.send(ctx, names[i])
		if err != nil && !mayBeOfEvent(err) {
			return false
		}
		if err == nil {
			for _, name := range names[:i] {
				r.drop(name, fmt.Errorf("the hook takes later ones, and not this: %w", errFirst))
			}
			return true
		}
	}
	return false
}

func (r *round) drop(name string, why error) {
	r.finish(name)
	r.addNotice("an event is dropped, because " + why.Error())
}

func (r *round) addNotice(text string) {
	r.report.Notices = append(r.report.Notices, fmt.Sprintf("notify %s: %s", r.notifier.Name, text))
}

// waiting returns the names of the events, oldest first.
func (r *round) waiting() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	names := slices.DeleteFunc(r.spool.Names(), func(name string) bool { return r.finished[name] })
	names = slices.AppendSeq(names, maps.Keys(r.unsaved))
	slices.Sort(names)
	return names
}

// send sends an event, and takes it away if that succeeds.
func (r *round) send(ctx context.Context, name string) error {
	r.mu.Lock()
	document, isUnsaved := r.unsaved[name]
	r.mu.Unlock()
	var err error
	if !isUnsaved {
		document, err = r.spool.Read(name)
	}
	if err != nil {
		return refusal{error: fmt.Errorf("it cannot be read: %w", err), isOfEvent: true}
	}
	_, err = send(ctx, r.notifier, r.dir, document)
	if err == nil {
		r.finish(name)
	}
	return err
}

func (r *round) finish(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.unsaved, name)
	if err := r.spool.Remove(name); err != nil {
		if r.finished == nil {
			r.finished = map[string]bool{}
		}
		r.finished[name] = true
	}
}

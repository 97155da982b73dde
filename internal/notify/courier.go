package notify

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
)

// A Courier delivers the events of one notifier, in order.
type Courier struct {
	Notifier *config.Notifier
	dir      string
	spool    state.Spool

	mu      sync.Mutex
	unsaved []*letter
	// finished has the names in the spool that are done with. A read-only disk keeps their files.
	finished map[string]bool
}

// A letter is one event.
type letter struct {
	document []byte
	name     string // in the spool, unless it is unsaved
}

// A Report says how a round of deliveries went.
type Report struct {
	// Notices say that deliveries have begun to fail, or that an event was dropped.
	Notices []string
	// HasMore says that events are left, and Wait is how long the hook has asked to be left alone.
	HasMore bool
	Wait    time.Duration
}

// Couriers returns a courier for each notifier of a config.
func Couriers(cfg *config.Config) (couriers []*Courier) {
	for i := range cfg.Notify {
		n := &cfg.Notify[i]
		spool := state.Store{Dir: cfg.StateDir}.Spool(n.Key)
		couriers = append(couriers, &Courier{Notifier: n, dir: cfg.Dir, spool: spool, finished: map[string]bool{}})
	}
	return couriers
}

// AddUnsaved takes an event that could not be put in the spool, unless it is nil or is not wanted.
// It may be called during a delivery.
func (c *Courier) AddUnsaved(event config.Event, document []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if document != nil && c.Notifier.Wants(event) {
		c.unsaved = append(c.unsaved, &letter{document: document})
	}
}

// Deliver sends events until none is left, or until the hook takes no more.
func (c *Courier) Deliver(ctx context.Context, now func() time.Time) (report Report) {
	if len(c.firstLetters()) == 0 {
		return report
	}
	unlock, isLocked := c.spool.TryLock()
	defer unlock()
	if !isLocked {
		return Report{HasMore: true}
	}

	standing := c.spool.Standing()
	for letters := c.firstLetters(); len(letters) > 0; letters = c.firstLetters() {
		if wait := standing.NotBefore.Sub(now()); wait > 0 && wait <= longestWait {
			report.HasMore, report.Wait = true, wait
			return report
		}
		err := c.sendFirst(ctx, letters, standing.Tries)
		refused, _ := errors.AsType[refusal](err)
		switch {
		case err == nil:
			standing = state.Standing{}
		case ctx.Err() != nil:
			return report
		case refused.isOfEvent:
			standing = state.Standing{Dropped: err.Error()}
			report.addNotice(c.Notifier, "an event is dropped, because "+err.Error())
		default:
			if standing.Error == "" {
				report.addNotice(c.Notifier, err.Error()+"; hostsync will try again")
			}
			report.HasMore, report.Wait = true, min(refused.wait, longestWait)
			c.spool.SetStanding(
				state.Standing{Error: err.Error(), Tries: standing.Tries + 1, NotBefore: now().Add(report.Wait)})
			return report
		}
		c.finish(letters[0])
		c.spool.SetStanding(standing)
	}
	return report
}

// longestWait limits Retry-After, so that neither a wrong header nor a wrong clock silences a hook for good.
const longestWait = 24 * time.Hour

func (r *Report) addNotice(n *config.Notifier, text string) {
	r.Notices = append(r.Notices, fmt.Sprintf("notify %s: %s", n.Name, text))
}

// sendFirst sends the first of some letters. A hook may keep failing on one event and not say that the
// event is at fault. So after some tries it is given the second. If it takes that, and then still not the
// first, the fault is known.
func (c *Courier) sendFirst(ctx context.Context, letters []*letter, failedTries int) error {
	const enoughTries = 3
	try := func(l *letter) error {
		_, err := send(ctx, c.Notifier, c.dir, l.document)
		return err
	}
	isPlainRefusal := func(err error) bool {
		refused, ok := errors.AsType[refusal](err)
		return ok && !refused.isBusy && !refused.isOfEvent
	}
	err := try(letters[0])
	if !isPlainRefusal(err) || failedTries < enoughTries || len(letters) == 1 || try(letters[1]) != nil {
		return err
	}
	c.finish(letters[1])
	err = try(letters[0])
	if isPlainRefusal(err) {
		return refusal{error: fmt.Errorf("the hook takes later ones, and not this: %w", err), isOfEvent: true}
	}
	return err
}

// firstLetters returns the next two events, or fewer if there are no more.
func (c *Courier) firstLetters() []*letter {
	c.mu.Lock()
	defer c.mu.Unlock()
	letters := slices.Clone(c.unsaved)
	for _, name := range c.spool.Names() {
		if len(letters) >= 2 || c.finished[name] {
			continue
		}
		if document, err := c.spool.Read(name); err == nil {
			letters = append(letters, &letter{document, name})
		}
	}
	return letters
}

// finish takes away an event that has been delivered or dropped.
func (c *Courier) finish(l *letter) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unsaved = slices.DeleteFunc(c.unsaved, func(other *letter) bool { return other == l })
	if l.name != "" && c.spool.Remove(l.name) != nil {
		c.finished[l.name] = true
	}
}

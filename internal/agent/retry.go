package agent

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state/trouble"
)

// A backoff gives the waits between tries. The zero value is at its start.
type backoff struct{ last time.Duration }

// next returns about ten seconds, and then twice as long each time, up to a quarter of an hour. A part of
// each wait is random, so that machines which have failed together do not all come back together.
func (b *backoff) next() time.Duration {
	const first, longest = 10 * time.Second, 15 * time.Minute
	b.last = min(max(first, 2*b.last), longest)
	return b.last - rand.N(b.last/5)
}

// retries is the agent's plan for trying again what has failed. The zero value has none.
type retries struct {
	backoff backoff
	due     <-chan time.Time
	// notBefore has the times until which the sources of failing lists have asked to be left alone.
	notBefore map[trouble.Subject]time.Time
	// logged has the troubles of the last pass.
	logged []trouble.Trouble
}

// planRetry sets the time of the next try, if anything is failing. A hold waits for the user, and is not tried again.
func (a *Agent) planRetry(result *pass.Result, scope pass.Scope) {
	r, now := &a.retries, a.Clock.Now()
	failures := slices.DeleteFunc(slices.Clone(result.Troubles), trouble.Trouble.IsHold)
	if len(failures) == 0 {
		*r = retries{}
		return
	}
	r.logged = slices.Clone(result.Troubles)
	for i := range r.logged {
		r.logged[i].Details = nil // They may refer to whole tables.
	}
	r.noteRequestsToWait(result, now)
	if r.due != nil && scope != pass.AllLists {
		return
	}
	soonest := slices.MinFunc(failures, func(a, b trouble.Trouble) int {
		return r.notBefore[a.Subject].Compare(r.notBefore[b.Subject])
	})
	wait := max(r.backoff.next(), r.notBefore[soonest.Subject].Sub(now))
	r.due = a.Clock.After(wait)
	a.Log.Debug("another try is planned", "after", wait.Round(time.Second))
}

func (r *retries) noteRequestsToWait(result *pass.Result, now time.Time) {
	if r.notBefore == nil {
		r.notBefore = map[trouble.Subject]time.Time{}
	}
	for _, list := range result.Lists {
		var waits []time.Duration
		for _, source := range list.Sources {
			waits = append(waits, fetch.RetryAfter(source.Err))
		}
		if len(waits) > 0 {
			r.notBefore[list.Subject] = now.Add(slices.Max(waits))
		}
	}
}

func (a *Agent) retry(ctx context.Context) {
	a.retries.due = nil
	a.pass(ctx, pass.Retry)
}

// withoutRepeats returns a result as it should be logged. That of a retry leaves out what the last pass has said.
func (r *retries) withoutRepeats(result *pass.Result, scope pass.Scope) *pass.Result {
	if scope != pass.Retry {
		return result
	}
	news := *result
	news.Troubles = slices.DeleteFunc(slices.Clone(result.Troubles), func(t trouble.Trouble) bool {
		return slices.ContainsFunc(r.logged, func(old trouble.Trouble) bool {
			return old.Continues(t) && old.Reason == t.Reason
		})
	})
	return &news
}

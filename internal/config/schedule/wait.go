package schedule

import (
	"context"
	"math/rand/v2"
	"time"
)

// A Clock tells the time and waits.
type Clock interface {
	Now() time.Time
	After(time.Duration) <-chan time.Time
}

// System is the machine's clock.
type System struct{}

// Now returns the wall clock alone. The monotonic one stops during a suspend.
func (System) Now() time.Time { return time.Now().Round(0) }

// After is time.After.
func (System) After(d time.Duration) <-chan time.Time { return time.After(d) }

// longestSleep is the longest sleep between looks at the wall clock, and so the longest
// that a pass which came due during a suspend has to wait.
const longestSleep = 10 * time.Second

// Wait returns when the next pass is due, plus a random part of jitter, or
// when ctx ends.
func (s Schedule) Wait(ctx context.Context, clock Clock, jitter time.Duration) {
	last := clock.Now()
	next, delay := s.Next(last), rand.N(jitter+1)
	for {
		now := clock.Now()
		wasSetBack := now.Before(last)
		if wasSetBack && s.Next(now).Before(next) {
			next = s.Next(now)
		}
		last = now
		left := next.Add(delay).Sub(now)
		if next.IsZero() { // The library looks only five years ahead, so ask again later.
			left = longestSleep
			next = s.Next(now)
		}
		if left <= 0 {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-clock.After(min(left, longestSleep)):
		}
	}
}

package agent

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/notify"
)

// couriers deliver the events beside the passes, each to the notifier with one key. A reload does not
// disturb one whose notifier stays. The zero value has none.
type couriers struct {
	byKey   map[string]*courier
	running sync.WaitGroup
}

type courier struct {
	notify.Courier
	passEnded alarm
	stop      context.CancelFunc
}

// wakeCouriers makes the couriers match the config, and tells them that a pass has ended. unsavedEvent is
// that of its result.
func (a *Agent) wakeCouriers(ctx context.Context, cfg *config.Config, unsavedEvent []byte) {
	former := a.couriers.byKey
	a.couriers.byKey = map[string]*courier{}
	for _, n := range cfg.Notify {
		c := former[n.Key]
		delete(former, n.Key)
		if c == nil {
			ctx, stop := context.WithCancel(ctx)
			c = &courier{passEnded: newAlarm(), stop: stop}
			a.couriers.running.Go(func() { a.keepDelivering(ctx, c, n.Key) })
		}
		if unsavedEvent != nil && n.Wants(config.Failed) {
			c.AddUnsaved(unsavedEvent)
		}
		a.couriers.byKey[n.Key] = c
		c.passEnded.ring()
	}
	for _, c := range former {
		c.stop()
	}
}

// keepDelivering delivers after each pass, and tries again with backoff while events are left.
func (a *Agent) keepDelivering(ctx context.Context, c *courier, key string) {
	var waits backoff
	var due <-chan time.Time
	var notBefore time.Time // The spool has this too, unless the disk is full.
	for {
		select {
		case <-ctx.Done():
			return
		case <-due:
		case <-c.passEnded:
			if a.Clock.Now().Before(notBefore) {
				continue
			}
		}
		report := a.deliver(ctx, c, key)
		notBefore = a.Clock.Now().Add(report.Wait)
		switch {
		case !report.HasMore:
			waits, due = backoff{}, nil
		case report.Wait > 0:
			due = a.Clock.After(report.Wait)
		default:
			due = a.Clock.After(waits.next())
		}
	}
}

// deliver does one round, with the keys that the notifier has now.
func (a *Agent) deliver(ctx context.Context, c *courier, key string) (report notify.Report) {
	cfg := a.config.Load()
	if i := slices.IndexFunc(cfg.Notify, func(n config.Notifier) bool { return n.Key == key }); i >= 0 {
		a.runAndLogPanic(func() { report = c.Deliver(ctx, cfg, &cfg.Notify[i], a.Clock.Now) })
	}
	for _, notice := range report.Notices {
		a.Log.Warn("notice", "detail", notice)
	}
	return report
}

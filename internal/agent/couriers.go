package agent

import (
	"context"
	"sync"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/notify"
)

// couriers deliver the events beside the passes, each to one notifier.
type couriers struct {
	alarms  map[*notify.Courier]alarm
	cancel  context.CancelFunc
	running sync.WaitGroup
}

func (a *Agent) startCouriers(ctx context.Context, cfg *config.Config) *couriers {
	ctx, cancel := context.WithCancel(ctx)
	c := &couriers{alarms: map[*notify.Courier]alarm{}, cancel: cancel}
	for _, courier := range notify.Couriers(cfg) {
		passEnded := newAlarm()
		c.alarms[courier] = passEnded
		c.running.Go(func() { a.keepDelivering(ctx, courier, passEnded) })
	}
	return c
}

// keepDelivering delivers after each pass, and tries again with backoff while events are left.
func (a *Agent) keepDelivering(ctx context.Context, courier *notify.Courier, passEnded alarm) {
	var waits backoff
	var due <-chan time.Time
	var notBefore time.Time // The spool has this too, unless the disk is full.
	for {
		select {
		case <-ctx.Done():
			return
		case <-due:
		case <-passEnded:
			if a.Clock.Now().Before(notBefore) {
				continue
			}
		}
		var report notify.Report
		a.runAndLogPanic(func() { report = courier.Deliver(ctx, a.Clock.Now) })
		for _, notice := range report.Notices {
			a.Log.Warn("notice", "detail", notice)
		}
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

// wake tells the couriers that a pass has ended. unsavedEvent is that of its result.
func (c *couriers) wake(unsavedEvent []byte) {
	for courier, passEnded := range c.alarms {
		courier.AddUnsaved(config.Failed, unsavedEvent)
		passEnded.ring()
	}
}

func (c *couriers) stop() {
	if c != nil {
		c.cancel()
		c.running.Wait()
	}
}

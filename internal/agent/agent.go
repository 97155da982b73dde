// Package agent does passes on a schedule, and serves their results.
package agent

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hostsync/hostsync/internal/agent/hostname"
	"github.com/hostsync/hostsync/internal/agent/web"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/config/schedule"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/panics"
)

// An Agent is "hostsync run".
type Agent struct {
	Log    *slog.Logger
	Clock  schedule.Clock
	Reload <-chan os.Signal // makes it read the config again

	config atomic.Pointer[config.Config]
	// refusal says why a newer config or job is not in use, if there is one.
	refusal atomic.Pointer[string]
	// unsaved is the failure of the last pass, if that could not be saved in the state.
	unsaved  atomic.Pointer[unsaved]
	isInPass atomic.Bool

	health         health.Checker
	hostnameServer hostname.Server
	webServer      web.Server
	published      published
	listeners      map[string]*listener // by config key
	couriers       couriers
	retries        retries
	repairs        repairs
	listWatch      *watching
	listChanged    alarm
}

type unsaved struct {
	problem string
	since   time.Time
}

// An alarm tells the agent's loop that there is work. It rings only once, however often it is set off meanwhile.
type alarm chan struct{}

func newAlarm() alarm { return make(alarm, 1) }

func (a alarm) ring() {
	select {
	case a <- struct{}{}:
	default:
	}
}

// PrepareConfig reads what only an agent needs. It refuses a config that works for a single pass, but not
// for repeated ones.
func PrepareConfig(cfg *config.Config) error {
	for _, list := range cfg.Lists() {
		if slices.ContainsFunc(list.Sources, func(s config.Source) bool { return s.URL == "-" }) {
			return errors.New(`standard input can be read only once; use "hostsync sync", or another source`)
		}
	}
	return cfg.Hub.ReadKey()
}

// Run does a pass at once, and then on the schedule until ctx ends. It fails
// only if it cannot listen or watch where the config says.
func (a *Agent) Run(ctx context.Context, cfg *config.Config) error {
	a.listChanged, a.repairs.outputChanged = newAlarm(), newAlarm()
	defer a.couriers.running.Wait()
	defer a.stopWatching()
	defer a.closeListeners()
	a.hostnameServer.OnPanic = a.logPanic
	a.webServer.Status = a.status
	a.webServer.History = func() (history.History, error) { return history.Open(a.config.Load()) }
	a.webServer.ErrorLog = slog.NewLogLogger(a.Log.Handler(), slog.LevelWarn)
	if err := a.useConfig(ctx, cfg); err != nil {
		return err
	}
	a.Log.Info("started", "config", cfg.Path, "schedule", cfg.Schedule.String())
	for ctx.Err() == nil {
		a.pass(ctx, pass.AllLists)
		a.wait(ctx)
	}
	a.Log.Info("stopped")
	return nil
}

// pass does one pass, and sets off whatever must follow it.
func (a *Agent) pass(ctx context.Context, scope pass.Scope) {
	var unsavedEvent []byte
	a.runAndLogPanic(func() { unsavedEvent = a.sync(ctx, scope) })
	memory.Release() // The pass's tables go before the servers read theirs.
	if ctx.Err() != nil {
		return
	}
	a.runAndLogPanic(func() {
		a.publish()
		a.wakeCouriers(ctx, a.config.Load(), unsavedEvent)
		a.watchOutputs(ctx)
	})
	memory.Release()
}

// sync does a pass, logs it and plans any retry. It returns the [pass.Result.UnsavedEvent].
func (a *Agent) sync(ctx context.Context, scope pass.Scope) (unsavedEvent []byte) {
	a.isInPass.Store(true)
	defer a.isInPass.Store(false)
	if a.followJob() {
		scope = pass.AllLists
	}
	p := pass.Pass{
		Config:    a.config.Load(),
		Now:       a.Clock.Now,
		GuardRead: a.listWatch.readGuard(ctx),
		Scope:     scope,
		NotBefore: a.retries.notBefore,
		IsAgents:  true,
	}
	if last := a.unsaved.Load(); last != nil {
		p.UnsavedSince = last.since
	}
	result := p.Sync(ctx)
	if ctx.Err() != nil && !result.HasNewTable() && result.Sinks == nil {
		return nil
	}
	if result.Unsaved {
		a.unsaved.Store(&unsaved{result.Err().Error(), cmp.Or(p.UnsavedSince, a.Clock.Now().UTC())})
	} else {
		a.unsaved.Store(nil)
	}
	logResult(a.Log, a.retries.withoutRepeats(result, scope))
	a.planRetry(result, scope)
	return result.UnsavedEvent
}

// followJob switches to the job that was last run for the agent's hosts file, and reports whether
// that is a new one. Otherwise the next pass would undo a change that the user has made to the
// job. After an error the old job stays in use.
func (a *Agent) followJob() bool {
	old := a.config.Load()
	if old.Job == nil {
		return false
	}
	cfg, err := old.FollowJob()
	if err == nil {
		err = PrepareConfig(cfg)
	}
	if err != nil {
		if last := a.refusal.Swap(new(err.Error())); last == nil || *last != err.Error() {
			a.Log.Error("job refused; the old one stays in use", "error", err)
		}
		return false
	}
	a.refusal.Store(nil)
	a.config.Store(cfg)
	if cfg != old {
		a.Log.Info("job changed", "schedule", cfg.Schedule.String())
	}
	return cfg != old
}

// runAndLogPanic runs work, and keeps a panic in it from ending the agent.
func (a *Agent) runAndLogPanic(work func()) {
	if err := panics.Run(work); err != nil {
		a.logPanic(err)
	}
}

func (a *Agent) logPanic(err error) {
	if caught, ok := errors.AsType[*panics.Error](err); ok {
		a.Log.Error("internal error; please report it", "panic", caught.Value, "stack", caught.Stack)
	}
}

// wait returns when a full pass is due: by the schedule, or because a new config or job is in
// use. Meanwhile it does the passes that an edit, a failure or a changed output calls for. Neither
// those nor a config that is refused put off the scheduled pass.
func (a *Agent) wait(ctx context.Context) {
	cfg := a.config.Load()
	waiting, due := context.WithCancel(ctx)
	defer due()
	go func() {
		cfg.Schedule.Wait(waiting, a.Clock, cfg.Jitter)
		due()
	}()
	jobTicker := time.NewTicker(10 * time.Second)
	defer jobTicker.Stop()
	for isReloaded := false; !isReloaded && a.config.Load() == cfg; {
		select {
		case <-waiting.Done():
			return
		case <-a.listChanged:
			a.Log.Debug("a watched file has changed")
			a.pass(ctx, pass.LocalLists)
		case <-a.retries.due:
			a.retry(ctx)
		case <-a.repairs.outputChanged:
			a.repair(ctx)
		case <-a.repairs.due:
			a.repairs.due = nil
			a.repair(ctx)
		case <-jobTicker.C:
			a.runAndLogPanic(func() { a.followJob() })
		case <-a.Reload:
			a.runAndLogPanic(func() { isReloaded = a.reload(ctx) })
		}
	}
	a.retries = retries{}
}

// reload reads the config again, and reports whether the new one is in use.
func (a *Agent) reload(ctx context.Context) bool {
	cfg, err := a.config.Load().Reload()
	if err == nil {
		err = PrepareConfig(cfg)
	}
	if err == nil {
		err = a.useConfig(ctx, cfg)
	}
	if err != nil {
		a.refusal.Store(new(err.Error()))
		a.Log.Error("config refused; the old one stays in use", "error", err)
		return false
	}
	a.refusal.Store(nil)
	a.Log.Info("config reloaded", "schedule", cfg.Schedule.String())
	return true
}

// useConfig starts using cfg. If that fails, the old config stays in use.
func (a *Agent) useConfig(ctx context.Context, cfg *config.Config) error {
	var listWatch *watching
	if cfg.Watch {
		var err error
		listWatch, err = a.startWatching(ctx, cfg.LocalLists(), a.listChanged)
		if err != nil {
			return err
		}
	}
	old := a.config.Swap(cfg)
	if err := a.listen(ctx, cfg.Listen); err != nil {
		listWatch.stop()
		if old == nil {
			return err
		}
		a.config.Store(old)
		return errors.Join(err, a.listen(ctx, old.Listen))
	}
	a.stopWatching()
	a.listWatch = listWatch
	return nil
}

func (a *Agent) stopWatching() {
	a.listWatch.stop()
	a.repairs.stopWatching()
}

func (a *Agent) status() *health.Status {
	s := a.health.Check(a.config.Load(), a.Clock.Now())
	if last := a.unsaved.Load(); last != nil {
		s.Fail(last.problem)
	}
	if a.refusal.Load() != nil {
		s.IsConfigRefused = true
		s.Note("the new config was refused, and the old one stays in use; the log says why")
	}
	return s
}

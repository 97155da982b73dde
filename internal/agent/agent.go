// Package agent does passes on a schedule, and serves their results.
package agent

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"slices"
	"sync/atomic"

	"github.com/hostsync/hostsync/internal/agent/hostname"
	"github.com/hostsync/hostsync/internal/agent/schedule"
	"github.com/hostsync/hostsync/internal/agent/web"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/health"
	"github.com/hostsync/hostsync/internal/history"
	"github.com/hostsync/hostsync/internal/memory"
	"github.com/hostsync/hostsync/internal/panics"
	"github.com/hostsync/hostsync/internal/pass"
)

// An Agent is "hostsync run".
type Agent struct {
	Log    *slog.Logger
	Clock  schedule.Clock
	Reload <-chan os.Signal // makes it read the config again

	config         atomic.Pointer[config.Config]
	lastError      atomic.Pointer[string] // the error of the last pass, if that could not be saved in the state
	health         health.Checker
	hostnameServer hostname.Server
	webServer      web.Server
	fileChanged    chan struct{} // has a value while a watched file calls for a pass
	watching       *watching
	published      published
	listeners      map[string]*listener // by config key
}

// CheckConfig refuses a config that works for a single pass, but not for repeated ones.
func CheckConfig(cfg *config.Config) error {
	for _, list := range cfg.Lists() {
		if slices.ContainsFunc(list.Sources, func(s config.Source) bool { return s.URL == "-" }) {
			return errors.New(`standard input can be read only once; use "hostsync sync", or another source`)
		}
	}
	return nil
}

// Run does a pass at once, and then on the schedule until ctx ends. It fails
// only if it cannot listen or watch where the config says.
func (a *Agent) Run(ctx context.Context, cfg *config.Config) error {
	a.fileChanged = make(chan struct{}, 1)
	defer func() { a.watching.stop() }()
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
		a.runAndLogPanic(func() { a.pass(ctx, false) })
		memory.Release()
		a.wait(ctx)
	}
	a.Log.Info("stopped")
	return nil
}

// pass does one pass. With localOnly it leaves the remote lists alone, so that a slow
// one cannot hold up an edit to a local file.
func (a *Agent) pass(ctx context.Context, localOnly bool) {
	a.followJob()
	p := pass.Pass{
		Config:    a.config.Load(),
		Now:       a.Clock.Now,
		GuardRead: a.watching.readGuard(ctx),
		LocalOnly: localOnly,
	}
	result := p.Sync(ctx)
	if ctx.Err() != nil && !result.HasNewTable() && result.Sinks == nil {
		return
	}
	a.lastError.Store(nil)
	if result.Unsaved {
		a.lastError.Store(new(result.Err().Error()))
	}
	a.publish()
	logResult(a.Log, result)
}

// followJob switches to the job that was last run for the agent's hosts file. Otherwise the
// next pass would undo a change that the user has made to the job. After an error the old job
// stays in use.
func (a *Agent) followJob() {
	old := a.config.Load()
	if old.Job == nil {
		return
	}
	cfg, err := old.FollowJob()
	if err == nil {
		err = CheckConfig(cfg)
	}
	if err != nil {
		a.Log.Error("job refused; the old one stays in use", "error", err)
		return
	}
	a.config.Store(cfg)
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

// wait returns when a full pass is due: by the schedule, or because a new config is in
// use. Meanwhile it does a pass for each change to a watched file. Neither those nor a
// config that is refused put off the scheduled pass.
func (a *Agent) wait(ctx context.Context) {
	cfg := a.config.Load()
	waiting, due := context.WithCancel(ctx)
	defer due()
	go func() {
		cfg.Schedule.Wait(waiting, a.Clock, cfg.Jitter)
		due()
	}()
	for {
		select {
		case <-waiting.Done():
			return
		case <-a.fileChanged:
			a.Log.Debug("a watched file has changed")
			a.runAndLogPanic(func() { a.pass(ctx, true) })
			memory.Release()
		case <-a.Reload:
			isReloaded := false
			a.runAndLogPanic(func() { isReloaded = a.reload(ctx) })
			if isReloaded {
				return
			}
		}
	}
}

// reload reads the config again, and reports whether the new one is in use.
func (a *Agent) reload(ctx context.Context) bool {
	cfg, err := a.config.Load().Reload()
	if err == nil {
		err = CheckConfig(cfg)
	}
	if err == nil {
		err = a.useConfig(ctx, cfg)
	}
	if err != nil {
		a.Log.Error("config refused; the old one stays in use", "error", err)
		return false
	}
	a.Log.Info("config reloaded", "schedule", cfg.Schedule.String())
	return true
}

// useConfig starts using cfg. If that fails, the old config stays in use.
func (a *Agent) useConfig(ctx context.Context, cfg *config.Config) error {
	watching, err := a.startWatching(ctx, cfg)
	if err != nil {
		return err
	}
	old := a.config.Swap(cfg)
	if err := a.listen(ctx, cfg.Listen); err != nil {
		watching.stop()
		if old == nil {
			return err
		}
		a.config.Store(old)
		return errors.Join(err, a.listen(ctx, old.Listen))
	}
	a.watching.stop()
	a.watching = watching
	return nil
}

func (a *Agent) status() *health.Status {
	s := a.health.Check(a.config.Load(), a.Clock.Now())
	if problem := a.lastError.Load(); problem != nil {
		s.Fail(*problem)
	}
	return s
}

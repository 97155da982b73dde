package service

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"time"

	library "github.com/kardianos/service"
	"golang.org/x/sys/windows/svc"

	"github.com/hostsync/hostsync/internal/cli/report"
)

// Run runs the agent. If Windows has started it as a service, it answers the service manager, and logs
// to the event log.
func Run(ctx context.Context, log *slog.Logger, agent func(context.Context, *slog.Logger) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	control := controlled{stop: cancel, isStarted: make(chan struct{}), hasEnded: make(chan struct{})}
	service, err := library.New(control, &library.Config{Name: name})
	if err != nil {
		return err
	}
	handler, ok := service.(svc.Handler)
	if !ok {
		return errors.New("the service library cannot answer the service manager")
	}

	// The library guesses from the parent process whether this is a service, and is wrong under Wine. The
	// manager knows, and refuses any other process.
	managerEnded := make(chan error, 1)
	go func() { managerEnded <- svc.Run(name, handler) }()
	select {
	case err := <-managerEnded:
		log.Debug("not started as a service", "answer", err)
		return agent(ctx, log)
	case <-control.isStarted:
	}

	if events, err := service.SystemLogger(nil); err == nil {
		log = report.TextLog(eventLog{events}, slog.LevelInfo)
	}
	if err := agent(ctx, log); err != nil {
		// The process ends without a word to the manager, which then starts it again.
		log.Error("the agent cannot run", "error", err)
		return err
	}
	close(control.hasEnded)
	select {
	case err = <-managerEnded:
	case <-time.After(5 * time.Second): // The agent was stopped by a signal, and not by the manager.
	}
	return err
}

// controlled is the agent as the library sees it.
type controlled struct {
	stop                context.CancelFunc
	isStarted, hasEnded chan struct{}
}

func (c controlled) Start(library.Service) error {
	close(c.isStarted)
	return nil
}

func (c controlled) Stop(library.Service) error {
	c.stop()
	<-c.hasEnded
	return nil
}

// An eventLog takes the lines of a [slog.TextHandler], in which the level is the second field.
type eventLog struct{ events library.Logger }

func (e eventLog) Write(line []byte) (int, error) {
	_, text, _ := strings.Cut(strings.TrimSpace(string(line)), " ")
	level, _, _ := strings.Cut(strings.TrimPrefix(text, slog.LevelKey+"="), " ")
	switch level {
	case slog.LevelError.String():
		return len(line), e.events.Error(text)
	case slog.LevelWarn.String():
		return len(line), e.events.Warning(text)
	}
	return len(line), e.events.Info(text)
}

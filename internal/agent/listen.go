package agent

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/hostsync/hostsync/internal/agent/metrics"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/notify/fleet"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/memory"
)

// A service answers the clients of a socket until ctx ends.
type service func(ctx context.Context, socket net.Listener)

type listener struct {
	address config.Address
	stop    func()
}

// listen makes the listeners match the config. One whose address is the same
// goes on undisturbed.
func (a *Agent) listen(ctx context.Context, want config.Listen) error {
	services := []struct {
		key     string
		address config.Address
		serve   service
	}{
		{"hostname", want.Hostname, a.withTable(a.hostnameServer.Serve)},
		{"http", want.HTTP, a.serveHTTP},
		{"web", want.Web, a.withTable(a.serveWeb)},
	}
	if a.listeners == nil {
		a.listeners = map[string]*listener{}
	}
	for _, s := range services {
		if l := a.listeners[s.key]; l != nil && l.address != s.address {
			l.stop()
			delete(a.listeners, s.key)
		}
	}
	for _, s := range services {
		if s.address == "" || a.listeners[s.key] != nil {
			continue
		}
		socket, err := new(net.ListenConfig).Listen(ctx, "tcp", string(s.address))
		if err != nil {
			return fmt.Errorf("listen: %s: %w; choose another address, or stop the program that uses it", s.key, err)
		}
		ctx, cancel := context.WithCancel(ctx)
		var serving sync.WaitGroup
		serving.Go(func() { s.serve(ctx, socket) })
		a.listeners[s.key] = &listener{s.address, func() { cancel(); serving.Wait() }}
		a.Log.Info("listening", "service", s.key, "address", socket.Addr().String())
	}
	return nil
}

func (a *Agent) closeListeners() {
	for _, l := range a.listeners {
		l.stop()
	}
}

func (a *Agent) serveHTTP(ctx context.Context, socket net.Listener) {
	server := &http.Server{
		Handler:      metrics.Handler(a.status, a.clients),
		ReadTimeout:  10 * time.Second,
		WriteTimeout: 30 * time.Second,
		IdleTimeout:  2 * time.Minute,
		ErrorLog:     slog.NewLogLogger(a.Log.Handler(), slog.LevelWarn),
	}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	if err := server.Serve(socket); !errors.Is(err, http.ErrServerClosed) {
		a.Log.Error("the HTTP server stopped", "error", err)
	}
}

// withTable returns a service that runs another, and meanwhile keeps its table up to date.
func (a *Agent) withTable(serve service) service {
	return func(ctx context.Context, socket net.Listener) {
		a.runAndLogPanic(a.publish) // The first client should not be told to try later.
		var following sync.WaitGroup
		defer following.Wait()
		following.Go(func() { a.followState(ctx) })
		serve(ctx, socket)
	}
}

func (a *Agent) serveWeb(ctx context.Context, socket net.Listener) {
	memory.Conserve()
	if err := a.webServer.Fleet.Load(a.clientsFile()); err != nil {
		a.Log.Warn("notice", "detail", err.Error())
	}
	serving, stop := context.WithCancel(context.WithoutCancel(ctx))
	var saving sync.WaitGroup
	defer saving.Wait()
	defer stop()
	saving.Go(func() { a.keepSavingClients(serving) })
	if err := a.webServer.Serve(ctx, socket); err != nil {
		a.Log.Error("the web server stopped", "error", err)
	}
}

func (a *Agent) clientsFile() string { return state.Store{Dir: a.config.Load().StateDir}.ClientsFile() }

// keepSavingClients saves the followers' reports every few seconds, and once more when ctx ends.
func (a *Agent) keepSavingClients(ctx context.Context) {
	ticker := time.NewTicker(3 * time.Second)
	defer ticker.Stop()
	hasWarned := false
	for isLast := false; !isLast; {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			isLast = true
		}
		if err := a.webServer.Fleet.Save(a.clientsFile()); err != nil && !hasWarned {
			a.Log.Warn("the followers' reports are not saved", "error", err)
			hasWarned = true
		}
	}
}

// clients returns the machines that follow the hub, and false if the agent is none.
func (a *Agent) clients() ([]fleet.Client, bool) {
	return a.webServer.Clients(), a.config.Load().Listen.Web != ""
}

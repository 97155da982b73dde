// Package web publishes a table over HTTP: as files for other machines to follow,
// and as a page for people. No request can change the table.
package web

import (
	"context"
	"errors"
	"log"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/notify/fleet"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/state/history"
)

// A Server serves the table that it was last given. The zero value works, and says
// "try later" until it has a table.
type Server struct {
	// Status and History describe the agent behind the server. If they are nil, the
	// page has only the table.
	Status  func() *health.Status
	History func() (history.History, error)
	// ErrorLog is told of panics and other faults. Nil means the standard logger.
	ErrorLog *log.Logger
	// Limits protect the server from slow clients.
	Limits Limits
	// Fleet gets the reports of the machines that follow the files.
	Fleet fleet.Registry

	edition     atomic.Pointer[edition]
	comparisons comparisonCache
}

// A Publication is a table with all else that the server needs to publish it.
type Publication struct {
	Table *hosttab.Table
	// Raw is the main table as it was fetched, or nil if there is none. Signature is that of Raw, or nil.
	Raw, Signature []byte
	// Sheet is the main table, if that is a sheet. Its other columns may be private.
	Sheet *hosttab.Table
	// Reader limits the RFC 952 file alone.
	Reader convert.Reader
	Title  string
	// Key, unless nil, signs the files that the server makes, as of SignedAt.
	Key      *signature.SecretKey
	SignedAt time.Time
}

// Publish switches to a table. Downloads that are under way finish from the old one.
func (s *Server) Publish(p Publication) { s.edition.Store(newEdition(p)) }

// Serve answers clients until ctx ends. It then gives the replies that are under
// way a moment to finish, and returns nil.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	limits := s.Limits.withDefaults()
	server := &http.Server{
		Handler:        s.handler(),
		ReadTimeout:    limits.RequestTime,
		IdleTimeout:    time.Minute,
		MaxHeaderBytes: 16 << 10,
		ErrorLog:       s.ErrorLog,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(newLimitedListener(listener, limits)) }()
	select {
	case err := <-failed:
		return errors.Join(err, server.Close())
	case <-ctx.Done():
	}

	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if server.Shutdown(grace) != nil {
		_ = server.Close() // Its only error would be from the listener, which is closed already.
	}
	if err := <-failed; !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func (s *Server) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", newPageHandler(s))
	mux.HandleFunc("GET /clients.json", s.serveClients)
	for _, route := range tableRoutes {
		for _, route := range []string{route, route + signature.Suffix} {
			mux.HandleFunc("GET "+route, func(w http.ResponseWriter, r *http.Request) { s.serveFile(w, r, route) })
		}
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
		// A cache may keep an answer, but must ask whether it still holds before each use.
		header.Set("Cache-Control", "no-cache")
		mux.ServeHTTP(w, r)
	})
}

func (s *Server) logError(err error) {
	logger := s.ErrorLog
	if logger == nil {
		logger = log.Default()
	}
	logger.Print(err)
}

// Package hostname is the hostname server of RFC 811 and RFC 953.
package hostname

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/panics"
)

// A Server answers one request on each connection. The zero value works, and
// says "try later" until it has a table.
type Server struct {
	// MaxClients is how many are served at once. The default is 512.
	MaxClients int
	// StallTime is how long a client may take to send its request, or stall in
	// reading the reply. The whole exchange may take 30 times that. The
	// default is 20 seconds.
	StallTime time.Duration
	// OnPanic is told of a panic in serving one client. The server goes on.
	OnPanic func(error)

	edition atomic.Pointer[edition]
	mu      sync.Mutex
	clients map[*client]bool
}

const maxRequest = 512

// SetTable switches to a table, which reader has selected. Replies under way finish from the old one.
func (s *Server) SetTable(t *hosttab.Table, version string, reader convert.Reader) {
	s.edition.Store(newEdition(t, version, reader))
}

// Serve answers clients until ctx ends. It then closes the listener, and gives
// the replies under way a moment to finish.
func (s *Server) Serve(ctx context.Context, listener net.Listener) {
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	var serving sync.WaitGroup
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			break
		}
		if err != nil { // Most likely there are no file descriptors left, which is temporary.
			time.Sleep(50 * time.Millisecond)
			continue
		}
		c := &client{Conn: conn, stallTime: cmp.Or(s.StallTime, 20*time.Second)}
		c.noteProgress()
		if !s.addClient(c) {
			// This cannot block, because it fits in the socket's buffer.
			_ = refuse(conn, "TMPSYS", "Too many clients, try later")
			_ = conn.Close()
			continue
		}
		serving.Go(func() {
			defer s.removeClient(c)
			if err := panics.Run(func() { s.handle(c) }); err != nil && s.OnPanic != nil {
				s.OnPanic(err)
			}
		})
	}
	defer time.AfterFunc(2*time.Second, s.closeAllClients).Stop()
	serving.Wait()
}

// addClient makes room for c. When the server is full, the client that has been
// silent or stalled the longest is disconnected, so that such clients cannot keep others out.
func (s *Server) addClient(c *client) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.clients) >= cmp.Or(s.MaxClients, 512) {
		var idlest *client
		for other := range s.clients {
			if other.mayBeClosed() && (idlest == nil || other.lastProgress.Load().Before(*idlest.lastProgress.Load())) {
				idlest = other
			}
		}
		if idlest == nil {
			return false
		}
		_ = idlest.Close()
		delete(s.clients, idlest)
	}
	if s.clients == nil {
		s.clients = map[*client]bool{}
	}
	s.clients[c] = true
	return true
}

func (s *Server) removeClient(c *client) {
	_ = c.Close()
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.clients, c)
}

func (s *Server) closeAllClients() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.clients {
		_ = c.Close()
	}
}

// handle serves one client. It ignores errors, because they mean that the client has gone.
func (s *Server) handle(c *client) {
	c.deadline = time.Now().Add(30 * c.stallTime)
	_ = c.SetReadDeadline(time.Now().Add(c.stallTime))
	request, err := readRequest(c)

	c.replying.Store(true)
	c.noteProgress()
	switch {
	case errors.Is(err, errRequestTooLong):
		_ = refuse(c, "ILLCOM", "Request too long")
	case err == nil, errors.Is(err, io.EOF) && request != "":
		_ = s.edition.Load().answer(c, request)
	default:
		return
	}
	c.replying.Store(false)

	// Closing with input unread would reset the connection, and could take the
	// end of the reply with it.
	if tcp, ok := c.Conn.(*net.TCPConn); ok && tcp.CloseWrite() == nil {
		_ = c.SetReadDeadline(time.Now().Add(time.Second))
		_, _ = io.CopyN(io.Discard, c, 64<<10)
	}
}

var errRequestTooLong = errors.New("the request is too long")

// readRequest reads up to the first CR or LF. It does not wait for more, because
// a Telnet client may end its line with CR NUL.
func readRequest(r io.Reader) (string, error) {
	buffered := bufio.NewReaderSize(r, maxRequest)
	var request []byte
	for len(request) < maxRequest {
		b, err := buffered.ReadByte()
		if err != nil || b == '\r' || b == '\n' {
			return string(request), err
		}
		request = append(request, b)
	}
	return "", errRequestTooLong
}

// A client is a connection that is closed if it makes no progress.
type client struct {
	net.Conn
	stallTime    time.Duration
	deadline     time.Time
	replying     atomic.Bool
	lastProgress atomic.Pointer[time.Time] // when it last made progress
}

func (c *client) noteProgress() { c.lastProgress.Store(new(time.Now())) }

// mayBeClosed reports whether c is not in the middle of reading a reply.
func (c *client) mayBeClosed() bool {
	return !c.replying.Load() || time.Since(*c.lastProgress.Load()) > c.stallTime/20
}

func (c *client) Write(p []byte) (n int, err error) {
	const step = 8 << 10 // This is small, so that even a slow serial line shows progress.
	for n < len(p) && err == nil {
		deadline := time.Now().Add(c.stallTime)
		if deadline.After(c.deadline) {
			deadline = c.deadline
		}
		_ = c.SetWriteDeadline(deadline) // This fails only if the write will.
		var wrote int
		wrote, err = c.Conn.Write(p[n:min(len(p), n+step)])
		n += wrote
		c.noteProgress()
	}
	return n, err
}

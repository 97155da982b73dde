package web

import (
	"cmp"
	"errors"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

// Limits keep slow clients from starving the others. A field that is zero has its default.
type Limits struct {
	// Connections is how many may be open at once. The default is 1,024.
	Connections int
	// RequestTime is how long a client may take to send a request. The default is 10 seconds.
	RequestTime time.Duration
	// StallTime is how long a client may read nothing of a reply. The default is 30 seconds.
	StallTime time.Duration
}

func (l Limits) withDefaults() Limits {
	return Limits{
		Connections: cmp.Or(l.Connections, 1024),
		RequestTime: cmp.Or(l.RequestTime, 10*time.Second),
		StallTime:   cmp.Or(l.StallTime, 30*time.Second),
	}
}

// When the server is full, a connection keeps its place only while it takes a whole
// reply, or busyBytes of one, within each busyTime.
const (
	busyTime  = 500 * time.Millisecond
	busyBytes = 64 << 10
)

// A limitedListener keeps the number of open connections within a limit. A newcomer
// takes the place of the connection that has been silent or slow for the longest.
// If all are busy, it waits.
type limitedListener struct {
	net.Listener
	limits   Limits
	isClosed atomic.Bool

	mu   sync.Mutex
	open map[*connection]bool
}

func newLimitedListener(listener net.Listener, limits Limits) *limitedListener {
	return &limitedListener{Listener: listener, limits: limits, open: map[*connection]bool{}}
}

func (l *limitedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	newcomer := &connection{Conn: conn, listener: l}
	for !l.admit(newcomer) {
		if l.isClosed.Load() {
			return nil, errors.Join(net.ErrClosed, conn.Close())
		}
		time.Sleep(5 * time.Millisecond)
	}
	return newcomer, nil
}

func (l *limitedListener) Close() error {
	l.isClosed.Store(true)
	return l.Listener.Close()
}

// admit reports whether there is a place for a connection, or could be made one.
func (l *limitedListener) admit(newcomer *connection) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.open) >= l.limits.Connections {
		slowest := l.slowest()
		if slowest.timeSinceBusy() < busyTime {
			return false
		}
		_ = slowest.Conn.Close() // Its goroutine then gets an error, and ends.
		delete(l.open, slowest)
	}
	newcomer.markBusy()
	l.open[newcomer] = true
	return true
}

// slowest returns the open connection that was busy the longest ago.
func (l *limitedListener) slowest() *connection {
	var slowest *connection
	for c := range l.open {
		if slowest == nil || c.lastBusy.Load().Before(*slowest.lastBusy.Load()) {
			slowest = c
		}
	}
	return slowest
}

// A connection notes how fast its client reads, and gives up on one that has stopped.
type connection struct {
	net.Conn
	listener *limitedListener
	lastBusy atomic.Pointer[time.Time]
}

func (c *connection) markBusy() { c.lastBusy.Store(new(time.Now())) }

func (c *connection) timeSinceBusy() time.Duration { return time.Since(*c.lastBusy.Load()) }

// Write hands all of p to the system at once, which is fastest. It interrupts that
// now and then, to see how far the client has got.
func (c *connection) Write(p []byte) (int, error) {
	written, writtenWhenBusy := 0, 0
	lastProgress := time.Now()
	for {
		_ = c.SetWriteDeadline(time.Now().Add(busyTime / 2)) // This fails only if the write will.
		n, err := c.Conn.Write(p[written:])
		written += n
		if written == len(p) || written-writtenWhenBusy >= busyBytes {
			c.markBusy()
			writtenWhenBusy = written
		}
		if n > 0 {
			lastProgress = time.Now()
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(lastProgress) > c.listener.limits.StallTime {
			return written, err
		}
	}
}

// CloseWrite lets net/http finish an error reply before it hangs up on unread input.
func (c *connection) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}

func (c *connection) Close() error {
	c.listener.mu.Lock()
	delete(c.listener.open, c)
	c.listener.mu.Unlock()
	return c.Conn.Close()
}

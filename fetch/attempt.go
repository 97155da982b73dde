package fetch

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hostsync/hostsync/internal/support/memory"
)

// An attempt is one try at one source. It has the limits that every scheme
// must keep to.
type attempt struct {
	Options
	Source
	// lacksCertificate says that a server has asked for a client certificate, and has been given none.
	// showedCertificate says that it has been given ours.
	lacksCertificate, showedCertificate atomic.Bool

	// These are for HTTP.
	cookies        http.CookieJar // They last for this try only, and are never stored.
	bypassesCaches bool
	proxy          *url.URL // of the last request, if that went through one
}

// dial opens a connection on which no read or write outlasts the timeout, and
// which closes when ctx ends.
func (a *attempt) dial(ctx context.Context, address string) (net.Conn, error) {
	dialCtx, cancel := context.WithTimeout(ctx, a.Timeout)
	defer cancel()
	conn, err := a.Dial(dialCtx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return a.withLimits(ctx, conn), nil
}

// withLimits gives a connection the limits that those from dial have.
func (a *attempt) withLimits(ctx context.Context, conn net.Conn) net.Conn {
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	return &timeoutConn{conn, a.Timeout}
}

// secrets returns all that must not appear in an error or a stamp.
func (a *attempt) secrets() []string {
	const shortest = 6 // A shorter value may just be a word of the message.
	secrets := a.Source.secrets()
	for _, value := range a.Headers {
		secrets = append(append(secrets, value), strings.Fields(value)...)
	}
	if a.url.User != nil {
		_, hasPassword := a.url.User.Password()
		if !hasPassword && a.Password == "" && strings.HasPrefix(a.url.Scheme, "http") {
			// A web address with only a user usually has a token there.
			secrets = append(secrets, a.url.User.Username())
		}
		secrets = append(secrets, base64.StdEncoding.EncodeToString([]byte(a.url.User.Username()+":"+a.Password)))
	}
	secrets = slices.DeleteFunc(secrets, func(secret string) bool { return len(secret) < shortest })
	tidyPassword := strings.Join(strings.Fields(a.Password), " ") // An FTP reply that echoes it is shown so.
	return slices.DeleteFunc(append(secrets, a.Password, tidyPassword, a.Token),
		func(secret string) bool { return secret == "" })
}

type timeoutConn struct {
	net.Conn
	timeout time.Duration
}

func (c *timeoutConn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.timeout)) // This fails only if the read will.
	return c.Conn.Read(p)
}

func (c *timeoutConn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.timeout))
	return c.Conn.Write(p)
}

const unknownSize = -1

// readAll reads r to its end, which must come within the size limit, and
// after exactly size bytes if that is known.
func (a *attempt) readAll(r io.Reader, size int64) ([]byte, error) {
	if size > a.MaxSize {
		return nil, a.errTooBig()
	}
	r = &countingReader{r: r, attempt: a, total: size}
	if size < 0 {
		return io.ReadAll(r)
	}
	data := memory.Make[byte](int(size+1), int(size+1)) // The spare byte shows if more comes than was announced.
	switch n, err := io.ReadFull(r, data); {
	case err == nil:
		return nil, fmt.Errorf("more than the announced %d bytes came, so the file was changing; try again", size)
	case !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return nil, err
	case int64(n) < size:
		return nil, fmt.Errorf("the transfer is incomplete: %d of %d bytes came; try again", n, size)
	}
	return data[:size], nil
}

func (a *attempt) errTooBig() error {
	limit := fmt.Sprintf("%d bytes", a.MaxSize)
	if a.MaxSize%(1<<20) == 0 {
		limit = fmt.Sprintf("%d MiB", a.MaxSize>>20)
	}
	return permanent(fmt.Errorf("the table is larger than the limit of %s; raise max_size if it really is that large",
		limit))
}

// A countingReader counts what is read, for the size limit and the progress report.
type countingReader struct {
	r           io.Reader
	attempt     *attempt
	done, total int64
}

func (m *countingReader) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	m.done += int64(n)
	if m.done > m.attempt.MaxSize {
		return 0, m.attempt.errTooBig()
	}
	if m.attempt.Progress != nil && m.attempt.IsRemote() {
		m.attempt.Progress(m.done, m.total)
	}
	return n, err
}

// isOldEnough reports whether a later change to a file would be sure to change its time.
// Servers give it in whole seconds, so a file that was written just now could change again and
// keep the same time.
func isOldEnough(modified, now time.Time) bool {
	return now.Sub(modified).Abs() >= 2*time.Second
}

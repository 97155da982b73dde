// Package fetch gets the complete bytes of a host table from where it is
// published, or an error. An incomplete transfer is never a short result,
// every step has a deadline, and no error or name shows a password.
package fetch

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

// DefaultMaxSize is the size limit of a fetch that sets none: 256 MiB.
const DefaultMaxSize = 256 << 20

// Options adjust a fetch. The zero value has the defaults.
type Options struct {
	// Timeout is how long any one step may stall. The default is 30 seconds.
	Timeout time.Duration
	// MaxTime is how long one try may take. The default is ten times Timeout.
	MaxTime time.Duration
	// MaxSize is the most bytes to accept. The default is [DefaultMaxSize].
	MaxSize int64
	// Retries is how often to try again after a fault that may pass.
	Retries int
	// Backoff is the wait before the first retry, and doubles for each later
	// one, up to 30 seconds. The default is half a second. A server may ask for longer
	// waits with Retry-After, and gets them as long as they add up to no more than MaxTime.
	Backoff time.Duration

	// Stamp is that of an earlier Result whose data the caller still has.
	Stamp string
	// Password replaces the one in the source's URL.
	Password string
	// Token is sent to an HTTP server as a bearer token.
	Token string
	// Headers are more request headers for an HTTP server. Like Token and Password,
	// they go only to the source's own scheme, host and port, and show in no error.
	Headers map[string]string
	// TSIGKey signs a zone transfer. It is the text of a key file, as tsig-keygen or
	// "keymgr -t" writes it.
	TSIGKey string
	// FTPMode says which side opens an FTP data connection. The default is [FTPAuto].
	FTPMode FTPMode
	// RootCAs replace the system's certificate authorities.
	RootCAs *x509.CertPool
	// Certificate is shown to an https or ftps server that asks who the client is. Like
	// Token, it goes only to the source's own scheme, host and port.
	Certificate *tls.Certificate

	// Progress is told how many bytes have come. total is -1 if unknown.
	Progress func(done, total int64)
	// Stdin is what the source "-" reads. The default is os.Stdin.
	Stdin io.Reader
	// Dial opens connections. The default is that of a net.Dialer.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
}

// A Result is a complete copy of a source, or says that the caller's copy is still current.
type Result struct {
	Data []byte
	// Stamp marks this version of the source. It is empty if the source has
	// no way to show that it has not changed.
	Stamp string
	// Unchanged says that Options.Stamp still holds, and Data is nil.
	Unchanged bool
}

// Fetch gets the source's bytes. Its errors give the cause, and leave it to
// the caller to name the source.
func (s Source) Fetch(ctx context.Context, opts Options) (Result, error) {
	if s.scheme == nil {
		return Result{}, errors.New("the source is not set; make one with fetch.Parse")
	}
	opts = s.withDefaults(opts)
	backoff := cmp.Or(opts.Backoff, 500*time.Millisecond)
	timeLeft := opts.MaxTime // This limits the waits that a server asks for.
	for tries := 1; ; tries++ {
		a := &attempt{Options: opts, Source: s}
		result, err := a.try(ctx)
		if err == nil {
			return result, nil
		}
		busy, isBusy := errors.AsType[busyError](err)
		timeLeft -= busy.wait
		if isBusy && timeLeft < 0 {
			err = permanent(fmt.Errorf("%w, which is more than max_time allows; try then", err))
		} else if isBusy {
			err = fmt.Errorf("%w; try then, or allow more retries", err)
		}
		if tries > opts.Retries || isPermanent(err) || !sleep(ctx, max(backoff, busy.wait)) {
			failure := sanitise(err, tries, a.secrets())
			if ctx.Err() != nil {
				failure.causes = append(failure.causes, ctx.Err(), context.Cause(ctx))
			}
			return Result{}, failure
		}
		backoff = min(2*backoff, 30*time.Second)
	}
}

func (s Source) withDefaults(opts Options) Options {
	opts.Timeout = cmp.Or(opts.Timeout, 30*time.Second)
	opts.MaxTime = cmp.Or(opts.MaxTime, 10*opts.Timeout)
	opts.MaxSize = cmp.Or(opts.MaxSize, DefaultMaxSize)
	if opts.Dial == nil {
		opts.Dial = new(net.Dialer).DialContext
	}
	if opts.Password == "" {
		opts.Password, _ = s.url.User.Password()
	}
	return opts
}

func (a *attempt) try(ctx context.Context) (Result, error) {
	tooSlow := fmt.Errorf("timed out: the transfer did not end within %s; raise max_time if the source is just slow",
		a.MaxTime)
	ctx, stop := context.WithTimeoutCause(ctx, a.MaxTime, permanent(tooSlow))
	defer stop()

	result, err := a.scheme.get(ctx, a)
	if err != nil && ctx.Err() != nil {
		// The scheme's own error is only a result of that, so report the cause.
		err = context.Cause(ctx)
	}
	return result, a.explainAlert(err)
}

// sleep waits, and reports whether ctx lasted.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// Package dnsclient talks to an authoritative DNS server, with a TSIG key.
package dnsclient

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/miekg/dns"
)

// A Server is a server and how to reach it. All traffic to it is over TCP.
type Server struct {
	Address string
	Key     Key
	Timeout time.Duration // for each message
	// Dial, unless nil, opens each connection.
	Dial func(ctx context.Context, address string) (net.Conn, error)
}

// connect returns a connection that closes when ctx ends.
func (s Server) connect(ctx context.Context) (*dns.Conn, error) {
	dial := s.Dial
	if dial == nil {
		dial = func(ctx context.Context, address string) (net.Conn, error) {
			return (&net.Dialer{Timeout: s.Timeout}).DialContext(ctx, "tcp", address)
		}
	}
	tcp, err := dial(ctx, s.Address)
	if err != nil {
		return nil, fmt.Errorf("%w; check the server's address, and that it is up", err)
	}
	context.AfterFunc(ctx, func() { _ = tcp.Close() })
	return &dns.Conn{Conn: tcp}, nil
}

// ErrHungUp is in the chain of an error that says that the server closed the connection too soon.
var ErrHungUp = errors.New("the server closed the connection before its answer was complete")

// explain adds the cause and the next step to an error from an open connection.
func explain(ctx context.Context, err error) error {
	_, isNetwork := errors.AsType[*net.OpError](err)
	switch {
	case ctx.Err() != nil:
		return ctx.Err() // That is why the connection was closed.
	case errors.Is(err, os.ErrDeadlineExceeded):
		return fmt.Errorf("the server did not answer in time (%w); see its log", err)
	case isNetwork, errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("%w (%w); see its log", ErrHungUp, err)
	}
	return err
}

// A Refusal is a reply with any code but NOERROR.
type Refusal struct{ Rcode int }

func (r Refusal) Error() string { return "the server said " + dns.RcodeToString[r.Rcode] }

// Exchange sends one message on a connection of its own. The library takes a refusal for success,
// so the code in the reply is checked here. The reply comes with a [Refusal] too.
func (s Server) Exchange(ctx context.Context, m *dns.Msg) (*dns.Msg, error) {
	ctx, closeConnection := context.WithCancel(ctx)
	defer closeConnection()
	conn, err := s.connect(ctx)
	if err != nil {
		return nil, err
	}
	return s.exchange(ctx, conn.Conn, m)
}

func (s Server) exchange(ctx context.Context, conn net.Conn, m *dns.Msg) (*dns.Msg, error) {
	m.RecursionDesired = false
	client := dns.Client{Net: "tcp", Timeout: s.Timeout}
	if s.Key.name != "" {
		s.Key.prepare(m)
		client.TsigSecret = map[string]string{s.Key.name: s.Key.secret}
	}
	reply, _, err := client.ExchangeWithConnContext(ctx, m, &dns.Conn{Conn: conn})
	var signature *dns.TSIG
	if reply != nil {
		signature = reply.IsTsig()
	}
	switch {
	case signature != nil && signature.Error != 0:
		return reply, s.Key.errRejected(signature.Error)
	case reply != nil && reply.Rcode != dns.RcodeSuccess:
		return reply, Refusal{reply.Rcode}
	case err != nil:
		return nil, explain(ctx, err)
	case signature == nil && s.Key.name != "":
		return nil, errUnsigned
	}
	return reply, nil
}

// IsForbidden reports whether an error is a refusal that comes from the server's rules. Any other
// may be a passing fault.
func IsForbidden(err error) bool {
	refusal, isRefusal := errors.AsType[Refusal](err)
	return isRefusal && refusal.Rcode != dns.RcodeServerFailure
}

// WithAdvice adds what to do to a [Refusal]. Other errors have their own advice.
func WithAdvice(err error, advice string) error {
	if _, isRefusal := errors.AsType[Refusal](err); isRefusal {
		return fmt.Errorf("%w; %s", err, advice)
	}
	return err
}

// Queries returns a function that is like Exchange, but uses one connection for as long as the server
// keeps it and ctx lasts. It may send a message twice, so it is only for queries.
func (s Server) Queries(ctx context.Context) func(*dns.Msg) (*dns.Msg, error) {
	var conn *dns.Conn
	return func(m *dns.Msg) (*dns.Msg, error) {
		if conn != nil {
			if reply, err := s.exchange(ctx, conn.Conn, m.Copy()); reply != nil {
				return reply, err
			}
			_ = conn.Close()
		}
		var err error
		conn, err = s.connect(ctx)
		if err != nil {
			return nil, err
		}
		return s.exchange(ctx, conn.Conn, m)
	}
}

// Package dnsclient talks to an authoritative DNS server, with a TSIG key.
package dnsclient

import (
	"context"
	"errors"
	"fmt"
	"net"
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

// connect returns a connection that closes when ctx ends, and signs m for it.
func (s Server) connect(ctx context.Context, m *dns.Msg) (conn *dns.Conn, secrets map[string]string, err error) {
	dial := s.Dial
	if dial == nil {
		dial = func(ctx context.Context, address string) (net.Conn, error) {
			return (&net.Dialer{Timeout: s.Timeout}).DialContext(ctx, "tcp", address)
		}
	}
	tcp, err := dial(ctx, s.Address)
	if err != nil {
		return nil, nil, fmt.Errorf("%w; check the server's address, and that it is up", err)
	}
	context.AfterFunc(ctx, func() { _ = tcp.Close() })
	if s.Key.name != "" {
		const fudge = 300 // seconds, as RFC 8945 recommends
		m.SetTsig(s.Key.name, s.Key.algorithm, fudge, time.Now().Unix())
		secrets = map[string]string{s.Key.name: s.Key.secret}
	}
	return &dns.Conn{Conn: tcp}, secrets, nil
}

// Exchange sends one message. The library takes a refusal for success, so the
// code in the reply is checked here; advice goes with that error, and so does the reply.
func (s Server) Exchange(ctx context.Context, m *dns.Msg, advice string) (*dns.Msg, error) {
	ctx, closeConnection := context.WithCancel(ctx)
	defer closeConnection()
	m.RecursionDesired = false
	conn, secrets, err := s.connect(ctx, m)
	if err != nil {
		return nil, err
	}
	client := dns.Client{Net: "tcp", Timeout: s.Timeout, TsigSecret: secrets}
	reply, _, err := client.ExchangeWithConnContext(ctx, m, conn)
	var signature *dns.TSIG
	if reply != nil {
		signature = reply.IsTsig()
	}
	switch {
	case signature != nil && signature.Error != 0:
		advice := map[uint16]string{
			dns.RcodeBadSig:  "check the secret",
			dns.RcodeBadKey:  "check its name and algorithm",
			dns.RcodeBadTime: "check the clocks of both machines",
		}[signature.Error]
		return reply, fmt.Errorf("the server rejected the TSIG key %s (%s); %s",
			s.Key.name, dns.RcodeToString[int(signature.Error)], advice)
	case reply != nil && reply.Rcode != dns.RcodeSuccess:
		return reply, fmt.Errorf("the server said %s; %s", dns.RcodeToString[reply.Rcode], advice)
	case err != nil:
		return nil, err
	case signature == nil && secrets != nil:
		return nil, errors.New("the reply is not signed; check that the server has the TSIG key")
	}
	return reply, nil
}

// Transfer hands over the records of a zone as they come, until take fails. The SOA
// is the first and the last.
func (s Server) Transfer(ctx context.Context, zone string, take func([]dns.RR) error) error {
	ctx, closeConnection := context.WithCancel(ctx)
	defer closeConnection()
	request := new(dns.Msg).SetAxfr(zone)
	conn, secrets, err := s.connect(ctx, request)
	if err != nil {
		return err
	}
	envelopes, err := (&dns.Transfer{Conn: conn, ReadTimeout: s.Timeout, TsigSecret: secrets}).In(request, s.Address)
	if err != nil {
		return err
	}
	for envelope := range envelopes { // The channel must be drained even after an error.
		if err == nil {
			err = envelope.Error
		}
		if err == nil {
			err = take(envelope.RR)
		}
		if err != nil {
			closeConnection()
		}
	}
	return err
}

package fetch

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"time"
)

// connect opens the control connection, waits for the greeting, and for ftps
// starts TLS.
func (s *ftpSession) connect(ctx context.Context) error {
	const step = "connecting"
	conn, err := s.dial(ctx, s.hostPort())
	if err != nil {
		return errorAtStep(step, err)
	}
	s.control = newControl(conn)
	greeting, err := s.control.finalReply()
	switch {
	case isTimeout(err) && greeting == (reply{}) && s.startsWithTLS(ctx, conn):
		return permanent(
			errors.New(step + ": the server wants TLS before its greeting (implicit FTPS), which is not supported; " +
				"use ftps:// with its port for explicit TLS, usually 21"))
	case err != nil && greeting.isPreliminary():
		return errorAtStep(fmt.Sprintf("%s: %s", step, greeting), err)
	case err != nil:
		return errorAtStep(step, err)
	case !greeting.isSuccess():
		return greeting.refusal(step, "it does not take this client, so ask its owner")
	case s.url.Scheme != "ftps":
		return nil
	}

	agreement, err := s.control.ask("starting TLS", "AUTH TLS")
	if err != nil {
		return err
	}
	if !agreement.isSuccess() {
		return agreement.refusal("starting TLS", "it has no TLS, so use ftp:// if the path to it is safe")
	}
	// vsftpd wants each data connection to resume the control connection's session.
	s.tls = &tls.Config{
		ServerName:         s.url.Hostname(),
		RootCAs:            s.RootCAs,
		ClientSessionCache: tls.NewLRUClientSessionCache(1),
	}
	secure := tls.Client(conn, s.tls)
	if err := secure.HandshakeContext(ctx); err != nil {
		return errorAtStep("starting TLS", err)
	}
	s.control = newControl(secure)
	return nil
}

// startsWithTLS reports whether a server that has said nothing answers a TLS handshake.
func (s *ftpSession) startsWithTLS(ctx context.Context, conn net.Conn) bool {
	ctx, cancel := context.WithTimeout(ctx, min(s.Timeout, 5*time.Second))
	defer cancel()
	err := tls.Client(conn, &tls.Config{ServerName: s.url.Hostname(), RootCAs: s.RootCAs}).HandshakeContext(ctx)
	_, hasCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	return err == nil || hasCertificate
}

// logIn follows the login sequence of RFC 959, and for ftps asks for TLS on the
// data connection too.
func (s *ftpSession) logIn() error {
	const step = "logging in"
	answer, err := s.control.ask(step, "USER "+cmp.Or(s.url.User.Username(), "anonymous"))
	if err == nil && answer.asksForMore() && answer.code != codeNeedAccount {
		answer, err = s.control.ask(step, "PASS "+cmp.Or(s.Password, "guest"))
	}
	if err != nil {
		return err
	}
	if !answer.isSuccess() {
		return answer.refusal(step, s.loginAdvice(answer))
	}
	if s.tls == nil {
		return nil
	}
	for _, command := range []string{"PBSZ 0", "PROT P"} {
		const step = "asking for TLS on the data connection"
		answer, err := s.control.ask(step, command)
		if err != nil {
			return err
		}
		if !answer.isSuccess() {
			return answer.refusal(step, "it would send the file unprotected, so ask its owner")
		}
	}
	return nil
}

// loginAdvice says what to do about a server that will not let us in.
func (s *ftpSession) loginAdvice(r reply) string {
	switch {
	case r.asksForMore():
		return "it wants an account (ACCT) as well, which hostsync cannot give, so use a login that needs none"
	case r.mentionsTLS() && s.tls == nil:
		return "it wants TLS, so use ftps://"
	case r.mentions("many", "maximum", "limit", "busy"):
		return "it seems to be full, so try later"
	case s.url.User == nil:
		return "it allows no anonymous login, so give a user and password"
	}
	return "check the user and password"
}

package fetch

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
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
	s.tls = s.tlsConfig(func() bool { return true })
	s.tls.ServerName, s.tls.ClientSessionCache = s.url.Hostname(), tls.NewLRUClientSessionCache(1)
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

// exchangeLogin takes any reply to USER or PASS that RFC 959 allows.
func (s *ftpSession) exchangeLogin(command string) (string, error) {
	const step = "logging in"
	answer, err := s.control.ask(step, command)
	switch {
	case err != nil:
		return "", err
	case answer.isSuccess():
		return "230 logged in", nil
	case answer.asksForMore() && answer.code != codeNeedAccount && strings.HasPrefix(command, "USER"):
		return "331 give the password", nil
	}
	return "", answer.refusal(step, s.loginAdvice(answer))
}

// exchangeProtection fails unless the server agrees to TLS on the data connection.
func (s *ftpSession) exchangeProtection(command string) (string, error) {
	const step = "asking for TLS on the data connection"
	answer, err := s.control.ask(step, command)
	if err == nil && !answer.isSuccess() {
		err = answer.refusal(step, "it would send the file unprotected, so ask its owner")
	}
	return "200 agreed", err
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

package fetch

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"syscall"
)

// tlsConfig returns the settings for a connection. isOwnServer reports whether that is one to the source itself.
func (a *attempt) tlsConfig(isOwnServer func() bool) *tls.Config {
	return &tls.Config{
		RootCAs: a.RootCAs,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			if a.Certificate == nil || !isOwnServer() {
				a.lacksCertificate.Store(true)
				return new(tls.Certificate), nil
			}
			a.showedCertificate.Store(true)
			return a.Certificate, nil
		},
	}
}

// certificateAdvice says what to do about a refusal by a server that has asked for a client
// certificate. It is empty if none has asked.
func (a *attempt) certificateAdvice() string {
	switch {
	case a.lacksCertificate.Load() && a.Certificate != nil:
		return "the source redirects to a server that asks for a client certificate; if you trust it, use its URL"
	case a.lacksCertificate.Load():
		return "the server asks for a client certificate, so give the source a cert_file in a config"
	case a.showedCertificate.Load():
		return "check that the server trusts the certificate in cert_file, and that it has not expired"
	}
	return ""
}

// explainAlert adds the certificateAdvice to the error of a server that has ended a TLS session.
func (a *attempt) explainAlert(err error) error {
	netErr, isNetError := errors.AsType[*net.OpError](err)
	switch advice := a.certificateAdvice(); {
	case advice == "" || !isNetError:
		return err
	case netErr.Op == "remote error":
		return permanent(fmt.Errorf("%w; %s", err, advice))
	// In TLS 1.3 a refusal comes after our part of the handshake, and a reset may overtake it.
	case errors.Is(err, syscall.ECONNRESET), errors.Is(err, syscall.EPIPE):
		return fmt.Errorf("%w; %s", err, advice)
	}
	return err
}

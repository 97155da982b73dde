package fetch

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"syscall"
	"time"
	"unicode"
)

// ErrNotFound says that there is no such file or zone, or that a hostname server has no such name or
// address. Some servers give the same answer for a file that they will not show.
var ErrNotFound = errors.New("not found")

// notFound returns a permanent error with the words of err, that is [ErrNotFound] too.
func notFound(err error) error {
	return permanent(&wordedError{err.Error(), []error{err, ErrNotFound}})
}

// A wordedError has words of its own, in place of those of its causes.
type wordedError struct {
	text   string
	causes []error
}

func (e *wordedError) Error() string   { return e.text }
func (e *wordedError) Unwrap() []error { return e.causes }

// A permanentError is one that will not go away if the fetch is tried again at once.
type permanentError struct{ error }

func (e permanentError) Unwrap() error { return e.error }

func permanent(err error) error { return permanentError{err} }

func isPermanent(err error) bool {
	_, marked := errors.AsType[permanentError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	lookup, isLookup := errors.AsType[*net.DNSError](err)
	return marked || untrusted || isLookup && lookup.IsNotFound
}

// A busyError is the answer of a server that has said when to try again.
type busyError struct {
	error
	wait time.Duration
}

func (e busyError) Unwrap() error { return e.error }

// RetryAfter returns how long the server has asked its client to wait, if err is that of such an answer.
func RetryAfter(err error) time.Duration {
	busy, _ := errors.AsType[busyError](err)
	return busy.wait
}

func isTimeout(err error) bool {
	netErr, ok := errors.AsType[net.Error](err)
	return ok && netErr.Timeout()
}

// errorAtStep says at which step a network error came, and what to do about it.
func errorAtStep(step string, err error) error {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, isLookup := errors.AsType[*net.DNSError](err)
	reworded := func(words string) error { return &wordedError{step + ": " + words, []error{err}} }
	switch {
	case isLookup:
		return fmt.Errorf("%s: %w; check the host's name", step, err)
	case isTimeout(err):
		return reworded("timed out waiting for the server; try later, or raise the source's timeout")
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return reworded("the server closed the connection early, so the transfer is incomplete; try later")
	case errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("%s: %w; check the host and port, and that the server is up", step, syscall.ECONNREFUSED)
	case strings.Contains(err.Error(), "malformed HTTP"), errors.As(err, new(tls.RecordHeaderError)),
		errors.Is(err, http.ErrSchemeMismatch):
		return permanent(reworded("the server speaks another protocol; check the URL's scheme and port"))
	case untrusted:
		return fmt.Errorf("%s: %w; if the server has a private CA, name it in ca_file", step, err)
	}
	return fmt.Errorf("%s: %w", step, err)
}

// sanitise makes an error safe to print. Some of its text comes from a server, and so may be
// very long, have control characters or repeat a secret.
func sanitise(err error, tries int, secrets []string) *wordedError {
	const most = 600
	text := err.Error()
	for _, secret := range secrets {
		text = strings.ReplaceAll(text, secret, "xxxxx")
	}
	if len(text) > most {
		text = text[:most/2] + " ... " + text[len(text)-most/2:]
	}
	text = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
	if tries > 1 {
		text += fmt.Sprintf(" (tried %d times)", tries)
	}
	return &wordedError{text, []error{err}}
}

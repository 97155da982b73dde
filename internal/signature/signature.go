// Package signature verifies the minisign signatures of tables.
package signature

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"time"

	"aead.dev/minisign"

	"github.com/hostsync/hostsync/internal/lazyregexp"
)

// Suffix is what a signature's name adds to its table's.
const Suffix = ".minisig"

// A Key is the public key that tables must be signed with.
type Key struct{ key minisign.PublicKey }

// UnmarshalText reads a key as minisign prints it.
func (k *Key) UnmarshalText(text []byte) error {
	if k.key.UnmarshalText(bytes.TrimSpace(text)) != nil {
		return errors.New("this is not a minisign public key; copy the line of minisign.pub that starts with RW")
	}
	return nil
}

// A Mark says which key made a signature, and when.
type Mark struct {
	Key  string    `json:"key"`
	Time time.Time `json:"time,omitzero"`
}

// ErrMismatch says that a signature is by the right key, and not of this table.
var ErrMismatch = errors.New("the signature does not match the table, which was altered or is being replaced; " +
	"try later, then tell the publisher")

// Verify checks that sig signs data.
func (k *Key) Verify(data, sig []byte) (Mark, error) {
	var s minisign.Signature
	switch {
	case s.UnmarshalText(sig) != nil:
		return Mark{}, errors.New("the signature file is not a minisign signature; check what the source serves")
	case s.KeyID != k.key.ID():
		return Mark{}, fmt.Errorf("the signature is by key %016X, and public_key is %016X; check with the publisher",
			s.KeyID, k.key.ID())
	case !minisign.Verify(k.key, data, sig):
		return Mark{}, ErrMismatch
	}
	return Mark{fmt.Sprintf("%016X", s.KeyID), signedAt(s)}, nil
}

var timestamp = lazyregexp.New(`(?:^|\s)timestamp:(\d{1,11})(?:\s|$)`)

// signedAt returns the time in a signature's trusted comment, or zero.
func signedAt(s minisign.Signature) time.Time {
	match := timestamp().FindStringSubmatch(s.TrustedComment)
	if match == nil {
		return time.Time{}
	}
	seconds, _ := strconv.ParseInt(match[1], 10, 64) // 11 digits fit
	return time.Unix(seconds, 0).UTC()
}

// Package signature makes and verifies the minisign signatures of tables.
package signature

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"aead.dev/minisign"
)

// Suffix is what a signature's name adds to its table's.
const Suffix = ".minisig"

// Keys are the public keys of one publisher. A table must be signed with one of them. There are
// two while one replaces another.
type Keys []Key

// A Key is a public key.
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

func (k Key) id() string { return fmt.Sprintf("%016X", k.key.ID()) }

// Verify checks that sig signs data.
func (keys Keys) Verify(data, sig []byte) (Mark, error) {
	var s minisign.Signature
	if s.UnmarshalText(sig) != nil {
		return Mark{}, errors.New("the signature file is not a minisign signature; check what the source serves")
	}
	i := slices.IndexFunc(keys, func(k Key) bool { return k.key.ID() == s.KeyID })
	switch {
	case i < 0:
		return Mark{}, fmt.Errorf("the signature is by key %016X, and public_key is %s; check with the publisher",
			s.KeyID, strings.Join(keys.ids(), " or "))
	case !minisign.Verify(keys[i].key, data, sig):
		return Mark{}, ErrMismatch
	}
	return Mark{keys[i].id(), signedAt(s)}, nil
}

func (keys Keys) ids() (ids []string) {
	for _, k := range keys {
		ids = append(ids, k.id())
	}
	return ids
}

// Comparable returns a mark as if another's key had made it, if both keys are the publisher's. Otherwise
// a signature by the old key could bring back an old table while that key is being replaced.
func (keys Keys) Comparable(mark, other Mark) Mark {
	if ids := keys.ids(); slices.Contains(ids, mark.Key) && slices.Contains(ids, other.Key) {
		mark.Key = other.Key
	}
	return mark
}

var timestamp = regexp.MustCompile(`(?:^|\s)timestamp:(\d{1,11})(?:\s|$)`)

// signedAt returns the time in a signature's trusted comment, or zero.
func signedAt(s minisign.Signature) time.Time {
	match := timestamp.FindStringSubmatch(s.TrustedComment)
	if match == nil {
		return time.Time{}
	}
	seconds, _ := strconv.ParseInt(match[1], 10, 64) // 11 digits fit
	return time.Unix(seconds, 0).UTC()
}

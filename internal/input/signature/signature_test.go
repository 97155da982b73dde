package signature

import (
	"bytes"
	"crypto/rand"
	"testing"
	"time"

	"aead.dev/minisign"

	"github.com/hostsync/hostsync/internal/testenv"
)

const table = "192.0.2.1 alpha\n"

// newKey returns a key, and a function that signs the table with a trusted comment.
func newKey(t *testing.T) (key Keys, sign func(comment string) []byte) {
	t.Helper()
	public, private, err := minisign.GenerateKey(rand.Reader)
	testenv.Check(t, err)
	key = make(Keys, 1)
	testenv.Check(t, key[0].UnmarshalText([]byte(public.String()+"\n")))
	return key, func(comment string) []byte { return minisign.SignWithComments(private, []byte(table), comment, "") }
}

func TestVerifyGivesTheTimeOfSigning(t *testing.T) {
	key, sign := newKey(t)
	for comment, want := range map[string]time.Time{
		"timestamp:1000000000\tfile:hosts.txt": time.Unix(1000000000, 0).UTC(),
		"release 7":                            {},
		"notimestamp:1000000000":               {},
	} {
		mark, err := key.Verify([]byte(table), sign(comment))
		testenv.Check(t, err)
		testenv.Equal(t, mark.Time, want)
	}
}

func TestVerifySaysWhyASignatureIsNoGood(t *testing.T) {
	key, sign := newKey(t)
	_, signAsStranger := newKey(t)

	_, err := key.Verify([]byte(table+"192.0.2.66 bank\n"), sign(""))
	testenv.Fails(t, err, "does not match the table")
	_, err = key.Verify([]byte(table),
		bytes.Replace(sign("timestamp:1"), []byte("timestamp:1"), []byte("timestamp:9"), 1))
	testenv.Fails(t, err, "does not match the table")
	_, err = key.Verify([]byte(table), signAsStranger(""))
	testenv.Fails(t, err, "the signature is by key")
	_, err = key.Verify([]byte(table), []byte("<html>Not found</html>"))
	testenv.Fails(t, err, "not a minisign signature")
	testenv.Fails(t, new(Key).UnmarshalText([]byte("minisign.pub")), "not a minisign public key")
}

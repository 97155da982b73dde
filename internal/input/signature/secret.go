package signature

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"time"

	"aead.dev/minisign"
)

// A SecretKey makes signatures.
type SecretKey struct{ key minisign.PrivateKey }

// ReadSecretKey reads a key that "minisign -G -W" has made. Its errors never quote the file.
func ReadSecretKey(path string) (*SecretKey, error) {
	const howToMake = `make one with "minisign -G -W"`
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; check the path and its permissions, or %s", err, howToMake)
	}
	k := new(SecretKey)
	switch {
	case new(Key).UnmarshalText(text) == nil:
		return nil, fmt.Errorf("%s is a public key; name the secret one, which is usually minisign.key", path)
	case minisign.IsEncrypted(text):
		return nil, fmt.Errorf("%s has a password, which nobody is there to type; %s", path, howToMake)
	case k.key.UnmarshalText(text) != nil:
		return nil, fmt.Errorf("%s is not a minisign secret key; %s", path, howToMake)
	}
	var public Key
	_ = public.UnmarshalText([]byte(k.Public())) // If this fails, so does the next step.
	if _, err := (Keys{public}).Verify(nil, k.Sign(nil, "test", time.Time{})); err != nil {
		return nil, fmt.Errorf("%s is damaged; restore it, or %s", path, howToMake)
	}
	return k, nil
}

// Public returns the public key, as the second line of minisign.pub has it.
func (k *SecretKey) Public() string { return fmt.Sprint(k.key.Public()) }

// Sign returns the signature that minisign would make of a file at some time.
func (k *SecretKey) Sign(data []byte, name string, at time.Time) []byte {
	hashed := minisign.NewReader(bytes.NewReader(data))
	_, _ = io.Copy(io.Discard, hashed) // Reading from memory cannot fail.
	trusted := fmt.Sprintf("timestamp:%d\tfile:%s\thashed", at.Unix(), name)
	return hashed.SignWithComments(k.key, trusted, "signature from a hostsync hub")
}

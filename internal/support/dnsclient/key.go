package dnsclient

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/input/secret"
	"github.com/hostsync/hostsync/internal/support/option"
)

// A Key is a TSIG key. With no name, messages go unsigned.
type Key struct{ name, algorithm, secret string }

// A KeySource is how a config gives a key. No error here quotes the secret.
type KeySource struct{ File, Name, Algorithm, Secret, SecretFile string }

// Validate checks all that can be checked without reading a file.
func (k KeySource) Validate() error {
	switch {
	case k.File != "" && k != KeySource{File: k.File}:
		return option.Errorf("key_file", "has the whole key; remove key_name, algorithm, secret and secret_file")
	case k.File != "" || k == KeySource{}:
		return nil
	case k.Name == "":
		return option.Errorf("key_name", "is not set; give the name that the server has for the key")
	case (k.Secret == "") == (k.SecretFile == ""):
		return option.Errorf("key_name", "needs secret or secret_file; give one of them")
	}
	_, err := newKey(k.Name, k.Algorithm, k.Secret)
	return err
}

// Load returns the key. Files are read each time, so that a key can be
// replaced under a running agent.
func (k KeySource) Load() (key Key, err error) {
	switch {
	case k.SecretFile != "":
		k.Secret, err = secret.Read(k.SecretFile)
		if err != nil {
			return key, fmt.Errorf("secret_file: %w", err)
		}
	case k.File != "":
		text, err := os.ReadFile(k.File)
		if err != nil {
			return key, fmt.Errorf("key_file: %w; check the path and its permissions", err)
		}
		key, err = ParseKey(string(text))
		if err != nil {
			return key, fmt.Errorf("key_file: %s: %w", k.File, err)
		}
		return key, nil
	case k.Name == "":
		return key, nil
	}
	return newKey(k.Name, k.Algorithm, k.Secret)
}

// ParseKey reads one key as BIND's tsig-keygen or Knot's "keymgr -t" writes it.
func ParseKey(text string) (Key, error) {
	// Base64 has slashes in it, so only those after a blank or a mark start a comment.
	comment := regexp.MustCompile(`(?s:/\*.*?\*/)|#.*|(?m:(^|[\s;{}])//[^\n]*)`)
	knotStatement := regexp.MustCompile(`(?m)^[\s-]*(id|algorithm|secret):\s*"?([^\s"]+)`)
	bindStatement := regexp.MustCompile(`\b(key|algorithm|secret)\s+"?([^\s";{]+)"?\s*[;{]`)
	statements := knotStatement.FindAllStringSubmatch(text, -1)
	if len(statements) == 0 {
		statements = bindStatement.FindAllStringSubmatch(comment.ReplaceAllString(text, "$1"), -1)
	}
	parts := map[string]string{}
	for _, match := range statements {
		parts[match[1]] = match[2]
	}
	name := parts["key"] + parts["id"]
	if len(statements) != 3 || name == "" || parts["algorithm"] == "" || parts["secret"] == "" {
		return Key{}, errors.New(`it must have one key, as tsig-keygen or "keymgr -t" writes it`)
	}
	return newKey(name, parts["algorithm"], parts["secret"])
}

func newKey(name, algorithm, secret string) (Key, error) {
	key := Key{dns.CanonicalName(name), dns.CanonicalName(cmp.Or(algorithm, dns.HmacSHA256)), strings.TrimSpace(secret)}
	if _, ok := dns.IsDomainName(name); !ok {
		return key, option.Errorf("key_name", "%q is not a domain name; copy it from the server's config", name)
	}
	if hashes[key.algorithm] == nil {
		return key, option.Errorf("algorithm", "is %q; use hmac-sha1, -sha224, -sha256, -sha384 or -sha512", algorithm)
	}
	if _, err := base64.StdEncoding.DecodeString(key.secret); err != nil {
		return key, option.Errorf("secret", "is not base64; copy it from the server's config")
	}
	return key, nil
}

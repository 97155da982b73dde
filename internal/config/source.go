package config

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/secret"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/support/dnsclient"
)

// A Source is one place to fetch the table from.
type Source struct {
	URL          string `yaml:"url" is:"url"`
	SourceKeys   `yaml:",inline"`
	CertFile     string  `yaml:"cert_file" is:"input"`
	CertKeyFile  string  `yaml:"cert_key_file" is:"input"`
	Headers      Headers `yaml:"headers"`
	SignatureURL string  `yaml:"signature_url" is:"url"`

	Source fetch.Source
	// Name is for messages and the state. It has no secret.
	Name string
	// Key is what the state knows the source by. It has no secret either.
	Key string
	// Signature is where the table's signature is, if there is a public key.
	Signature fetch.Source
	node      *yaml.Node
	isDecoded bool // without a fault
}

// SourceKeys are the keys of a source that flags can set too, and that a job keeps.
type SourceKeys struct {
	From         hosttab.Format  `yaml:"from" json:"from,omitempty"`
	Columns      hosttab.Columns `yaml:"columns" json:"columns,omitzero"`
	Sheet        string          `yaml:"sheet" json:"sheet,omitempty"`
	Timeout      time.Duration   `yaml:"timeout" json:"timeout_ns,omitempty"`
	MaxTime      time.Duration   `yaml:"max_time" json:"max_time_ns,omitempty"`
	FTPMode      fetch.FTPMode   `yaml:"ftp_mode" json:"ftp_mode,omitempty"`
	PasswordFile string          `yaml:"password_file" json:"password_file,omitempty" is:"input"`
	TokenFile    string          `yaml:"token_file" json:"token_file,omitempty" is:"input"`
	KeyFile      string          `yaml:"key_file" json:"key_file,omitempty" is:"input"`
	CAFile       string          `yaml:"ca_file" json:"ca_file,omitempty" is:"input"`
	Report       bool            `yaml:"report" json:"report,omitempty"`
}

// Files returns the keys that name a file.
func (k *SourceKeys) Files() []*string {
	return []*string{&k.PasswordFile, &k.TokenFile, &k.KeyFile, &k.CAFile}
}

func (s *Source) decode(node *yaml.Node) error {
	var err error
	if node.Kind == yaml.ScalarNode {
		s.URL, err = expandPath(node.Value)
	} else {
		err = decodeStruct(node, s)
	}
	s.node, s.isDecoded = node, err == nil
	return err
}

// prepare checks the source. key is what its tables must be signed with, if anything.
func (s *Source) prepare(c *Config, key *signature.Keys) error {
	if !s.isDecoded {
		return nil // That has been reported.
	}
	var err error
	s.Source, err = fetch.Parse(s.URL, c.Dir)
	if err != nil {
		return atLine(s.node.Line, err)
	}
	s.Name = cmp.Or(s.Name, s.Source.String())
	s.Key = cmp.Or(s.Key, s.makeKey(c))
	for _, path := range append(s.Files(), &s.CertFile, &s.CertKeyFile) {
		*path = c.resolve(*path)
	}
	return errors.Join(s.checkKeys(), s.findSignature(c, key))
}

// checkKeys refuses the keys that could have no effect on this source.
func (s *Source) checkKeys() error {
	isHTTP := strings.HasPrefix(s.Source.Scheme(), "http")
	isFTP := strings.HasPrefix(s.Source.Scheme(), "ftp")
	logins := 0
	for _, isSet := range []bool{s.TokenFile != "", s.Source.HasUser(), s.Headers["Authorization"] != ""} {
		if isSet {
			logins++
		}
	}
	switch {
	case s.PasswordFile != "" && !s.Source.HasUser():
		return s.keyError("password_file", "needs a user in the URL, as in ftp://USER@HOST/PATH; "+
			"for a token, use token_file")
	case s.TokenFile != "" && !isHTTP:
		return s.keyError("token_file", "is for http:// and https:// sources only; take it out")
	case len(s.Headers) > 0 && !isHTTP:
		return s.keyError("headers", "is for http:// and https:// sources only; take it out")
	case s.Report && !isHTTP:
		return s.keyError("report", "is for the http:// or https:// source of a hub; take it out")
	case s.KeyFile != "" && s.Source.Scheme() != "axfr":
		return s.keyError("key_file", "is for axfr:// sources only; take it out")
	case s.CertFile != "" && s.Source.Scheme() != "https" && s.Source.Scheme() != "ftps":
		return s.keyError("cert_file", "is for https:// and ftps:// sources only; take it out")
	case s.CertKeyFile != "" && s.CertFile == "":
		return s.keyError("cert_key_file", "needs a cert_file; set that, or take this out")
	case s.FTPMode != "" && !isFTP:
		return s.keyError("ftp_mode", "is for ftp:// and ftps:// sources only; take it out")
	case s.Columns.Validate() != nil:
		return s.keyError("columns", "has a mistake: "+s.Columns.Validate().Error())
	case !s.Columns.IsZero() && s.From != "" && !s.From.IsSheet():
		return s.keyError("columns", "is for sheets only; take it out")
	case s.Sheet != "" && s.From != "" && !s.From.IsSheet():
		return s.keyError("sheet", "is for workbooks only; take it out")
	case logins > 1:
		return atLine(s.node.Line, errSeveralLogins)
	}
	return nil
}

var errSeveralLogins = errors.New(
	"a user in the URL, token_file and an Authorization header are three ways to log in; keep one")

func (s *Source) keyError(key, fault string) error {
	return atLine(lineOf(s.node, key), errors.New(key+" "+fault))
}

func (s *Source) findSignature(c *Config, key *signature.Keys) error {
	switch {
	case key == nil && s.SignatureURL != "":
		return s.keyError("signature_url", "needs a public_key; set that, or take this out")
	case key == nil:
		return nil
	case len(*key) == 0:
		return atLine(s.node.Line, errors.New("public_key is an empty list; give a key, or take it out"))
	case s.SignatureURL == "-":
		return s.keyError("signature_url", "cannot be standard input; give a path or a URL")
	case s.SignatureURL != "":
		var err error
		s.Signature, err = fetch.Parse(s.SignatureURL, c.Dir)
		return atLine(lineOf(s.node, "signature_url"), err)
	}
	var ok bool
	s.Signature, ok = s.Source.Sibling(signature.Suffix)
	if !ok {
		return atLine(s.node.Line, fmt.Errorf("public_key is set, but %s cannot carry a signature; "+
			"set signature_url, or use a file, FTP or HTTP source", s.Source))
	}
	return nil
}

// SheetKeys returns the keys that say how to read a sheet.
func (s *Source) SheetKeys() policy.SheetKeys { return policy.NewSheetKeys(&s.Columns, s.Sheet) }

// Options returns how to fetch the source. It reads the secrets and the CA
// anew each time, so that they can be replaced under a running agent.
func (s *Source) Options() (opts fetch.Options, err error) {
	opts = fetch.Options{Timeout: s.Timeout, MaxTime: s.MaxTime, FTPMode: s.FTPMode, Headers: s.Headers}
	opts.Token, err = readToken(s.TokenFile)
	if err != nil {
		return opts, err
	}
	if s.PasswordFile != "" {
		opts.Password, err = secret.Read(s.PasswordFile)
		if err != nil {
			return opts, fmt.Errorf("password_file: %w", err)
		}
	}
	if s.KeyFile != "" {
		key, err := os.ReadFile(s.KeyFile)
		if err != nil {
			return opts, fmt.Errorf("key_file: %w; check the path and its permissions", err)
		}
		// An empty file must not pass for no key.
		if _, err := dnsclient.ParseKey(string(key)); err != nil {
			return opts, fmt.Errorf("key_file: %s: %w", s.KeyFile, err)
		}
		opts.TSIGKey = string(key)
	}
	if s.CAFile != "" {
		pem, err := os.ReadFile(s.CAFile)
		if err != nil {
			return opts, fmt.Errorf("ca_file: %w; check the path", err)
		}
		opts.RootCAs = x509.NewCertPool()
		if !opts.RootCAs.AppendCertsFromPEM(pem) {
			return opts, errors.New("ca_file: " + s.CAFile + " has no certificate; give the CA's in PEM form")
		}
	}
	opts.Certificate, err = s.readCertificate()
	return opts, err
}

// readToken returns the bearer token in a token_file, or "" if there is no such file.
func readToken(path string) (string, error) {
	if path == "" {
		return "", nil
	}
	token, err := secret.Read(path)
	if err != nil {
		return "", fmt.Errorf("token_file: %w", err)
	}
	// People paste the whole value of the header.
	return strings.TrimPrefix(strings.TrimSpace(token), "Bearer "), nil
}

// readCertificate returns the source's client certificate, or nil. Its key may be in the same file.
func (s *Source) readCertificate() (*tls.Certificate, error) {
	if s.CertFile == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(s.CertFile, cmp.Or(s.CertKeyFile, s.CertFile))
	if err != nil {
		return nil, fmt.Errorf("cert_file: %w; give a certificate in PEM form, and in that file or in cert_key_file "+
			"its key, with no passphrase", err)
	}
	return &certificate, nil
}

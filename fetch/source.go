package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A Source is a place where a table is published.
type Source struct {
	scheme *scheme
	url    url.URL // for a file, just the path
}

// A scheme is one way to fetch.
type scheme struct {
	port     string // the default
	hasPaths bool
	check    func(*url.URL) error
	get      func(context.Context, *attempt) (Result, error)
}

// schemes has those that use the network, by the name that starts their URLs.
var schemes = map[string]*scheme{
	"axfr":     axfrScheme,
	"ftp":      ftpScheme,
	"ftps":     ftpScheme,
	"hostname": hostnameScheme,
	"http":     httpScheme,
	"https":    httpScheme,
}

// A scheme's name has two letters or more, which tells it from a Windows drive.
var urlStart = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.-]+):(/*)`)

// lostScheme matches USER:PASSWORD@HOST, which as a path would be printed whole.
var lostScheme = regexp.MustCompile(`^(\w+;?//)?\w[^/\\:]+:.*@`)

// Parse reads a location: a path, "-" for standard input, or a URL. A relative
// path starts at dir, or at the working folder if dir is empty.
func Parse(location, dir string) (Source, error) {
	if location == "" {
		return Source{}, errors.New("the source is empty; give a path or a URL")
	}
	if location == "-" {
		return Source{stdinScheme, url.URL{Path: "-"}}, nil
	}
	if !strings.Contains(location, ":") {
		return fileSource(location, dir), nil
	}
	start := urlStart.FindStringSubmatch(location)
	if start == nil || len(start[2]) < 2 && !isScheme(start[1]) {
		if lostScheme.MatchString(location) {
			return Source{}, fmt.Errorf("%q looks like a URL with its scheme mistyped; "+
				"start it like ftp://, or with ./ if it is a file", redactText(location))
		}
		return fileSource(location, dir), nil
	}
	s, err := parseURL(location)
	if err != nil {
		return Source{}, fmt.Errorf("bad URL %q: %w", redactText(location), err)
	}
	return s, nil
}

func fileSource(path, dir string) Source {
	if !filepath.IsAbs(path) && dir != "" {
		path = filepath.Join(dir, path)
	}
	return Source{fileScheme, url.URL{Path: path}}
}

func isScheme(name string) bool {
	name = strings.ToLower(name)
	return name == "file" || schemes[name] != nil
}

func parseURL(location string) (Source, error) {
	u, err := url.Parse(location)
	if err != nil {
		// The parser's own words would quote the password.
		return Source{}, errors.New("check the host and port, and percent-encode any of / ? # % in a password or path")
	}
	if u.Scheme == "file" {
		return parseFileURL(u)
	}
	s := Source{schemes[u.Scheme], *u}
	password, _ := u.User.Password()
	port, _ := strconv.Atoi(u.Port())
	switch {
	case s.scheme == nil:
		names := slices.Sorted(maps.Keys(schemes))
		return s, fmt.Errorf("unknown scheme %q; use a path, file:// or %s://", u.Scheme, strings.Join(names, "://, "))
	case u.Hostname() == "":
		return s, fmt.Errorf("it names no host; write %s://HOST", u.Scheme)
	case u.Port() != "" && (port < 1 || port > 65535):
		return s, errors.New("the port must be from 1 to 65535")
	case mayHaveCutPassword(u):
		return s, errors.New("percent-encode any of / ? # in a password, and @ in a path as %40")
	case strings.ContainsFunc(u.Path+u.User.Username()+password, unicode.IsControl):
		return s, errors.New("it has a control character; remove that")
	}
	return s, s.scheme.check(u)
}

// mayHaveCutPassword reports whether a URL looks like USER:PASSWORD@HOST with a /, ? or #
// in the password. The parser then takes the user for the host, and the rest for a path.
func mayHaveCutPassword(u *url.URL) bool {
	hasColon := u.Port() != "" || strings.HasSuffix(u.Host, ":")
	return u.User == nil && hasColon && strings.Contains(u.EscapedPath()+u.RawQuery+u.EscapedFragment(), "@")
}

// redactText hides what may be secret in a URL that could not be parsed.
func redactText(location string) string {
	start := strings.Index(location, ":") + 1
	if scheme := urlStart.FindString(location); strings.HasSuffix(scheme, "/") {
		start = len(scheme)
	}
	if at := strings.LastIndexByte(location, '@'); at > start {
		location = location[:start] + "xxxxx" + location[at:]
	}
	location, _, _ = strings.Cut(location, "?")
	return location
}

// String names the source, without its password or the values in its query.
func (s Source) String() string {
	if !s.IsRemote() {
		return s.url.Path
	}
	name := s.url.Scheme + "://"
	// A web address with a user and no password usually has a token there.
	if _, hasPassword := s.url.User.Password(); hasPassword || s.url.User != nil && s.scheme == ftpScheme {
		name += s.url.User.Username() + "@"
	}
	name += s.url.Host + s.url.Path
	if s.url.RawQuery != "" {
		name += "?xxxxx"
	}
	return name
}

// secrets returns what a server might echo from the URL, and String hides.
func (s Source) secrets() []string {
	secrets := []string{s.url.RawQuery}
	for pair := range strings.SplitSeq(s.url.RawQuery, "&") {
		raw := pair[strings.IndexByte(pair, '=')+1:]
		plain, _ := url.QueryUnescape(raw)
		secrets = append(secrets, raw, plain)
	}
	return secrets
}

// IsRemote reports whether the source is reached over the network.
func (s Source) IsRemote() bool { return s.url.Scheme != "" }

// Scheme returns the scheme of the source's URL in lower case, or "" if it is local.
func (s Source) Scheme() string { return s.url.Scheme }

// Hostname returns the name or the address of the source's server, or "" if it is not remote.
func (s Source) Hostname() string { return s.url.Hostname() }

// HasUser reports whether the source's URL names a user.
func (s Source) HasUser() bool { return s.url.User != nil }

// Companion returns how to fetch another file that belongs with this source, such
// as its signature, given the options for this source. The other file gets this
// source's credentials only if it has the same scheme, host and port, and no login of its own.
func (s Source) Companion(other Source, opts Options) (Source, Options) {
	opts.Stamp = ""
	isSameOrigin := s.IsSameOrigin(other)
	if !isSameOrigin {
		opts.Headers, opts.Certificate = nil, nil
	}
	_, hasPassword := other.url.User.Password()
	isSameUser := other.url.User == nil || other.url.User.Username() == s.url.User.Username() && !hasPassword
	if isSameOrigin && (isSameUser || other.url.User == s.url.User) {
		other.url.User = s.url.User
	} else {
		opts.Password, opts.Token = "", ""
	}
	return other, opts
}

// IsSameOrigin reports whether two sources have the same scheme, host and port.
func (s Source) IsSameOrigin(other Source) bool { return originOf(&s.url) == originOf(&other.url) }

// originOf returns the scheme, host and port of a URL, in one spelling.
func originOf(u *url.URL) string {
	usualPorts := map[string]string{
		"http":     "80",
		"https":    "443",
		"ftp":      "21",
		"ftps":     "21",
		"hostname": "101",
		"axfr":     "53",
	}
	return u.Scheme + "://" + net.JoinHostPort(strings.ToLower(u.Hostname()), cmp.Or(u.Port(), usualPorts[u.Scheme]))
}

// Sibling returns the source whose path is this one's with a suffix added, as
// a signature's is. Standard input and a hostname server have none.
func (s Source) Sibling(suffix string) (Source, bool) {
	if s.scheme == nil || !s.scheme.hasPaths {
		return Source{}, false
	}
	add := func(path string) string {
		name, _ := cutTransferType(path)
		return name + suffix + path[len(name):]
	}
	s.url.Path = add(s.url.Path)
	if s.url.RawPath != "" {
		s.url.RawPath = add(s.url.RawPath)
	}
	return s, true
}

func (s Source) hostPort() string {
	return net.JoinHostPort(s.url.Hostname(), cmp.Or(s.url.Port(), s.scheme.port))
}

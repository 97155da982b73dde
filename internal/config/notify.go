package config

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/hostsync/hostsync/internal/support/safefile"
)

// An Event is a change of state that a Notifier can be told of.
type Event string

// The events.
const (
	Changed   Event = "changed"
	Held      Event = "held"
	Failed    Event = "failed"
	Recovered Event = "recovered"
)

var allEvents = []Event{Changed, Held, Failed, Recovered}

// UnmarshalText sets e to the event of that name.
func (e *Event) UnmarshalText(name []byte) error {
	*e = Event(strings.ToLower(string(name)))
	if !slices.Contains(allEvents, *e) {
		return fmt.Errorf("%q is not an event; use changed, held, failed or recovered", name)
	}
	return nil
}

// A Notifier is a URL or a command that is told of events.
type Notifier struct {
	URL       string   `yaml:"url" is:"url"`
	Command   []string `yaml:"command" is:"command"`
	Events    []Event  `yaml:"events"` // all of them, if this is empty
	Body      Body     `yaml:"body"`
	Headers   Headers  `yaml:"headers"`
	TokenFile string   `yaml:"token_file" is:"input"`

	// Key is what the state knows the notifier by. It has no secret, and stays the same when
	// the user corrects a body or a token.
	Key string
	// Name is for messages. It has no more of a URL than the host, because the path
	// of a webhook is its secret.
	Name string
	line int
}

func (n *Notifier) decode(node *yaml.Node) error {
	n.line = node.Line
	if err := decodeStruct(node, n); err != nil {
		return err
	}
	if (n.URL == "") == (n.Command == nil) {
		return errors.New("give either url or command")
	}
	if n.Command != nil && (n.TokenFile != "" || len(n.Headers) > 0) {
		return errors.New("headers and token_file go with a url; take them out")
	}
	if n.Command != nil {
		n.Name = n.Command[0]
		return nil
	}
	u, err := url.Parse(n.URL)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return atLine(lineOf(node, "url"), errors.New("url is not a web address; write it like https://HOST/PATH"))
	}
	if n.TokenFile != "" && (u.User != nil || n.Headers["Authorization"] != "") {
		return errSeveralLogins
	}
	n.Name = u.Scheme + "://" + u.Host
	return nil
}

func (c *Config) prepareNotifiers() {
	twins := map[string]int{}
	for i := range c.Notify {
		n := &c.Notify[i]
		n.TokenFile = c.resolve(n.TokenFile)
		n.Key = string(safefile.SumOf(fmt.Append(nil, n.URL, n.Command, n.Events)))
		isNamesake := func(other Notifier) bool { return other.Name == n.Name }
		if slices.ContainsFunc(c.Notify[:i], isNamesake) {
			n.Name += fmt.Sprintf(" (line %d)", n.line)
		}
		twins[n.Key]++
		if twins[n.Key] > 1 {
			n.Key = fmt.Sprint(n.Key, "-", twins[n.Key])
		}
	}
}

// Token returns the notifier's bearer token, or "". It reads the file anew each time.
func (n *Notifier) Token() (string, error) { return readToken(n.TokenFile) }

// Wants reports whether the notifier is to be told of an event.
func (n *Notifier) Wants(e Event) bool { return len(n.Events) == 0 || slices.Contains(n.Events, e) }

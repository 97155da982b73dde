package config

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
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

// UnmarshalText sets e to the event of that name.
func (e *Event) UnmarshalText(name []byte) error {
	*e = Event(strings.ToLower(string(name)))
	if !slices.Contains([]Event{Changed, Held, Failed, Recovered}, *e) {
		return fmt.Errorf("%q is not an event; use changed, held, failed or recovered", name)
	}
	return nil
}

// A Notifier is a URL or a command that is told of events.
type Notifier struct {
	URL     string   `yaml:"url" is:"url"`
	Command []string `yaml:"command" is:"command"`
	Events  []Event  `yaml:"events"` // all of them, if this is empty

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
	if n.Command != nil {
		n.Name = n.Command[0]
		return nil
	}
	u, err := url.Parse(n.URL)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return atLine(lineOf(node, "url"), errors.New("url is not a web address; write it like https://HOST/PATH"))
	}
	n.Name = u.Scheme + "://" + u.Host
	return nil
}

// Wants reports whether the notifier is to be told of an event.
func (n *Notifier) Wants(e Event) bool { return len(n.Events) == 0 || slices.Contains(n.Events, e) }

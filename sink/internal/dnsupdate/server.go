// Package dnsupdate makes the zones on a server match a goal, by RFC 2136
// updates, and leaves alone the records that others put there.
//
// The zones are sound after every message: a name, an RRset or a chain of CNAMEs that is
// there before and after a change is never missing in between.
package dnsupdate

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/miekg/dns"
)

// A Client sends messages to a server, as dnsclient.Server does.
type Client interface {
	Queries(ctx context.Context) func(*dns.Msg) (*dns.Msg, error)
	Exchange(ctx context.Context, m *dns.Msg) (*dns.Msg, error)
	Transfer(ctx context.Context, zone string, take func([]dns.RR) error) error
}

// A Server takes updates, or forwards them to one that does.
type Server struct {
	Client  Client
	Address string // names it in messages
	// Timeout is how long it may take to answer, and to show an update.
	Timeout time.Duration
}

// Plan reads the zones that a goal is in, and works out what to send to them. It changes nothing.
func (s Server) Plan(ctx context.Context, goal Goal) (*Change, error) {
	var deadline time.Time
	for {
		v, err := s.read(ctx, goal)
		if err != nil {
			return nil, err
		}
		lagging, err := s.dropRecordsThatAreGone(ctx, v)
		if err != nil {
			return nil, err
		}
		if len(lagging) == 0 {
			return plan(v), nil
		}
		if deadline.IsZero() {
			deadline = time.Now().Add(s.Timeout)
		}
		if !s.awaitNewSerials(ctx, lagging, deadline) {
			c := plan(v)
			c.limitToNewRecords(slices.Min(slices.Collect(maps.Keys(lagging))), s.Address)
			return c, nil
		}
	}
}

// Serials returns text that changes whenever the serial does of a zone that holds any of some names.
func (s Server) Serials(ctx context.Context, names []string) (string, error) {
	ctx, closeConnection := context.WithCancel(ctx)
	defer closeConnection()
	f := s.newFinder(ctx)
	var text strings.Builder
	for _, name := range names {
		zone, err := f.zoneOf(name)
		if err != nil {
			return "", err
		}
		fmt.Fprintln(&text, zone, f.serials[zone])
	}
	return text.String(), f.errIfNoZone()
}

func (s Server) update(ctx context.Context, m *dns.Msg) error {
	_, err := s.Client.Exchange(ctx, m)
	return err
}

// Check returns the errors that Apply would, as far as empty updates can show them. A rule for
// single names or types does not show.
func (s Server) Check(ctx context.Context, c *Change) error {
	errs := slices.Clone(c.Faults)
	isChecked := map[string]bool{}
	for _, st := range c.steps {
		if isChecked[st.zone] {
			continue
		}
		isChecked[st.zone] = true
		if err := s.update(ctx, message(st.zone, nil)); err != nil {
			errs = append(errs, errUpdating(st, s.Address, err))
		}
	}
	return joinFirstFew(errs)
}

// Apply sends a change. If someone else has changed the same names meanwhile, or the server has
// ignored a part, it plans and sends anew.
//
// recordOwned is told which records are or may be ours, always before they could become so.
func (s Server) Apply(ctx context.Context, c *Change, recordOwned func(Owned) error) error {
	const mostTries = 3
	always, never := func(*step) bool { return true }, func(*step) bool { return false }
	for try := 1; ; try++ {
		if err := recordOwned(c.ownedAfter(always, never)); err != nil {
			return err
		}
		sent := newSender(c, s.Address, func(m *dns.Msg) error { return s.update(ctx, m) })
		sent.isLastTry = try == mostTries
		errSend := sent.run()
		goal := c.view.goal
		goal.Owned, goal.IsOwnedByOrigin = sent.owned(), false
		goal.Adopt = false // What someone has added just now is not adopted.
		errRecord := recordOwned(goal.Owned)
		hasChanged := errors.Is(errSend, errZoneChanged)
		if errRecord != nil || errSend != nil && !hasChanged {
			return errors.Join(errSend, errRecord)
		}

		s.awaitChanges(ctx, sent)
		if !hasChanged {
			return joinFirstFew(slices.Concat(c.Faults, sent.faults()))
		}
		var err error
		c, err = s.Plan(ctx, goal)
		if err != nil {
			return err
		}
	}
}

// awaitChanges gives the server a little time to show the zones that have changed, so that
// whoever asks next gets the new records. They are ours whether it does or not.
func (s Server) awaitChanges(ctx context.Context, sent *sender) {
	const longestWait = 10 * time.Second
	old := map[string]uint32{}
	for zone, progress := range sent.zones {
		if progress.hasChanged {
			old[zone] = sent.view.copies[zone].serial
		}
	}
	s.awaitNewSerials(ctx, old, time.Now().Add(min(s.Timeout, longestWait)))
}

// joinFirstFew joins errors. A key that lacks its rights would otherwise give one for each of many zones.
func joinFirstFew(errs []error) error {
	const few = 5
	if len(errs) > few {
		errs = append(errs[:few:few], fmt.Errorf("and %d more such faults", len(errs)-few))
	}
	return errors.Join(errs...)
}

// Err returns the change's faults as one error, or nil.
func (c *Change) Err() error { return joinFirstFew(c.Faults) }

// Package dnsupdate makes a zone on a server match a goal, by RFC 2136
// updates, and leaves alone the records that others put there.
//
// The zone is sound after every message: a name, an RRset or a chain of CNAMEs that is
// there before and after a change is never missing in between.
package dnsupdate

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/dnsclient"
)

// A Server is a zone's primary.
type Server struct{ dnsclient.Server }

// Plan reads the zone that a goal is in, and works out what to send to it.
func (s Server) Plan(ctx context.Context, goal Goal) (*Change, error) {
	soa, err := s.FindSOA(ctx, goal.Origin)
	if err != nil {
		return nil, fmt.Errorf("asking %s about %s: %w", s.Address, goal.Origin, err)
	}
	zone := ownerOf(soa)
	if zone != goal.Origin {
		goal.Records = withoutClasslessLabel(goal)
	}
	had, err := s.transfer(ctx, zone)
	if err != nil {
		return nil, err
	}
	return plan(zone, had, goal), nil
}

// FindSOA returns the SOA record of the nearest zone at or above a name. These queries also show a
// wrong key more plainly than a transfer does.
func (s Server) FindSOA(ctx context.Context, name string) (dns.RR, error) {
	for _, start := range append(dns.Split(name), len(name)-1) {
		zone := name[start:]
		reply, err := s.Exchange(ctx, new(dns.Msg).SetQuestion(zone, dns.TypeSOA))
		err = dnsclient.WithAdvice(err, "check that it is the primary for that zone, and that it has this key")
		if err != nil && (reply == nil || reply.Rcode != dns.RcodeNameError) {
			return nil, err
		}
		if !reply.Authoritative {
			break
		}
		for _, rr := range reply.Answer {
			if hasType(rr, dns.TypeSOA) && ownerOf(rr) == zone {
				return rr, nil
			}
		}
	}
	return nil, errors.New("the server has no such zone, and none around it; create it there first")
}

// withoutClasslessLabel gives the records of an RFC 2317 zone the names that they have
// in its parent. With no such zone on the server, nothing would lead to them.
func withoutClasslessLabel(goal Goal) []dns.RR {
	label, parent, _ := strings.Cut(goal.Origin, ".")
	if !strings.Contains(label, "/") {
		return goal.Records
	}
	var moved []dns.RR
	for _, rr := range goal.Records {
		if hasType(rr, dns.TypePTR) {
			rr = dns.Copy(rr)
			rr.Header().Name = strings.TrimSuffix(ownerOf(rr), goal.Origin) + parent
			moved = append(moved, rr)
		}
	}
	return moved
}

func (s Server) transfer(ctx context.Context, zone string) (records []dns.RR, err error) {
	ctx, cancel := context.WithTimeout(ctx, 20*s.Timeout)
	defer cancel()
	err = s.Transfer(ctx, zone, func(more []dns.RR) error {
		records = append(records, more...)
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading %s from %s: %w; let the key transfer the zone (AXFR) as well as update it",
			zone, s.Address, err)
	}
	return records, nil
}

// update sends one update. The code is that of the server's refusal, or zero if it gave none.
func (s Server) update(ctx context.Context, m *dns.Msg) (rcode int, err error) {
	reply, err := s.Exchange(ctx, m)
	err = dnsclient.WithAdvice(err, "see its log, and check that the key may update the zone")
	if reply != nil {
		rcode = reply.Rcode
	}
	return rcode, err
}

// CheckAccess finds out whether the server takes updates to a change's zone, by
// sending one that is empty. A rule for single names or types does not show.
func (s Server) CheckAccess(ctx context.Context, c *Change) error {
	if c.IsEmpty() {
		return nil
	}
	if _, err := s.update(ctx, message(c.zone, nil)); err != nil {
		return fmt.Errorf("updating %s at %s: %w", c.zone, s.Address, err)
	}
	return nil
}

// Apply sends a change, and reads the zone again to make sure of it: a server may say
// yes to an update and ignore a part. If that has happened, or someone else has changed
// the same names meanwhile, it plans and sends anew.
//
// claim is told which records are or may be ours, always before they could become so.
func (s Server) Apply(ctx context.Context, c *Change, recordOwned func(owned []string) error) error {
	const mostRounds = 3
	var errChanged error
	for range mostRounds {
		if c.IsEmpty() {
			break
		}
		if err := recordOwned(c.mayOwn(func(*step) bool { return false })); err != nil {
			return err
		}
		sent := newSender(c, func(m *dns.Msg) (int, error) { return s.update(ctx, m) })
		err := sent.run()
		errClaim := recordOwned(sent.owned())
		errChanged = nil
		if errors.Is(err, errZoneChanged) {
			errChanged, err = err, nil
		} else if err == nil {
			err = sent.refusalError()
		}
		if err != nil || errClaim != nil {
			return fmt.Errorf("updating %s at %s: %w", c.zone, s.Address, errors.Join(err, errClaim))
		}

		had, err := s.transfer(ctx, c.zone)
		if err != nil {
			return err
		}
		// What someone has added just now is not adopted, so that their edit stands.
		c = plan(c.zone, had, Goal{Origin: c.goal.Origin, Records: c.goal.Records, Owned: sent.owned()})
	}
	switch {
	case c.IsEmpty():
		return recordOwned(c.Owned)
	case errChanged != nil:
		return fmt.Errorf("updating %s at %s: %w; the next pass tries again", c.zone, s.Address, errChanged)
	}
	return fmt.Errorf("%s took the update of %s but ignored %d changes, such as that to %s; see the server's log",
		s.Address, c.zone, c.Added+c.Removed, c.steps[0].name)
}

package dnsupdate

import (
	"context"
	"errors"
	"fmt"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/support/dnsclient"
)

// A zoneCopy is one transfer.
type zoneCopy struct {
	records  []dns.RR
	byName   set // without those that belong to the server
	serial   uint32
	isSigned bool
}

func newZoneCopy(zone string, records []dns.RR) *zoneCopy {
	c := &zoneCopy{records: records, byName: newSet(zone, records)}
	for _, rr := range records {
		if soa, isSOA := rr.(*dns.SOA); isSOA {
			c.serial = soa.Serial
		}
		c.isSigned = c.isSigned || hasType(rr, dns.TypeRRSIG)
	}
	return c
}

// delegates reports whether the zone has a delegation at or above a name.
func (c *zoneCopy) delegates(name string) bool {
	for ; name != "."; name = parentOf(name) {
		if c.byName.has(name, dns.TypeNS) {
			return true
		}
	}
	return false
}

// transferAll reads those of some zones that have not been tried. A zone that the server will not
// give does not stop the others.
func (s Server) transferAll(ctx context.Context, v *view, zones []string) error {
	for _, zone := range zones {
		if v.copies[zone] != nil || v.unread[zone] != nil {
			continue
		}
		records, err := s.transfer(ctx, zone)
		if _, isRefusal := errors.AsType[dnsclient.Refusal](err); isRefusal {
			v.unread[zone] = err
			continue
		}
		if err != nil {
			return err
		}
		v.copies[zone] = newZoneCopy(zone, records)
	}
	return nil
}

func (s Server) transfer(ctx context.Context, zone string) (records []dns.RR, err error) {
	longest := 20 * s.Timeout
	tooSlow := fmt.Errorf("the transfer took longer than %s; raise timeout if the zone is that large", longest)
	ctx, cancel := context.WithTimeoutCause(ctx, longest, tooSlow)
	defer cancel()
	// A server may hang up because this machine was busy for a moment, so one loss does not fail the pass.
	const mostTries = 3
	for range mostTries {
		records = nil
		err = s.Client.Transfer(ctx, zone, func(more []dns.RR) error {
			records = append(records, more...)
			return nil
		})
		if !errors.Is(err, dnsclient.ErrHungUp) {
			break
		}
	}
	switch {
	case err == nil:
		return records, nil
	case errors.Is(context.Cause(ctx), tooSlow):
		err = tooSlow
	case errors.Is(err, dnsclient.ErrHungUp):
		err = fmt.Errorf("%w, and on Knot raise tcp-io-timeout", err)
	}
	advice := "see the server's log"
	if dnsclient.IsForbidden(err) {
		advice = "let the key transfer the zone (AXFR) as well as update it"
	}
	return nil, fmt.Errorf("reading %s from %s: %w", zone, s.Address, dnsclient.WithAdvice(err, advice))
}

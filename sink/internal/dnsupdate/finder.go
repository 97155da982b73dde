package dnsupdate

import (
	"context"
	"errors"
	"fmt"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/support/dnsclient"
)

// A finder asks a server which of its zones holds a name. It asks about no name twice.
type finder struct {
	address string
	ask     func(*dns.Msg) (*dns.Msg, error)

	holders map[string]string // the zone of each name that was asked about, or "" if it has none
	serials map[string]uint32 // of the zones that were found
	// refusal is the last answer that said that the server has no zone for a name, or not for this key.
	refusal error
	// failures has the answers that said that a zone is out of order.
	failures []error
}

// newFinder returns a finder, which keeps a connection until ctx ends.
func (s Server) newFinder(ctx context.Context) *finder {
	return &finder{
		address: s.Address,
		ask:     s.Client.Queries(ctx),
		holders: map[string]string{},
		serials: map[string]uint32{},
	}
}

// zoneOf returns the server's nearest zone at or above a name, or "" if it has none.
func (f *finder) zoneOf(name string) (string, error) {
	if zone, isKnown := f.holders[name]; isKnown {
		return zone, nil
	}
	zone, err := f.askAbout(name)
	if err == nil {
		f.holders[name] = zone
	}
	return zone, err
}

func (f *finder) askAbout(name string) (string, error) {
	reply, err := f.ask(new(dns.Msg).SetQuestion(name, dns.TypeSOA))
	refusal, isRefusal := errors.AsType[dnsclient.Refusal](err)
	switch {
	case err == nil, refusal.Rcode == dns.RcodeNameError, refusal.Rcode == dns.RcodeYXDomain:
	case dnsclient.IsForbidden(err):
		f.refusal = fmt.Errorf("asking %s about %s: %w; check that it is the primary for that zone, "+
			"and that it has this key", f.address, name, err)
		return "", nil
	case isRefusal:
		f.failures = append(f.failures, fmt.Errorf("asking %s about %s: %w; "+
			"see in its log whether that zone has loaded", f.address, name, err))
		return "", nil
	default:
		return "", fmt.Errorf("asking %s about %s: %w", f.address, name, err)
	}

	if soa := soaFor(name, reply); soa != nil {
		zone := ownerOf(soa)
		f.holders[zone], f.serials[zone] = zone, soa.Serial
		return zone, nil
	}
	// The name is an alias or is delegated, so the reply is about some other zone.
	if name == "." {
		return "", nil
	}
	return f.zoneOf(parentOf(name))
}

// soaFor returns the SOA of the zone that holds a name, if a reply has it.
func soaFor(name string, reply *dns.Msg) *dns.SOA {
	section := reply.Answer
	if len(section) == 0 {
		section = reply.Ns
	}
	for _, rr := range section {
		soa, isSOA := rr.(*dns.SOA)
		if !isSOA || !reply.Authoritative {
			continue
		}
		if ownerOf(soa) == name || len(reply.Answer) == 0 && dns.IsSubDomain(ownerOf(soa), name) {
			return soa
		}
	}
	return nil
}

// isZone reports whether a name is known to be that of a zone.
func (f *finder) isZone(name string) bool {
	_, isZone := f.serials[name]
	return isZone
}

// errIfNoZone fails if the finder has asked about names, and the server has a zone for none of them.
func (f *finder) errIfNoZone() error {
	switch {
	case len(f.serials) > 0 || len(f.holders) == 0:
		return nil
	case len(f.failures) > 0:
		return f.failures[0]
	case f.refusal != nil:
		return f.refusal
	}
	return fmt.Errorf("%s has no zone for these names, and none around them; create it there first", f.address)
}

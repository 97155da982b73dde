package sink

import (
	"fmt"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/zonetext"
)

// A userZone is a zone file that a person or another program wrote.
type userZone struct {
	soa         *dns.SOA // nil if it has none
	nameservers []string // of the apex, in lower case
	records     []dns.RR // all the others
	// faults has an error for each record that cannot be read, and last any that has ended the reading.
	faults []error
	// files has the content of the file, and of each that it includes, by path.
	files map[string][]byte
}

// readUserZone reads a zone file, with its $INCLUDE and $GENERATE lines. ttl is for records that
// the file gives none.
func readUserZone(path, origin string, ttl time.Duration) userZone {
	zone := userZone{files: map[string][]byte{}}
	readFile := func(path string) (string, error) {
		content, err := safefile.ReadExisting(path)
		zone.files[path] = content
		return string(content), err
	}
	text, err := readFile(path)
	if err != nil {
		return userZone{faults: []error{err}}
	}
	origin = dns.CanonicalName(origin)
	opts := zonetext.Options{Origin: origin, TTL: uint32(ttl / time.Second), Path: path, ReadFile: readFile}
	for record, err := range zonetext.Records(text, opts) {
		switch {
		case err != nil:
			zone.faults = append(zone.faults, fmt.Errorf("%w, and so nothing after it is read", err))
		case record.Fault != nil:
			zone.faults = append(zone.faults, record.Fault)
		default:
			zone.add(record.RR, origin)
		}
	}
	return zone
}

func (z *userZone) add(rr dns.RR, origin string) {
	isApex := dns.CanonicalName(rr.Header().Name) == origin
	if soa, isSOA := rr.(*dns.SOA); isSOA && isApex {
		z.soa = soa
	} else if ns, isNS := rr.(*dns.NS); isNS && isApex {
		z.nameservers = append(z.nameservers, dns.CanonicalName(ns.Ns))
	} else {
		z.records = append(z.records, rr)
	}
}

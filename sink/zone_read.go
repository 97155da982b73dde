package sink

import (
	"fmt"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/input/zonetext"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// A userZone is a zone file that a person or another program wrote.
type userZone struct {
	// serials and nameservers are those of the zone, by its name. A file for reverse zones may have several.
	serials     map[string]uint32
	nameservers map[string][]string
	records     []dns.RR // all the others
	// faults has an error for each record that cannot be read, and last any that has ended the reading.
	faults []error
	// files has the content of the file, and of each that it includes, by path.
	files map[string][]byte
}

// readUserZone reads a zone file, with its $INCLUDE and $GENERATE lines. ttl is for records that
// the file gives none.
func readUserZone(path, origin string, ttl time.Duration) userZone {
	zone := userZone{serials: map[string]uint32{}, nameservers: map[string][]string{}, files: map[string][]byte{}}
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
	name := dns.CanonicalName(rr.Header().Name)
	_, hasSOA := z.serials[name]
	soa, isSOA := rr.(*dns.SOA)
	ns, isNS := rr.(*dns.NS)
	switch {
	case isSOA && (name == origin || strings.HasSuffix(name, ".arpa.")):
		z.serials[name] = soa.Serial
	case isNS && (name == origin || hasSOA):
		z.nameservers[name] = append(z.nameservers[name], dns.CanonicalName(ns.Ns))
	default:
		z.records = append(z.records, rr)
	}
}

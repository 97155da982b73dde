package sink

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/sink/internal/dnsupdate"
)

// isOurZone reports whether the file at path starts as hostsync's zones do.
func isOurZone(path string) bool {
	return string(startOf(path, int64(len(convert.ZoneMark)))) == convert.ZoneMark
}

// takeover returns what writing zone to path would drop from a zone file that
// hostsync did not write. It returns nil if that is nothing.
func takeover(in Input, zone *convert.Zone, path, advice string) (*Takeover, error) {
	if _, err := os.Stat(path); err != nil || isOurZone(path) {
		return nil, nil //nolint:nilerr // With no file there is nothing to take over.
	}
	records, err := recordsOf(zone)
	if err != nil {
		return nil, err
	}
	kept := map[string]bool{}
	var nameservers []string
	for _, rr := range records {
		kept[dnsupdate.Identity(rr)] = true
		if ns, isNS := rr.(*dns.NS); isNS && strings.EqualFold(ns.Hdr.Name, zone.Name) {
			nameservers = append(nameservers, ns.Ns)
		}
	}
	old := readUserZone(path, zone.Name, time.Hour)

	var dropped []string
	for _, rr := range old.records {
		if !kept[dnsupdate.Identity(rr)] {
			dropped = append(dropped, dnsupdate.Identity(rr))
		}
	}
	for _, fault := range old.faults {
		dropped = append(dropped, fmt.Sprintf("a part that cannot be read (%v)", fault))
	}
	for _, server := range old.nameservers[zone.Name] {
		if !slices.Contains(nameservers, server) {
			in.warn(fmt.Sprintf("%s has the name server %s, and the new zone does not; "+
				"to keep it, list it under nameservers", path, server))
		}
	}
	if len(dropped) == 0 {
		return nil, nil
	}
	return &Takeover{Dropped: dropped, Advice: advice}, nil
}

// recordsOf returns all the records of a zone.
func recordsOf(zone *convert.Zone) (records []dns.RR, err error) {
	var text bytes.Buffer
	if err := zone.Write(&text, 1); err != nil {
		return nil, err
	}
	parser := dns.NewZoneParser(&text, zone.Name, "")
	for rr, ok := parser.Next(); ok; rr, ok = parser.Next() {
		records = append(records, rr)
	}
	return records, parser.Err()
}

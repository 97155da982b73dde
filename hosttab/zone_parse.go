package hosttab

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/input/zonetext"
)

// unknownOrigin stands in for the origin of a zone file that leaves it to the server's config.
const unknownOrigin = "origin.hostsync.invalid."

func looksLikeZone(line string) bool {
	words := strings.Fields(strings.ToUpper(line[:min(len(line), 300)]))
	for i, word := range words[:min(len(words), 5)] {
		if i+1 == len(words) {
			break
		}
		next := words[i+1]
		isDirective := i == 0 && (word == "$ORIGIN" || word == "$TTL" || word == "$INCLUDE" || word == "$GENERATE")
		isClassAndType := word == "IN" && dns.StringToType[next] != 0
		isAddressRecord := (word == "A" || word == "AAAA") && isAddress(next)
		if isDirective || isClassAndType || isAddressRecord {
			return true
		}
	}
	return false
}

// parseZone returns the records of a zone file. It reads no other file. A line that is not
// understood refuses all, unless it is clearly a record of a type that says nothing about hosts.
func parseZone(text string) (records []zonetext.Record, err error) {
	neededTypes := []uint16{dns.TypeSOA, dns.TypeA, dns.TypeAAAA, dns.TypeCNAME}
	for record, err := range zonetext.Records(text, zonetext.Options{Origin: originOfZone(text)}) {
		if err == nil && slices.Contains(neededTypes, record.Header().Rrtype) {
			err = record.Fault
		}
		if fault, isFault := errors.AsType[*zonetext.Error](err); isFault {
			return nil, errUnreadableZone(fault)
		}
		records = append(records, record)
	}
	return records, nil
}

func errUnreadableZone(fault *zonetext.Error) error {
	if errors.Is(fault, zonetext.ErrNoInclude) {
		return fmt.Errorf("line %d: a source may not use $INCLUDE, which would read a local file; "+
			"join the files into one, or fetch the zone with axfr://", fault.Line)
	}
	return fmt.Errorf("line %d: the zone cannot be read (%w); correct that line", fault.Line, fault.Err)
}

// originOfZone returns the owner of a zone file's first record, if that is an SOA with a full name.
func originOfZone(text string) string {
	for first, err := range zonetext.Records(text, zonetext.Options{Origin: unknownOrigin}) {
		if err == nil && first.Header().Rrtype == dns.TypeSOA {
			return first.Header().Name
		}
		break
	}
	return unknownOrigin
}

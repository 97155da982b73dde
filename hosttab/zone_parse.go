package hosttab

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/zonetext"
)

// unknownOrigin stands in for the origin of a zone file that leaves it to the server's config.
const unknownOrigin = "origin.hostsync.invalid."

// A zoneRecord is a record, with the line that it ends on.
type zoneRecord struct {
	dns.RR
	line int
}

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

// A lineCounter knows the line of the last byte that the zone parser has read from it.
type lineCounter struct {
	*strings.Reader
	line        int
	isAtLineEnd bool
}

func (c *lineCounter) ReadByte() (byte, error) {
	b, err := c.Reader.ReadByte()
	if err == nil && c.isAtLineEnd {
		c.line++
	}
	c.isAtLineEnd = b == '\n'
	return b, err
}

// parseZone returns the records of a zone file. It reads no other file. One line that
// is not understood refuses all, because it may change the meaning of those after it.
func parseZone(text string) (records []zoneRecord, err error) {
	const mostGenerated = 1_000_000
	text, err = zonetext.ForParser(withoutWKS(text))
	if err != nil {
		return nil, err
	}
	counter := &lineCounter{Reader: strings.NewReader(text), line: 1}
	parser := dns.NewZoneParser(counter, originOfZone(text), "")
	parser.SetDefaultTTL(1)
	mostRecords := strings.Count(text, "\n") + mostGenerated
	for rr, ok := parser.Next(); ok; rr, ok = parser.Next() {
		if len(records) > mostRecords {
			return nil, errors.New("$GENERATE makes more than the limit of 1,000,000 records; check the source")
		}
		records = append(records, zoneRecord{rr, counter.line})
	}
	if parser.Err() == nil {
		return records, nil
	}
	cause, _, _ := strings.Cut(strings.TrimPrefix(parser.Err().Error(), "dns: "), " at line")
	if strings.Contains(cause, "$INCLUDE") {
		return nil, fmt.Errorf("line %d: a source may not use $INCLUDE, which would read a local file; "+
			"join the files into one, or fetch the zone with axfr://", counter.line)
	}
	return nil, fmt.Errorf("line %d: the zone cannot be read (%s); correct that line", counter.line, cause)
}

// originOfZone returns the owner of a zone file's first record, if that is an SOA with a full name.
func originOfZone(text string) string {
	parser := dns.NewZoneParser(strings.NewReader(text), unknownOrigin, "")
	parser.SetDefaultTTL(1)
	if first, ok := parser.Next(); ok && first.Header().Rrtype == dns.TypeSOA {
		return first.Header().Name
	}
	return unknownOrigin
}

// withoutWKS rewrites a type that the parser does not know. Old zones are full of WKS
// records, which say nothing about names, and so can pass for text.
func withoutWKS(text string) string {
	wellKnownServices := regexp.MustCompile(`(?i)^([^\s;]*(?:\s+(?:\d\w*|IN))*\s+)WKS(\s+\d)`)
	var plain strings.Builder
	for line := range strings.Lines(text) {
		if strings.Contains(line, "WKS") || strings.Contains(line, "wks") {
			line = wellKnownServices.ReplaceAllString(line, "${1}TXT$2")
		}
		plain.WriteString(line)
	}
	return plain.String()
}

package hosttab

import (
	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/zonetext"
)

// formatByGrammar returns the format whose strict grammar the start of a text follows, or "". These are
// tried first, because the header of a sheet has no grammar, and nearly any line may look like one.
func formatByGrammar(text string) Format {
	for l := range lines(text, 1, ';') {
		switch {
		case l.text == "":
			continue
		case looksLikeJSON(l.text):
			return JSON
		case alwaysStartsEntry(l.text):
			return RFC952
		case startsAsZone(text):
			return Zone
		}
		break
	}
	return ""
}

// startsAsZone reports whether a text is valid as a zone up to its first SOA or address record. Other
// records show nothing, because "192.0.2.1 ns alpha" and "Hostname TXT IP" are valid ones.
func startsAsZone(text string) bool {
	for record, err := range zonetext.Records(text, zonetext.Options{Origin: unknownOrigin}) {
		if err != nil || record.Fault != nil {
			return false
		}
		switch record.Header().Rrtype {
		case dns.TypeSOA, dns.TypeA, dns.TypeAAAA:
			return true
		}
	}
	return false
}

// detect returns the format that most of the first lines look like. It counts several lines,
// so that neither a title nor one damaged line decides.
func detect(text string) Format {
	if format := formatByGrammar(text); format != "" {
		return format
	}
	if _, isSheet := findHeader(text); isSheet {
		return CSV
	}
	const enough = 50
	votes, best, hashComments := make([]int, len(formatReaders)), 0, false
	for l := range lines(text, 1, ';') {
		if l.text == "" || l.text[0] == '#' {
			hashComments = hashComments || l.text != ""
			continue
		}
		for i, d := range formatReaders {
			if d.looksLikeEntry(l.text) {
				votes[i]++
			}
			if votes[i] > votes[best] || votes[i] == votes[best] && i < best {
				best = i
			}
		}
		if votes[best] == enough {
			break
		}
	}
	// Any two-column list looks like the first lines of RFC 608's entries.
	if formatReaders[best].format == RFC608 && !hasRFC608Attribute(text) {
		return RFC952
	}
	if votes[best] == 0 && hashComments {
		return HostsFile
	}
	return formatReaders[best].format
}

package hosttab

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/input/zonetext"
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

// detect returns the format of a text.
func detect(text string, opts Options) Format {
	wanted := opts.Columns
	if format := formatByGrammar(text); format != "" {
		return format
	}
	if _, hasTitles := findHeader(text); hasTitles {
		return CSV
	}
	format, votes := formatByVote(text)
	separator, rows := findSeparator(text, votes == 0 && !wanted.IsZero())
	switch {
	case rows == 0, opts.Legacy:
		return format
	case votes == 0, separator != '\t' && separator != ' ' && rows > votes:
		return CSV
	case separator != ' ' && isSheetAllTheSame(text, separator, wanted):
		return CSV
	}
	return format
}

// isSheetAllTheSame reports whether a text is a sheet although its rows look like another format's entries.
// That is so if it has the columns that the user has named, or a header over columns between tabs.
func isSheetAllTheSame(text string, separator rune, wanted *Columns) bool {
	if !wanted.IsZero() {
		g, _, _ := gridOf(text) // If it is broken, it has no columns either.
		c, tables, _, err := g.firstChoice(sheetOptions{columns: wanted})
		if err == nil &&
			slices.ContainsFunc(tables[0].rows, func(r row) bool { return r.hasAddressAt(c.Address[0].Number - 1) }) {
			return true
		}
	}
	titles, isSheet := firstRowOfSheet(text, separator)
	if !isSheet || isEntryOfAnotherFormat(strings.Join(titles, " ")) || looksLikeZone(strings.Join(titles, " ")) {
		return false
	}
	// Two columns with several names in the second are a hosts file with a heading.
	hasSeveralNames := func(line string) bool { return looksLikeHosts(line) && len(strings.Fields(line)) > 2 }
	if len(titles) == 2 && slices.ContainsFunc(sampleLines(text), hasSeveralNames) {
		return false
	}
	first, _ := utf8.DecodeRuneInString(strings.TrimSpace(strings.Join(titles, "")))
	return separator == '\t' && (unicode.IsLetter(first) || first == utf8.RuneError) &&
		!strings.Contains(titles[0], ":")
}

// formatByVote returns the format that most of the first lines look like, and how many do. It counts
// several lines, so that neither a title nor one damaged line decides.
func formatByVote(text string) (format Format, count int) {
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
		if votes[best] == sampleSize {
			break
		}
	}
	// Any two-column list looks like the first lines of RFC 608's entries.
	if formatReaders[best].format == RFC608 && !hasRFC608Attribute(text) {
		return RFC952, 0
	}
	if votes[best] == 0 && hashComments {
		return HostsFile, 0
	}
	return formatReaders[best].format, votes[best]
}

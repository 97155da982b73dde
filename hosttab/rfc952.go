package hosttab

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// readRFC952 reads HOSTS.TXT.
func readRFC952(b *builder, text string) {
	texts := split(text, b.partsFor(len(text)), alwaysStartsEntry)
	markers := make([][]line, len(texts))
	counted := b.readParts(texts, 1, func(p part) {
		r := &reader{builder: p.builder}
		r.read(p.text, p.firstLine)
		markers[p.index] = r.markers
	})
	checkMarkers(b, slices.Concat(markers[:counted]...))
	b.version = headerVersion(text)
}

func looksLikeRFC952(line string) bool {
	keyword, _, found := strings.Cut(line, ":")
	return found && kindOf(strings.TrimSpace(keyword)) != 0
}

// alwaysStartsEntry reports whether a line starts an entry whatever comes before it.
func alwaysStartsEntry(line string) bool {
	keyword, rest := token{text: line}.cut(':')
	return ascii.IsPrintable(line) && kindOf(keyword.text) != 0 && shapedLikeAddress(rest.text, 3)
}

// checkMarkers refuses a table that a hostname server began and did not end.
func checkMarkers(b *builder, markers []line) {
	beginLine := 0 // of a BEGIN: that has no END: yet
	for _, marker := range markers {
		word, _ := marker.cut(':')
		isBegin := ascii.EqualFold(word.text, "begin")
		if isBegin && beginLine != 0 {
			break
		}
		if isBegin {
			beginLine = marker.number
			continue
		}
		if beginLine == 0 {
			b.report(marker.place(), Warning, "END: has no BEGIN:; check that the top of the table is there")
		}
		beginLine = 0
	}
	if beginLine != 0 {
		b.refuseTable(fmt.Errorf("line %d: BEGIN: has no END:, so the table is cut off; fetch it again", beginLine))
	}
}

// headerVersion finds "Version number N" in the comments before the first entry.
func headerVersion(text string) string {
	for l := range lines(text, 1, ';') {
		if looksLikeRFC952(l.text) {
			break
		}
		words := strings.Fields(strings.TrimLeft(l.comment, "; "))
		if len(words) >= 3 && ascii.EqualFold(words[0], "version") &&
			ascii.EqualFold(strings.TrimSuffix(words[1], ":"), "number") {
			if version := strings.TrimRight(words[2], ".,"); isVersion(version) {
				return version
			}
		}
	}
	return ""
}

func isVersion(s string) bool {
	return consistsOf(s, letter|digit|hyphenOrDot|underscore) && !strings.HasSuffix(s, ".")
}

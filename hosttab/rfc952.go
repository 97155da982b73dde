package hosttab

import (
	"fmt"
	"strings"

	"github.com/hostsync/hostsync/internal/parallel"
)

// readRFC952 reads HOSTS.TXT, a large one in several parts at once.
func readRFC952(b *builder, text string) {
	readParts(b, splitAtEntries(text, parallel.Workers(len(text), 128<<10)))
	b.version = headerVersion(text)
}

func claimsRFC952(line string) bool {
	keyword, _, found := strings.Cut(line, ":")
	return found && kindOf(strings.TrimSpace(keyword)) != 0
}

// splitAtEntries cuts text into at most n parts. It cuts only before a line
// that starts an entry whatever precedes it, so the parts read the same apart
// as together.
func splitAtEntries(text string, n int) []string {
	var parts []string
	for ; n > 1; n-- {
		at, found := len(text)/n, false
		for l := range strings.Lines(text[at:]) {
			if found = at > 0 && text[at-1] == '\n' && startsEntry(strings.TrimRight(l, "\r\n")); found {
				break
			}
			at += len(l)
		}
		if !found {
			break
		}
		parts, text = append(parts, text[:at]), text[at:]
	}
	return append(parts, text)
}

func startsEntry(raw string) bool {
	keyword, rest := token{text: raw}.cut(':')
	return printable(raw) && kindOf(keyword.text) != 0 && shapedLikeAddress(rest.text, 3)
}

// readParts reads each part with a builder of its own, and gathers the results in b.
func readParts(b *builder, parts []string) {
	const shortestEntry = len("NET:UN 1:A\n")
	lineCounts := make([]int, len(parts))
	parallel.Do(len(parts), func(i int) { lineCounts[i] = strings.Count(parts[i], "\n") })

	// The parts fill stretches of one slice, which then closes up.
	firstLine, firstEntry := make([]int, len(parts)+1), make([]int, len(parts)+1)
	for i, part := range parts {
		firstLine[i+1] = firstLine[i] + lineCounts[i]
		firstEntry[i+1] = firstEntry[i] + min(lineCounts[i], len(part)/shortestEntry) + 1
	}
	entries := make([]Entry, firstEntry[len(parts)])
	readers := make([]*reader, len(parts))
	parallel.Do(len(parts), func(i int) {
		r := &reader{builder: builder{strict: b.strict, findings: b.findings}}
		r.entries = entries[firstEntry[i]:firstEntry[i]:firstEntry[i+1]]
		r.read(parts[i], firstLine[i]+1)
		readers[i] = r
	})

	b.entries = readers[0].entries
	var frame []line
	for i, r := range readers {
		if i > 0 {
			b.entries = entries[:len(b.entries)+copy(entries[len(b.entries):], r.entries)]
		}
		b.namePlaces = append(b.namePlaces, r.namePlaces...)
		b.diagnostics = append(b.diagnostics, r.diagnostics...)
		b.unreadable += r.unreadable
		b.strays += r.strays
		b.refuse(r.refusal)
		frame = append(frame, r.frame...)
	}
	checkFrame(b, frame)
}

// checkFrame refuses a table that a hostname server began and did not end.
func checkFrame(b *builder, frame []line) {
	open := 0
	for _, l := range frame {
		begins := l.text[0]|0x20 == 'b'
		if begins && open != 0 {
			break
		}
		if !begins && open == 0 {
			b.report(l.place(), Warning, "END: has no BEGIN:; check that the top of the table is there")
		}
		if open = 0; begins {
			open = l.number
		}
	}
	if open != 0 {
		b.refuse(fmt.Errorf("line %d: BEGIN: has no END:, so the table is cut off; fetch it again", open))
	}
}

// headerVersion finds "Version number N" in the comments before the first entry.
func headerVersion(text string) string {
	for l := range lines(text, 1, ';') {
		if claimsRFC952(l.text) {
			break
		}
		words := strings.Fields(strings.TrimLeft(l.comment, "; "))
		if len(words) >= 3 && equalFold(words[0], "version") && equalFold(strings.TrimSuffix(words[1], ":"), "number") {
			if version := strings.TrimRight(words[2], ".,"); isVersion(version) {
				return version
			}
		}
	}
	return ""
}

func isVersion(s string) bool {
	return only(s, letter|digit|joint|underscore) && !strings.HasSuffix(s, ".")
}

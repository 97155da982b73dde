package hosttab

import (
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/parallel"
)

// This file reads a large text in several parts at once. The result must be the same
// as if it had been read in one.

// partsForCores returns how many parts are worthwhile for a text of some size.
func partsForCores(size int) int {
	const smallestPart = 128 << 10
	return parallel.Workers(size, smallestPart)
}

// split cuts text into at most n parts of about the same size. It cuts only before a
// line for which canStartPart is true.
func split(text string, n int, canStartPart func(line string) bool) []string {
	var parts []string
	for ; n > 1; n-- {
		cut := findCut(text, len(text)/n, canStartPart)
		if cut < 0 {
			break
		}
		parts = append(parts, text[:cut])
		text = text[cut:]
	}
	return append(parts, text)
}

// findCut returns the offset of the first line after an offset that can start a part, or -1.
func findCut(text string, offset int, canStartPart func(line string) bool) int {
	isWholeLine := false // The first may be only the end of one.
	for line := range strings.Lines(text[offset:]) {
		if isWholeLine && canStartPart(strings.TrimRight(line, "\r\n")) {
			return offset
		}
		isWholeLine = true
		offset += len(line)
	}
	return -1
}

// A part is one of those that are read at once.
type part struct {
	*builder
	index     int
	text      string
	firstLine int
}

// readParts calls read for each of some texts at once, and then adds what they have found
// to b. It returns how many count: those after a part that refuses the table do not.
func (b *builder) readParts(texts []string, firstLine int, read func(part)) int {
	lineCounts := make([]int, len(texts))
	expected := make([]int, len(texts))
	parallel.Do(len(texts), func(i int) { lineCounts[i], expected[i] = countLines(texts[i]) })

	// Each part gets its own stretch of one slice, so that its entries seldom have to move.
	total := len(b.entries)
	for _, n := range expected {
		total += n
	}
	shared := append(memory.Make[Entry](0, total), b.entries...)
	parts := make([]part, len(texts))
	start := len(b.entries)
	for i, text := range texts {
		own := &builder{
			strict:           b.strict,
			diagnosticCount:  b.diagnosticCount,
			followsEntries:   len(b.entries) > 0,
			shortensLoopback: b.shortensLoopback,
			expected:         expected[i],
		}
		own.entries = shared[start : start : start+expected[i]]
		parts[i] = part{builder: own, index: i, text: text, firstLine: firstLine}
		start += expected[i]
		firstLine += lineCounts[i]
	}
	parallel.Do(len(parts), func(i int) { read(parts[i]) })

	// A part that had more entries than expected has moved to a slice of its own. In the
	// shared one its entries would overwrite those of the next part.
	for i, p := range parts {
		if len(p.entries) > expected[i] {
			shared = slices.Clip(shared)
		}
	}
	b.entries = shared
	for i, p := range parts {
		b.addResultsOf(p.builder)
		if b.refusal != nil {
			return i + 1
		}
	}
	return len(parts)
}

// countLines returns the number of line ends in a text, and a guess at how many entries it has.
func countLines(text string) (lineEnds, entries int) {
	const shortestUsualLine = len("0.0.0.0 a\n")
	for line := range strings.Lines(text) {
		if line[len(line)-1] == '\n' {
			lineEnds++
		}
		if len(line) >= shortestUsualLine && line[0] != '#' && line[0] != ';' {
			entries++
		}
	}
	return lineEnds, entries
}

// addResultsOf adds what another builder has found in the text that follows b's.
func (b *builder) addResultsOf(later *builder) {
	b.entries = append(b.entries, later.entries...)
	b.namePlaces.blocks = append(b.namePlaces.blocks, later.namePlaces.blocks...)
	b.exceptions = append(b.exceptions, later.exceptions...)
	b.withdrawn = append(b.withdrawn, later.withdrawn...)
	for _, d := range later.diagnostics {
		b.list(d)
	}
	b.errors.unlisted += later.errors.unlisted
	b.warnings.unlisted += later.warnings.unlisted
	b.unreadable += later.unreadable
	b.strayLines += later.strayLines
	for _, w := range later.repeated {
		b.addRepeatedWarning(w)
	}
	b.refuseTable(later.refusal)
}

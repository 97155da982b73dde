package apply

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/rogpeppe/go-internal/diff"
)

// The library takes several times the size of the texts that it compares. So large texts are cut into pieces
// around their differences, and it compares those.

// contextLines is how many equal lines the library shows before and after a change.
const contextLines = 3

// A piece is the start of what is left of a text.
type piece struct {
	text        []byte
	linesBefore int
}

// cut returns the first bytes of a piece, and the rest.
func (p piece) cut(size int) (head, rest piece) {
	head = piece{p.text[:size], p.linesBefore}
	return head, piece{p.text[size:], p.linesBefore + bytes.Count(head.text, []byte("\n"))}
}

// hunksInPieces returns a unified diff with no header. It gives the library pieces of at least some size.
func hunksInPieces(beforeText, afterText []byte, smallest int) string {
	var out strings.Builder
	before, after := piece{text: beforeText}, piece{text: afterText}
	for !bytes.Equal(before.text, after.text) {
		same := sizeOfSameLines(before.text, after.text)
		skipped := startOfContext(before.text[:same])
		beforeEnd, afterEnd := findMeeting(before.text[same:], after.text[same:], smallest)

		_, before = before.cut(skipped)
		_, after = after.cut(skipped)
		var old, fresh piece
		old, before = before.cut(same - skipped + beforeEnd)
		fresh, after = after.cut(same - skipped + afterEnd)
		writeHunks(&out, old, fresh)
	}
	return out.String()
}

// sizeOfSameLines returns the size of the whole lines that two texts both start with.
func sizeOfSameLines(a, b []byte) (size int) {
	for line := range bytes.Lines(a) {
		if !bytes.HasSuffix(line, []byte("\n")) || !bytes.HasPrefix(b[size:], line) {
			break
		}
		size += len(line)
	}
	return size
}

// startOfContext returns where those of some whole lines start that are shown before a change that follows them.
func startOfContext(lines []byte) int {
	start := len(lines)
	for n := 0; n < contextLines && start > 0; n++ {
		start = bytes.LastIndexByte(lines[:start-1], '\n') + 1
	}
	return start
}

// findMeeting returns a place in each text in the middle of some lines that both have, so that no hunk can
// cross it. It looks twice as far each time that it finds none, and at last returns the ends of the texts.
func findMeeting(a, b []byte, distance int) (inA, inB int) {
	const triesAtEachDistance = 4
	for ; distance < len(a); distance *= 2 {
		start := afterLines(a, distance, 1)
		for range triesAtEachDistance {
			middle := afterLines(a, start, contextLines)
			end := afterLines(a, middle, contextLines)
			if end == len(a) {
				return len(a), len(b)
			}
			// This takes in the line end before the lines, so that only whole ones match.
			if at := bytes.Index(b[:min(len(b), 2*end)], a[start-1:end]); at >= 0 {
				return middle, at + 1 + middle - start
			}
			start = end
		}
	}
	return len(a), len(b)
}

// afterLines returns the place after the next n line ends, or else the end of the text.
func afterLines(text []byte, place, n int) int {
	for range n {
		_, rest, _ := bytes.Cut(text[place:], []byte("\n"))
		place = len(text) - len(rest)
	}
	return place
}

// writeHunks compares two pieces, and numbers the lines as in the whole texts. The library matches up the
// lines that are unique on both sides, so it never takes quadratic time.
func writeHunks(out *strings.Builder, before, after piece) {
	_, hunks, _ := bytes.Cut(diff.Diff("old", before.text, "new", after.text), []byte("+++ new\n"))
	const header = "@@ -%d,%d +%d,%d @@\n"
	for line := range bytes.Lines(hunks) {
		if line[0] != '@' {
			out.Write(line)
			continue
		}
		var oldStart, oldCount, newStart, newCount int
		_, _ = fmt.Sscanf(string(line), header, &oldStart, &oldCount, &newStart, &newCount) // It has that form.
		fmt.Fprintf(out, header, before.linesBefore+oldStart, oldCount, after.linesBefore+newStart, newCount)
	}
}

package apply

import (
	"bytes"
	"strings"

	"github.com/hostsync/hostsync/internal/input/wide"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// A Diff is what a plan changes in one file, or with its action.
type Diff struct {
	// Path is empty for an action.
	Path string
	// Lines are the hunks of a unified diff, without its two header lines. For an
	// action they are the things that it removes and adds, after "-" and "+".
	Lines string
}

// CountLines returns how many lines some diffs add and remove.
func CountLines(diffs []Diff) (added, removed int) {
	for _, d := range diffs {
		for line := range strings.Lines(d.Lines) {
			switch line[0] {
			case '+':
				added++
			case '-':
				removed++
			}
		}
	}
	return added, removed
}

// diff compares the content that a change replaces with the staged one.
func (c Change) diff() (Diff, error) {
	memory.ReleaseIfLarge(bytes.Count(c.Base, []byte("\n")))
	after, err := safefile.ReadFile(c.Staged.Temp)
	before := c.Base
	if before == nil && err == nil {
		before, err = safefile.ReadFile(c.Path)
	}
	if err != nil {
		return Diff{}, err
	}
	return Diff{Path: c.Path, Lines: hunks(before, after)}, nil
}

// hunks returns a unified diff with no header.
func hunks(before, after []byte) string {
	// A text that is compared whole can have a shorter diff, if lines have moved.
	const largestWhole, smallestPiece = 1 << 20, 64
	before, after = readable(before), readable(after)
	if len(before) <= largestWhole {
		return hunksInPieces(before, after, largestWhole)
	}
	return hunksInPieces(before, after, smallestPiece)
}

// readable returns text as lines that can be compared and printed: UTF-16 becomes
// UTF-8, and lines that end in CR alone end in LF.
func readable(text []byte) []byte {
	if form := wide.Detect(text, 2); form.Unit == 2 {
		decoded, err := form.Encoding().NewDecoder().Bytes(text[len(form.Mark):])
		if err == nil {
			text = decoded
		}
	}
	if bytes.IndexByte(text, '\n') < 0 {
		return bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	return text
}

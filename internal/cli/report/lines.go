package report

import (
	"bufio"
	"fmt"
	"iter"
	"strconv"
	"strings"
	"unicode"

	"github.com/hostsync/hostsync/internal/apply"
)

// mostDiffLines is how many lines of one sink's diff are printed without --verbose.
const mostDiffLines = 40

// diffLines yields the lines of a unified diff, each with its line end. name
// gives the words for a file's path.
func diffLines(diffs []apply.Diff, name func(path string) string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, d := range diffs {
			var header string
			if d.Path != "" && d.Lines != "" {
				header = fmt.Sprintf("--- %s\n+++ %[1]s\n", name(d.Path))
			}
			for _, text := range []string{header, d.Lines} {
				for line := range strings.Lines(text) {
					if !yield(line) {
						return
					}
				}
			}
		}
	}
}

// WholeDiff returns a sink's diff as one text, with full paths.
func WholeDiff(diffs []apply.Diff) string {
	var text strings.Builder
	for line := range diffLines(diffs, func(path string) string { return path }) {
		text.WriteString(line)
	}
	return text.String()
}

// sinkDiff prints the start of a sink's diff, and counts the rest.
func (p Printer) sinkDiff(diffs []apply.Diff) {
	out, inColour := bufio.NewWriter(p.Out), colourFunc(p.Out)
	colours := map[byte]int{'-': red, '+': green, '@': cyan}
	lines := 0
	for line := range diffLines(diffs, Short) {
		lines++
		if lines > mostDiffLines && !p.Verbose {
			continue
		}
		text := printable(strings.TrimSuffix(line, "\n"))
		if colour, ok := colours[line[0]]; ok {
			text = inColour(colour, text)
		}
		fmt.Fprintln(out, text)
	}
	if lines > mostDiffLines && !p.Verbose {
		added, removed := apply.CountLines(diffs)
		fmt.Fprintf(out, "... and %s (%d added and %d removed in all); --verbose shows them\n",
			count(lines-mostDiffLines, "more line"), added, removed)
	}
	_ = out.Flush() // Out remembers its errors.
}

// printable spells out the control characters in a line, which could steer a
// terminal. Tabs stay, and so does a CR that ends the line.
func printable(line string) string {
	isUnsafe := func(r rune) bool { return unicode.IsControl(r) && r != '\t' }
	body := strings.TrimSuffix(line, "\r")
	if !strings.ContainsFunc(body, isUnsafe) {
		return line
	}
	var safe strings.Builder
	for _, r := range body {
		if isUnsafe(r) {
			safe.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String() + line[len(body):]
}

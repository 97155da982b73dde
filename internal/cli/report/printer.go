// Package report puts results into words for people, and into JSON for programs.
package report

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A Printer writes results to Out, and diagnostics and errors to Err.
type Printer struct {
	Out, Err io.Writer
	Verbose  bool // lists all items, and not just the first few
	// FlagHints returns what to add to an error whose advice names keys of a config
	// that this command does not have. It may be nil.
	FlagHints func(message string) string
}

// shortListLength is how many items of a long list are shown.
const shortListLength = 5

// The ANSI colours.
const (
	red    = 31
	green  = 32
	yellow = 33
	cyan   = 36
)

// An ErrorKeeper is a writer that remembers its first error, so that one check at the end
// covers every line that was printed.
type ErrorKeeper struct {
	io.Writer
	Err error
}

func (s *ErrorKeeper) Write(p []byte) (n int, err error) {
	if s.Err == nil {
		n, s.Err = s.Writer.Write(p)
	}
	return n, s.Err
}

func isTerminal(w io.Writer) bool {
	if sticky, ok := w.(*ErrorKeeper); ok {
		w = sticky.Writer
	}
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

// colourFunc returns a function that colours text, if w is a place for colour.
func colourFunc(w io.Writer) func(colour int, text string) string {
	if !isTerminal(w) || os.Getenv("NO_COLOR") != "" {
		return func(_ int, text string) string { return text }
	}
	return func(colour int, text string) string { return fmt.Sprintf("\x1b[%dm%s\x1b[0m", colour, text) }
}

// Short returns a path relative to the working folder, if it is inside that.
func Short(path string) string {
	if cwd, err := os.Getwd(); err == nil {
		return strings.TrimPrefix(path, cwd+string(filepath.Separator))
	}
	return path
}

// Error prints an error, with its stack if it was a panic.
func (p Printer) Error(err error) { p.errorWithStack(err.Error(), err) }

func (p Printer) errorWithStack(message string, err error) {
	if p.FlagHints != nil {
		message += p.FlagHints(message)
	}
	Say(p.Err, "hostsync: "+message)
	fmt.Fprint(p.Err, panics.StackOf(err))
}

// Diagnostics sums up what was found in the named table or sink, errors first.
func (p Printer) Diagnostics(name string, found []hosttab.Diagnostic) {
	if p.Verbose || len(found) <= shortListLength {
		listDiagnostics(p.Err, name, found)
		return
	}
	var first []hosttab.Diagnostic
	for _, severity := range []hosttab.Severity{hosttab.Error, hosttab.Warning} {
		for _, d := range found {
			if d.Severity == severity && len(first) < shortListLength {
				first = append(first, d)
			}
		}
	}
	listDiagnostics(p.Err, name, first)
	fmt.Fprintf(p.Err, "%s: %s in all; --verbose lists them\n",
		name, countDiagnostics(hosttab.Report{Diagnostics: found}))
}

func listDiagnostics(w io.Writer, name string, found []hosttab.Diagnostic) {
	inColour := colourFunc(w)
	colours := map[hosttab.Severity]int{hosttab.Error: red, hosttab.Warning: yellow}
	for batch := range slices.Chunk(found, 256) {
		var text strings.Builder
		for _, d := range batch {
			separator := ":"
			if d.Line == 0 {
				separator = ": "
			}
			d.Severity = hosttab.Severity(inColour(colours[d.Severity], string(d.Severity)))
			text.WriteString(name + separator + d.String() + "\n")
		}
		fmt.Fprint(w, text.String())
	}
}

func countDiagnostics(r hosttab.Report) string {
	return count(r.Count(hosttab.Error), "error") + ", " + count(r.Count(hosttab.Warning), "warning")
}

// count returns "1 host" or "2 hosts".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	if stem, ok := strings.CutSuffix(noun, "ry"); ok {
		noun = stem + "rie"
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// countEntries counts the entries of a list with some role.
func countEntries(n int, role merge.Role) string {
	nouns := map[merge.Role]string{merge.Hosts: "entry", merge.Block: "blocked name", merge.Allow: "allowed name"}
	return count(n, nouns[role])
}

// describeTable gives the version of a table, if it has one, and its size.
func describeTable(version string, entries int, role merge.Role) string {
	if version == "" {
		return countEntries(entries, role)
	}
	return "version " + version + ", " + countEntries(entries, role)
}

// firstFew joins items, and counts those past the limit.
func (p Printer) firstFew(items []string, limit int) string {
	if p.Verbose || len(items) <= limit {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:limit], ", "), len(items)-limit)
}

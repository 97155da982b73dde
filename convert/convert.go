// Package convert writes a host table in the formats that other programs read.
//
// Output depends on the table and the options alone. A name resolves to the
// same addresses in every format, or a diagnostic says why not.
package convert

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
)

// notes collects the diagnostics of a conversion.
type notes []hosttab.Diagnostic

// leaveOut reports something of e that the output lacks. e may be nil.
func (n *notes) leaveOut(e *hosttab.Entry, message string) { n.add(e, hosttab.Error, message) }

func (n *notes) warn(e *hosttab.Entry, message string) { n.add(e, hosttab.Warning, message) }

func (n *notes) add(e *hosttab.Entry, severity hosttab.Severity, message string) {
	d := hosttab.Diagnostic{Severity: severity, Message: message}
	if e != nil {
		d.Line = int(e.Line)
	}
	*n = append(*n, d)
}

// sorted returns the notes in table order, those about the whole table first.
func (n *notes) sorted() []hosttab.Diagnostic {
	slices.SortStableFunc(*n, func(a, b hosttab.Diagnostic) int { return cmp.Compare(a.Line, b.Line) })
	return *n
}

// A counter counts things that are left out for one reason, so that one note can report them
// all.
type counter struct {
	count int
	first string
}

func (t *counter) add(example string) { t.merge(counter{1, example}) }

func (t *counter) merge(later counter) {
	t.count += later.count
	t.first = cmp.Or(t.first, later.first)
}

// report adds a note, if the tally counted anything.
func (t *counter) report(n *notes, what, advice string) {
	if t.count > 0 {
		n.warn(nil, fmt.Sprintf("left out %s: %d, such as %s%s", what, t.count, t.first, advice))
	}
}

func localhostNote(name string) string {
	return name + " is left out: that name may have loopback addresses only"
}

func hasSuffixFold(s, suffix string) bool {
	return len(s) >= len(suffix) && strings.EqualFold(s[len(s)-len(suffix):], suffix)
}

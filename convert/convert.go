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

func (c *counter) add(example string) { c.merge(counter{1, example}) }

func (c *counter) merge(later counter) {
	c.count += later.count
	c.first = cmp.Or(c.first, later.first)
}

// report adds a note, if anything was counted.
func (c *counter) report(n *notes, what, advice string) {
	if c.count > 0 {
		n.warn(nil, fmt.Sprintf("left out %s: %d, such as %s%s", what, c.count, c.first, advice))
	}
}

func localhostNote(name string) string {
	return name + " is left out: that name may have loopback addresses only"
}

func hasSuffixFold(s, suffix string) bool {
	return len(s) >= len(suffix) && strings.EqualFold(s[len(s)-len(suffix):], suffix)
}

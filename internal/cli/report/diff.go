package report

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/changelog"
)

// Diff prints a summary and then every change. No change prints nothing.
func (p Printer) Diff(changes []hosttab.Change) {
	if len(changes) > 0 {
		p.summary(changes)
		p.Changes(changes, len(changes))
	}
}

// summary counts the changes to each sort of entry.
func (p Printer) summary(changes []hosttab.Change) {
	const machines, blocked, allowed = "hosts and gateways", "blocked names", "allowed names"
	labels := map[string]string{
		"host": machines, "gateway": machines, "net": "nets", "domain": "domains",
		"blocked": blocked, "allowed": allowed,
	}
	counts := map[string]changelog.Counts{}
	for _, c := range changes {
		label := labels[changelog.Sort(c)]
		if counts[label] == nil {
			counts[label] = changelog.Counts{}
		}
		counts[label][c.Op]++
	}
	var parts []string
	for _, label := range []string{machines, "nets", "domains", blocked, allowed} {
		if counts[label] != nil {
			parts = append(parts, label+": "+counts[label].String())
		}
	}
	Say(p.Out, cmp.Or(strings.Join(parts, "; "), changelog.Summary(nil)))
}

// Changes prints up to limit changes, a line each, with the most important first.
func (p Printer) Changes(changes []hosttab.Change, limit int) {
	colours := map[hosttab.Op]int{
		hosttab.Removed: red, hosttab.Changed: yellow, hosttab.Added: green, hosttab.Renamed: cyan,
	}
	out, inColour, printed := bufio.NewWriter(p.Out), colourFunc(p.Out), 0
	for c := range changelog.ByImportance(changes) {
		if printed == limit && !p.Verbose {
			fmt.Fprintf(out, "... and %d more\n", len(changes)-printed)
			break
		}
		printed++
		fmt.Fprintln(out, inColour(colours[c.Op], changelog.Mark(c.Op)+" "+describe(c)))
	}
	_ = out.Flush() // Out remembers its errors.
}

// describe returns a change as one line.
func describe(c hosttab.Change) string {
	e := cmp.Or(c.Old, c.New)
	text := changelog.Sort(c) + " " + e.Name()
	if c.Old == nil || c.New == nil {
		return strings.TrimSpace(text + " " + strings.Join(e.Addresses(), ", "))
	}
	if slices.Contains(c.Fields, hosttab.FieldName) {
		text += " -> " + c.New.Name()
	}
	if edits := changelog.Edits(c); edits != nil {
		text += ": " + strings.Join(edits, "; ")
	}
	return text
}

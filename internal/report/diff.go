package report

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/pass"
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
	counts := map[string]pass.Counts{}
	for _, c := range changes {
		label := labels[Sort(c)]
		if counts[label] == nil {
			counts[label] = pass.Counts{}
		}
		counts[label][c.Op]++
	}
	var parts []string
	for _, label := range []string{machines, "nets", "domains", blocked, allowed} {
		if counts[label] != nil {
			parts = append(parts, label+": "+counts[label].String())
		}
	}
	fmt.Fprintln(p.Out, cmp.Or(strings.Join(parts, "; "), pass.Summary(nil)))
}

// Sort returns the word for what a change is about: "blocked", "allowed", or the kind of its entry.
func Sort(c hosttab.Change) string {
	e := cmp.Or(c.New, c.Old)
	switch {
	case c.IsBlocked:
		return "blocked"
	case e.IsAllowRule():
		return "allowed"
	}
	return e.Kind.String()
}

// Changes prints up to limit changes, a line each, with the most important first.
func (p Printer) Changes(changes []hosttab.Change, limit int) {
	colours := map[hosttab.Op]int{
		hosttab.Removed: red, hosttab.Changed: yellow, hosttab.Added: green, hosttab.Renamed: cyan,
	}
	out, inColour, printed := bufio.NewWriter(p.Out), colourFunc(p.Out), 0
	for c := range pass.ByImportance(changes) {
		if printed == limit && !p.Verbose {
			fmt.Fprintf(out, "... and %d more\n", len(changes)-printed)
			break
		}
		printed++
		fmt.Fprintln(out, inColour(colours[c.Op], pass.Mark(c.Op)+" "+describe(c)))
	}
	_ = out.Flush() // Out remembers its errors.
}

// describe returns a change as one line.
func describe(c hosttab.Change) string {
	e := cmp.Or(c.Old, c.New)
	text := Sort(c) + " " + e.Name()
	if c.Old == nil || c.New == nil {
		return strings.TrimSpace(text + " " + strings.Join(e.Addresses(), ", "))
	}
	if slices.Contains(c.Fields, hosttab.FieldName) {
		text += " -> " + c.New.Name()
	}
	if edits := Edits(c); edits != nil {
		text += ": " + strings.Join(edits, "; ")
	}
	return text
}

// Edits returns words for each field that differs in a changed or renamed entry,
// other than its official name.
func Edits(c hosttab.Change) []string {
	var edits []string
	for _, field := range c.Fields {
		before, after := values(c.Old, field), values(c.New, field)
		switch field {
		case hosttab.FieldName:
			continue
		case hosttab.FieldNicknames: // A rename turns the old name into a nickname, which is not worth listing.
			before = append(before, c.Old.Name(), c.New.Name())
			after = append(after, c.New.Name())
		}
		removed, added := without(before, after), without(after, before)
		switch {
		case len(removed) > 0 && len(added) > 0:
			edits = append(edits,
				fmt.Sprintf("%s %s -> %s", field, strings.Join(removed, ","), strings.Join(added, ",")))
		case len(removed) > 0:
			edits = append(edits, fmt.Sprintf("%s -%s", field, strings.Join(removed, " -")))
		case len(added) > 0:
			edits = append(edits, fmt.Sprintf("%s +%s", field, strings.Join(added, " +")))
		}
	}
	return edits
}

// values returns the items of one field of an entry, in a slice that the caller may append to.
func values(e *hosttab.Entry, field hosttab.Field) []string {
	d := e.Details()
	switch field {
	case hosttab.FieldKind:
		return []string{e.Kind.String()}
	case hosttab.FieldNicknames:
		return slices.Clone(e.Names[1:])
	case hosttab.FieldAddrs:
		return e.Addresses()[:len(e.Addrs)]
	case hosttab.FieldOtherAddrs:
		return slices.Clone(d.OtherAddrs)
	case hosttab.FieldMachine:
		return []string{d.Machine}
	case hosttab.FieldSystem:
		return []string{d.System}
	case hosttab.FieldProtocols:
		return slices.Collect(d.Protocols.All())
	case hosttab.FieldStatus:
		return []string{d.Status}
	}
	return nil
}

// without returns the items that are neither empty nor among others.
func without(items, others []string) []string {
	drop := map[string]bool{"": true}
	for _, other := range others {
		drop[strings.ToUpper(other)] = true
	}
	return slices.DeleteFunc(slices.Clone(items), func(item string) bool { return drop[strings.ToUpper(item)] })
}

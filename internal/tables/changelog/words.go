// Package changelog puts the changes between two tables into words, and into a form that can be stored.
package changelog

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
)

// Ops has the sorts of change, in the order in which they are counted.
var Ops = []hosttab.Op{hosttab.Added, hosttab.Removed, hosttab.Renamed, hosttab.Changed}

// Counts has the number of changes of each sort.
type Counts map[hosttab.Op]int

// Summary counts changes in words.
func Summary(changes []hosttab.Change) string { return Count(changes).String() }

// Count counts changes by their sort.
func Count(changes []hosttab.Change) Counts {
	counts := Counts{}
	for _, c := range changes {
		counts[c.Op]++
	}
	return counts
}

// String returns the likes of "2 added, 1 renamed".
func (counts Counts) String() string {
	var parts []string
	for _, op := range Ops {
		if counts[op] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[op], op))
		}
	}
	if parts == nil {
		return "no entry changed"
	}
	return strings.Join(parts, ", ")
}

// ChangedNames returns the official names of the first few changes, each after the
// mark that a diff gives it.
func ChangedNames(changes []hosttab.Change, limit int) (names []string) {
	for c := range ByImportance(changes) {
		if len(names) == limit {
			break
		}
		names = append(names, Mark(c.Op)+cmp.Or(c.New, c.Old).Name())
	}
	return names
}

// ByImportance yields changes in the order that they are shown. Those to real hosts come before
// those to blocked names, of which there may be thousands. Among each, the removals come first.
func ByImportance(changes []hosttab.Change) iter.Seq[hosttab.Change] {
	return func(yield func(hosttab.Change) bool) {
		for _, isBlocked := range []bool{false, true} {
			for _, op := range []hosttab.Op{hosttab.Removed, hosttab.Changed, hosttab.Added, hosttab.Renamed} {
				for _, c := range changes {
					if c.Op == op && c.IsBlocked == isBlocked && !yield(c) {
						return
					}
				}
			}
		}
	}
}

var marks = map[hosttab.Op]string{hosttab.Removed: "-", hosttab.Changed: "~", hosttab.Added: "+", hosttab.Renamed: ">"}

// Mark returns the sign that a diff gives a sort of change.
func Mark(op hosttab.Op) string { return marks[op] }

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

package web

import (
	"io"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/tables/changelog"
)

// A comparison says how two stored tables differ, if no pass has stored a log of that. It shares no
// memory with them, so that keeping it does not keep two large tables too.
type comparison struct {
	log    changelog.Log
	counts changelog.Counts
	// Lost has the names that stop resolving or move. It is set only for a held table.
	Lost []string
	// Fate says what would become of those, in words that follow "would".
	Fate string
	// IsUnreadable says that one of the tables is damaged, so nothing else is known.
	IsUnreadable bool
}

func compare(before, after *hosttab.Table, pair history.Pair) *comparison {
	changes := hosttab.Diff(before, after)
	c := &comparison{counts: changelog.Count(changes)}
	if pair.IsHeld {
		var lost []string
		lost, c.Fate = policy.LostNames(before, after, changes)
		for _, name := range lost {
			c.Lost = append(c.Lost, strings.Clone(name))
		}
	}
	if pair.IsHeldSheet() {
		changes = slices.DeleteFunc(changes, func(c hosttab.Change) bool { return c.New != nil })
	}
	c.log = capture(func(w io.Writer) { _ = changelog.Write(w, changes) }) // Writing to memory cannot fail.
	return c
}

package web

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/changelog"
	"github.com/hostsync/hostsync/internal/policy"
)

// A comparison says how two stored tables differ. It shares no memory with them,
// so that keeping it does not keep two large tables too.
type comparison struct {
	// Changes has the most important first.
	Changes []changeRow
	// Lost has the names that stop resolving or move. It is set only for a held table.
	Lost []string
	// Fate says what would become of those, in words that follow "would".
	Fate string
	// Entries is the size of the later table.
	Entries int
	// IsUnreadable says that one of the tables is damaged, so nothing else is known.
	IsUnreadable bool
}

// A changeRow is one change, as the page shows it.
type changeRow struct {
	Op      hosttab.Op
	Kind    string // as [changelog.Sort] gives it
	Name    string
	Details string
	// subjects has the names and addresses of the old and the new entry, in lower
	// case. Each stands between two newlines.
	subjects string
}

func compare(before, after *hosttab.Table, isHeld bool) *comparison {
	changes := hosttab.Diff(before, after)
	c := &comparison{Changes: make([]changeRow, 0, len(changes)), Entries: len(after.Entries)}
	for change := range changelog.ByImportance(changes) {
		c.Changes = append(c.Changes, newChangeRow(change))
	}
	if isHeld {
		var lost []string
		lost, c.Fate = policy.LostNames(before, after, changes)
		for _, name := range lost {
			c.Lost = append(c.Lost, strings.Clone(name))
		}
	}
	return c
}

func newChangeRow(change hosttab.Change) changeRow {
	entry := cmp.Or(change.New, change.Old)
	row := changeRow{Op: change.Op, Kind: changelog.Sort(change), Name: strings.Clone(entry.Name())}
	switch change.Op {
	case hosttab.Added, hosttab.Removed:
		row.Details = strings.Clone(strings.Join(entry.Addresses(), ", "))
	case hosttab.Renamed:
		row.Details = strings.Join(slices.Insert(changelog.Edits(change), 0, "was "+change.Old.Name()), "; ")
	case hosttab.Changed:
		row.Details = strings.Join(changelog.Edits(change), "; ")
	}

	var subjects []string
	for _, e := range []*hosttab.Entry{change.Old, change.New} {
		if e != nil {
			subjects = slices.Concat(subjects, e.Names, e.Addresses())
		}
	}
	row.subjects = strings.ToLower("\n" + strings.Join(subjects, "\n") + "\n")
	return row
}

// changesTo returns the changes to entries with a name or an address, which is in lower case.
func (c *comparison) changesTo(subject string) []changeRow {
	var rows []changeRow
	wanted := "\n" + subject + "\n"
	for _, row := range c.Changes {
		if strings.Contains(row.subjects, wanted) {
			rows = append(rows, row)
		}
	}
	return rows
}

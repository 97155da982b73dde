package convert

import (
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/ascii"
)

// withoutShortNameClashes finds hosts like "db db.work.example". In the zone, such a host's
// short name would be the same as another host's db.ORIGIN. It makes the long name their
// official one, which puts them outside the origin. The table is not copied if it has none.
func (a *zoneSettings) withoutShortNameClashes(t *hosttab.Table) *hosttab.Table {
	var index *hosttab.Index
	apart := t
	for i := range t.Entries {
		e := t.Entries[i]
		long := a.longNameElsewhere(&e)
		if long < 0 {
			continue
		}
		if index == nil {
			index = hosttab.NewIndex(t)
		}
		if !index.Has(strings.TrimSuffix(a.absolute(e.Name()), ".")) {
			continue
		}
		if apart == t {
			apart = &hosttab.Table{Version: t.Version, Entries: slices.Clone(t.Entries)}
		}
		e.Names = slices.Clone(e.Names)
		e.Names[0], e.Names[long] = e.Names[long], e.Names[0]
		apart.Entries[i] = e
	}
	return apart
}

// longNameElsewhere returns the place of a nickname that is an entry's short official
// name in another domain. It returns -1 if there is none, or the entry has a name under the origin.
func (a *zoneSettings) longNameElsewhere(e *hosttab.Entry) int {
	short := e.Name()
	if len(e.Names) == 1 || a.origin == "." || !e.Kind.IsMachine() || strings.Contains(short, ".") {
		return -1
	}
	isUnderOrigin := func(name string) bool {
		_, isUnder := a.relative(name)
		return isUnder
	}
	if slices.ContainsFunc(e.Names, isUnderOrigin) {
		return -1
	}
	return slices.IndexFunc(e.Names, func(name string) bool {
		label, _, hasDot := strings.Cut(name, ".")
		return hasDot && ascii.EqualFold(label, short)
	})
}

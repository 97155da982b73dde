package policy

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/delta"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// namesAtRisk returns every name that the changes might take away, by its group. It may have
// repeats, and names that another entry keeps.
func namesAtRisk(changes []hosttab.Change, groupOf grouping) (names [groupCount][]string) {
	for _, c := range changes {
		if c.Old == nil || !c.Old.Kind.IsMachine() || clearlyLosesNothing(c) {
			continue
		}
		for _, name := range c.Old.Names {
			g := groupOf(c.Old, name)
			names[g] = append(names[g], name)
		}
	}
	return names
}

// clearlyLosesNothing reports whether an entry keeps its first address and all
// of its names. Most changes do, and need no search of the whole table.
func clearlyLosesNothing(c hosttab.Change) bool {
	const mostNamesToCompare = 16 // The comparison is quadratic.
	if c.New == nil || !c.New.Kind.IsMachine() || len(c.Old.Addrs) == 0 || len(c.New.Names) > mostNamesToCompare {
		return false
	}
	if c.IsBlocked {
		return staysBlocked([]*hosttab.Entry{c.Old}, []*hosttab.Entry{c.New})
	}
	isDropped := func(name string) bool { return !slices.Contains(c.New.Names, name) }
	return slices.Contains(c.New.Addrs, c.Old.Addrs[0]) && !slices.ContainsFunc(c.Old.Names, isDropped)
}

// keepsADistinctiveName is a quick check that some changes leave a table with one of its own
// names. False means that the answer is not known.
func keepsADistinctiveName(d delta.Delta) bool {
	entriesLeft := 0
	for _, c := range d.Changes {
		if c.Old != nil {
			entriesLeft--
		}
	}
	for e := range d.EarlierEntries() {
		if e.Kind.IsMachine() && isDistinctive(e.Name()) {
			entriesLeft++
		}
		if entriesLeft > 0 {
			return true
		}
	}
	return false
}

// isDistinctive reports whether a name is not one that unrelated hosts files have in common.
func isDistinctive(name string) bool { return !special.IsStockName(name) }

// namesOf returns each name of the hosts and gateways in some tables, once.
func namesOf(tables ...*hosttab.Table) (names []string) {
	isSeen := map[string]bool{}
	for _, t := range tables {
		for i := range t.Entries {
			for _, name := range t.Entries[i].Names {
				if key := strings.ToLower(name); t.Entries[i].Kind.IsMachine() && !isSeen[key] {
					isSeen[key] = true
					names = append(names, name)
				}
			}
		}
	}
	return names
}

// LostNames returns the names that the changes from one table to another would stop
// resolving, or leave with none of their addresses. fate is as in [Objection].
func LostNames(from, to *hosttab.Table, changes []hosttab.Change) (names []string, fate string) {
	before, after := hosttab.NewIndex(from), hosttab.NewIndex(to)
	for g, atRisk := range namesAtRisk(changes, groupsIn(from)) {
		if lost := lostNames(atRisk, before, after); len(lost) > 0 {
			names, fate = append(names, lost...), cmp.Or(fate, group(g).fate())
		}
	}
	return names, fate
}

// lostNames returns the names that would stop resolving, or keep none of their addresses.
func lostNames(atRisk []string, before, after *hosttab.Index) (lost []string) {
	// Only a name that several entries have can be at risk more than once.
	judged := map[string]bool{}
	for _, name := range atRisk {
		if len(judged) > 0 && judged[strings.ToLower(name)] {
			continue
		}
		had := machinesNamed(before, name)
		if len(had) > 1 {
			judged[strings.ToLower(name)] = true
		}
		if !isKept(had, machinesNamed(after, name)) {
			lost = append(lost, name)
		}
	}
	return lost
}

func machinesNamed(index *hosttab.Index, name string) []*hosttab.Entry {
	return slices.DeleteFunc(index.Name(name), func(e *hosttab.Entry) bool { return !e.Kind.IsMachine() })
}

// isKept reports whether a name still means what it did, given the entries that had it and have it.
func isKept(olds, news []*hosttab.Entry) bool {
	switch {
	case len(olds) == 0 || len(news) == 0:
		return false
	case olds[0].IsAllowRule():
		return news[0].IsAllowRule()
	case leadNowhere(olds) && leadNowhere(news):
		return staysBlocked(olds, news)
	}
	return shareAnAddress(olds, news)
}

// shareAnAddress reports whether two lists of entries have an address in common.
// If the old ones have IP addresses only those count, because only those resolve.
func shareAnAddress(olds, news []*hosttab.Entry) bool {
	if len(olds) == 1 && len(news) == 1 && len(olds[0].Addrs) == 1 { // This is by far the usual case.
		return slices.Contains(news[0].Addrs, olds[0].Addrs[0])
	}
	ips, others := map[netip.Addr]bool{}, map[string]bool{}
	for _, e := range olds {
		for _, addr := range e.Addrs {
			ips[addr] = true
		}
		for _, addr := range e.Details().OtherAddrs {
			others[addr] = true
		}
	}
	return slices.ContainsFunc(news, func(e *hosttab.Entry) bool {
		if len(ips) > 0 {
			return slices.ContainsFunc(e.Addrs, func(addr netip.Addr) bool { return ips[addr] })
		}
		return slices.ContainsFunc(e.Details().OtherAddrs, func(addr string) bool { return others[addr] })
	})
}

// countNames returns the number of distinct names of hosts and gateways in each group.
func countNames(t *hosttab.Table, index *hosttab.Index, groupOf grouping) (counts [groupCount]int) {
	for i := range t.Entries {
		e := &t.Entries[i]
		for j := 0; e.Kind.IsMachine() && j < len(e.Names); j++ {
			counts[groupOf(e, e.Names[j])]++
		}
	}
	for _, name := range index.Shared() {
		if entries := machinesNamed(index, name); len(entries) > 1 {
			counts[groupOf(entries[0], name)] -= len(entries) - 1
		}
	}
	return counts
}

// countAllNames returns the number of distinct names of hosts and gateways.
func countAllNames(t *hosttab.Table) int {
	oneGroup := func(*hosttab.Entry, string) group { return hostNames }
	return countNames(t, hosttab.NewIndex(t), oneGroup)[hostNames]
}

// surelyAllows is a quick check that a table may lose some names of a group. It counts the
// table's names only until there are enough, so that a small change need not index two
// large tables. False means that the answer is not known.
func (s Share) surelyAllows(loss int, d delta.Delta, g group, groupOf grouping) bool {
	// Past a tenth of the table, the indexes are the quicker way.
	sampleSize := (len(d.Rest.Entries) + d.Common) / 10
	if Percent(s).isExceeded(loss, sampleSize) {
		return false
	}
	names := map[string]bool{}
	for e := range d.EarlierEntries() {
		sampleSize--
		if sampleSize < 0 {
			break
		}
		if !e.Kind.IsMachine() || groupOf(e, e.Name()) != g {
			continue
		}
		names[strings.ToLower(e.Name())] = true
		if !Percent(s).isExceeded(loss, len(names)) {
			return true
		}
	}
	return false
}

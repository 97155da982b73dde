package merge

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/tables/glob"
	"github.com/hostsync/hostsync/internal/tables/hashindex"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// AllowedBy returns the names and globs of the layers that are allow lists.
func AllowedBy(layers []Layer) (patterns []string) {
	for _, layer := range layers {
		for i := 0; layer.Role == Allow && i < len(layer.Table.Entries); i++ {
			patterns = append(patterns, layer.Table.Entries[i].Name())
		}
	}
	return patterns
}

// withBlocked returns a table with the names of some lists after its own entries, once each. The
// lists' entries have one name each. If there are addrs, the names get those in place of their own.
func withBlocked(t *hosttab.Table, lists []selection, addrs []netip.Addr) *hosttab.Table {
	if len(lists) == 0 {
		return t
	}
	if len(lists) == 1 && len(t.Entries)+len(addrs) == 0 {
		return &hosttab.Table{Entries: lists[0].asTable().Entries}
	}
	isRepeat, distinct := findRepeats(lists)
	memory.ReleaseIfLarge(len(isRepeat))
	entries := append(memory.Make[hosttab.Entry](0, len(t.Entries)+distinct), t.Entries...)
	above := hosttab.NewIndex(t)
	number := -1
	for _, list := range lists {
		for e := range list.entries() {
			number++
			if isRepeat[number] || len(t.Entries) > 0 && slices.ContainsFunc(above.Name(e.Name()), hidesBlockLists) {
				continue
			}
			blocked := *e
			blocked.Line = 0 // It would not be a line of the main table.
			if len(addrs) > 0 {
				blocked.Addrs = addrs
			}
			entries = append(entries, blocked)
		}
	}
	return &hosttab.Table{Version: t.Version, Entries: entries}
}

// findRepeats says of each entry of some lists whether an earlier one has its name, and counts the others.
func findRepeats(lists []selection) (isRepeat []bool, distinct int) {
	names := memory.Make[string](0, countEntries(lists))
	for _, list := range lists {
		for e := range list.entries() {
			names = append(names, e.Name())
		}
	}
	isRepeat, distinct = make([]bool, len(names)), len(names)
	index := hashindex.OfNames(names)
	for _, first := range index.Shared() {
		for repeat := range index.Chain(index.Next(first)) {
			isRepeat[repeat] = true
			distinct--
		}
	}
	return isRepeat, distinct
}

// hidesBlockLists reports whether an entry leaves a block list nothing to say about its names. Only
// one that blocks them for IPv6 alone does not.
func hidesBlockLists(e *hosttab.Entry) bool {
	blocksOnlyIPv6 := special.AreSinkholes(e.Addrs) && !slices.ContainsFunc(e.Addrs, netip.Addr.Is4)
	return e.Kind.IsMachine() && !blocksOnlyIPv6
}

// exceptionsThatHold returns the exceptions of the block lists that no other list overrules, by
// blocking the same name or a domain above it. An exception applies only to its own list.
func exceptionsThatHold(layers []Layer, allowed glob.Set) (holding []string) {
	layers = slices.DeleteFunc(slices.Clone(layers), func(l Layer) bool { return l.Role == Allow })
	blockers := map[string][]int{} // the layers that block each domain that an exception is under
	for _, layer := range layers {
		for _, pattern := range layer.Table.Allowed {
			for domain := range glob.WithParents(glob.Domain(pattern)) {
				blockers[domain] = []int{}
			}
		}
	}
	for i := 0; i < len(layers) && len(blockers) > 0; i++ {
		table := layers[i].Table
		isBlocked := hosttab.BlockedIn(table)
		for j := range table.Entries {
			for _, name := range table.Entries[j].Names {
				name = strings.ToLower(name)
				if blockers[name] != nil && isBlocked(&table.Entries[j], name) && !allowed.Match(name) {
					blockers[name] = append(blockers[name], i)
				}
			}
		}
	}
	for i, layer := range layers {
		for _, pattern := range layer.Table.Allowed {
			isOverruled := false
			for domain := range glob.WithParents(glob.Domain(pattern)) {
				isOverruled = isOverruled ||
					slices.ContainsFunc(blockers[domain], func(other int) bool { return other != i })
			}
			if !isOverruled {
				holding = append(holding, pattern)
			}
		}
	}
	return holding
}

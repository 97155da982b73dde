package merge

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/glob"
	"github.com/hostsync/hostsync/internal/special"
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

// withoutAllowed returns the layers that are not allow lists, with the allowed names no longer blocked
// in any of them. A real host that a higher layer had hidden then shows again.
func withoutAllowed(layers []Layer, allowed glob.Set) (rest []Layer, unblocked []string) {
	for _, layer := range layers {
		if layer.Role == Allow {
			continue
		}
		var taken []hosttab.Entry
		layer.Table, taken = takeAllowed(layer.Table, allowed)
		rest = append(rest, layer)
		for _, e := range taken {
			unblocked = append(unblocked, e.Name())
		}
	}
	return rest, unblocked
}

func takeAllowed(t *hosttab.Table, allowed glob.Set) (rest *hosttab.Table, taken []hosttab.Entry) {
	if allowed.IsEmpty() {
		return t, nil
	}
	return takeBlocked(t, allowed.Match)
}

// takeBlocked returns a table without those of its blocked names that are wanted, and an entry
// for each of those. If there is none, it returns t itself.
func takeBlocked(t *hosttab.Table, isWanted func(name string) bool) (rest *hosttab.Table, taken []hosttab.Entry) {
	isBlocked := hosttab.BlockedIn(t)
	namesLeft := map[int][]string{} // of each entry that loses any
	for i := range t.Entries {
		e := &t.Entries[i]
		isTaken := func(name string) bool { return isWanted(name) && isBlocked(e, name) }
		if !special.AreSinkholes(e.Addrs) || !slices.ContainsFunc(e.Names, isTaken) {
			continue
		}
		namesLeft[i] = nil
		for name := range slices.Chunk(e.Names, 1) {
			if isTaken(name[0]) {
				taken = append(taken, hosttab.Entry{Kind: hosttab.Host, Line: e.Line, Names: name})
			} else {
				namesLeft[i] = append(namesLeft[i], name[0])
			}
		}
	}
	if len(taken) == 0 {
		return t, nil
	}

	rest = &hosttab.Table{Version: t.Version, Allowed: t.Allowed, Entries: make([]hosttab.Entry, 0, len(t.Entries))}
	for i, e := range t.Entries {
		if names, losesAny := namesLeft[i]; losesAny {
			e.Names = names
		}
		if len(e.Names) > 0 {
			rest.Entries = append(rest.Entries, e)
		}
	}
	return rest, taken
}

// withBlocked returns a table with the names of some lists after its own entries, once each. The
// lists' entries have one name each. If there are addrs, the names get those in place of their own.
func withBlocked(t *hosttab.Table, lists [][]hosttab.Entry, addrs []netip.Addr) *hosttab.Table {
	if len(lists) == 0 {
		return t
	}
	if len(lists) == 1 && len(t.Entries)+len(addrs) == 0 {
		return &hosttab.Table{Entries: lists[0]}
	}
	all := &hosttab.Table{Version: t.Version, Entries: slices.Concat(slices.Insert(lists, 0, t.Entries)...)}
	blocked := all.Entries[len(t.Entries):]
	dropRepeats(blocked)
	above := hosttab.NewIndex(t)
	for i := range blocked {
		e := &blocked[i]
		e.Line = 0 // It would not be a line of the main table.
		if len(addrs) > 0 {
			e.Addrs = addrs
		}
		if e.Names != nil && slices.ContainsFunc(above.Name(e.Name()), hidesBlockLists) {
			e.Names = nil
		}
	}
	all.Entries = slices.DeleteFunc(all.Entries, func(e hosttab.Entry) bool { return e.Names == nil })
	return all
}

// dropRepeats takes the name from each entry that repeats an earlier one's.
func dropRepeats(entries []hosttab.Entry) {
	index := hosttab.NewIndex(&hosttab.Table{Entries: entries})
	var repeats []*hosttab.Entry
	for _, name := range index.Shared() {
		repeats = append(repeats, index.Name(name)[1:]...)
	}
	for _, e := range repeats {
		e.Names = nil
	}
}

// hidesBlockLists reports whether an entry leaves a block list nothing to say about its names. Only
// one that blocks them for IPv6 alone does not.
func hidesBlockLists(e *hosttab.Entry) bool {
	blocksOnlyIPv6 := special.AreSinkholes(e.Addrs) && !slices.ContainsFunc(e.Addrs, netip.Addr.Is4)
	return e.Kind.IsMachine() && !blocksOnlyIPv6
}

// exceptionsThatHold returns the exceptions of the block lists that no other list overrules, by
// blocking the same name or a domain above it. An exception applies only to its own list.
func exceptionsThatHold(layers []Layer) (holding []string) {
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
				if blockers[name] != nil && isBlocked(&table.Entries[j], name) {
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

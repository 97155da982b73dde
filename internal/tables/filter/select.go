package filter

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// IsEmpty reports whether the filter lets everything through.
func (f Filter) IsEmpty() bool { return len(f.Include)+len(f.Exclude) == 0 }

// Select returns what is included and not excluded. A glob selects a whole entry if it matches
// any of its names. A prefix selects only the addresses that are in it, and an entry that is
// left with no address is dropped. In a block list the names on a line are unrelated, so there
// a glob selects only the names that it matches.
//
// It warns of the names that exclude has taken although no glob matches them.
func (f Filter) Select(t *hosttab.Table) (*hosttab.Table, []hosttab.Diagnostic, error) {
	if f.IsEmpty() {
		return t, nil, nil
	}
	selected := &hosttab.Table{Version: t.Version, Allowed: t.Allowed}
	var alsoExcluded int
	var example string
	for _, e := range t.Entries {
		excluded := slices.IndexFunc(e.Names, f.isExcluded)
		if special.AreSinkholes(e.Addrs) {
			e.Names = f.selectNames(&e)
		} else if excluded >= 0 {
			others := slices.DeleteFunc(slices.Clone(e.Names), f.isExcluded)
			if len(others) > 0 && example == "" {
				example = others[0] + " with " + e.Names[excluded]
			}
			alsoExcluded += len(others)
			continue
		}
		if f.selectAddresses(&e) && len(e.Names) > 0 {
			selected.Entries = append(selected.Entries, e)
		}
	}
	if len(selected.Entries) == 0 {
		return nil, nil, errors.New("include and exclude leave no entry of the table; widen them")
	}
	if alsoExcluded == 0 {
		return selected, nil, nil
	}
	message := fmt.Sprintf("exclude takes whole hosts, and so also their other names: %d, such as %s",
		alsoExcluded, example)
	return selected, []hosttab.Diagnostic{{Severity: hosttab.Warning, Message: message}}, nil
}

// selectNames returns the wanted ones among an entry's unrelated names.
func (f Filter) selectNames(e *hosttab.Entry) []string {
	allAreIncluded := len(f.Include) == 0 || slices.ContainsFunc(e.Addrs, func(addr netip.Addr) bool {
		return covers(f.Include, addr)
	})
	isUnwanted := func(name string) bool { return f.isExcluded(name) || !allAreIncluded && !matches(f.Include, name) }
	if !slices.ContainsFunc(e.Names, isUnwanted) {
		return e.Names
	}
	return slices.DeleteFunc(slices.Clone(e.Names), isUnwanted)
}

// selectAddresses takes the unwanted addresses from an entry, and reports whether any is left.
func (f Filter) selectAddresses(e *hosttab.Entry) bool {
	isWhole := len(f.Include) == 0 || slices.ContainsFunc(e.Names, func(name string) bool {
		return matches(f.Include, name)
	})
	isUnwanted := func(addr netip.Addr) bool { return covers(f.Exclude, addr) || !isWhole && !covers(f.Include, addr) }
	if slices.ContainsFunc(e.Addrs, isUnwanted) {
		e.Addrs = slices.DeleteFunc(slices.Clone(e.Addrs), isUnwanted)
	}
	return len(e.Addrs) > 0 || isWhole && len(e.Details().OtherAddrs) > 0
}

func (f Filter) isExcluded(name string) bool { return matches(f.Exclude, name) }

func matches(patterns []Pattern, name string) bool {
	return slices.ContainsFunc(patterns, func(p Pattern) bool { return p.glob.Match(name) })
}

func covers(patterns []Pattern, addr netip.Addr) bool {
	return slices.ContainsFunc(patterns, func(p Pattern) bool { return p.prefix.Contains(addr) })
}

package convert

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// families says for which address families something holds.
type families struct{ v4, v6 bool }

func (f families) has(addr netip.Addr) bool { return f.v4 && addr.Is4() || f.v6 && !addr.Is4() }

func (f *families) add(addr netip.Addr) {
	f.v4 = f.v4 || addr.Is4()
	f.v6 = f.v6 || !addr.Is4()
}

// overriddenNames compares a table with what the rest of its hosts file defines. It
// returns, by name in lower case, the families for which the table's addresses must be left
// out.
//
// The rest of the file wins in each family that it has for a name. If it has none
// of the table's addresses it means another host, and wins in both.
func (o *HostsOptions) overriddenNames(t *hosttab.Table, found *notes) map[string]families {
	outside := o.Outside
	if len(outside) == 0 {
		return nil
	}
	type claim struct {
		first *hosttab.Entry
		addrs []netip.Addr
	}
	claims := map[string]*claim{}
	var names []string // in the order of the table
	var key []byte
	for i := range t.Entries {
		e := &t.Entries[i]
		for _, name := range e.Names {
			key = ascii.AppendLower(key[:0], name)
			if outside[string(key)] == nil || !e.Kind.IsMachine() || len(e.Addrs) == 0 {
				continue
			}
			name = string(key)
			if claims[name] == nil {
				claims[name] = &claim{first: e}
				names = append(names, name)
			}
			claims[name].addrs = append(claims[name].addrs, e.Addrs...)
		}
	}

	overridden := map[string]families{}
	for _, name := range names {
		ours, theirs := claims[name].addrs, outside[name]
		isTheirs := func(addr netip.Addr) bool { return slices.Contains(theirs, addr) }
		taken := families{true, true}
		if slices.ContainsFunc(ours, isTheirs) {
			taken = families{}
			for _, addr := range theirs {
				taken.add(addr)
			}
		}
		overridden[name] = taken

		lost := slices.DeleteFunc(ours, func(addr netip.Addr) bool { return !taken.has(addr) || isTheirs(addr) })
		areBothBlocked := special.AreSinkholes(lost) && special.AreSinkholes(theirs)
		if len(lost) > 0 && !areBothBlocked && !isStock(claims[name].first, name) {
			found.warn(claims[name].first, fmt.Sprintf("%s is %s in the table, but %s outside the block, and that wins",
				name, joinAddrs(lost), joinAddrs(theirs)))
			if o.Overridden != nil {
				o.Overridden(name)
			}
		}
	}
	return overridden
}

// withoutOverridden returns the names that may have an address. It returns names itself if all may.
func withoutOverridden(names []string, addr netip.Addr, overridden map[string]families) []string {
	isOverridden := func(name string) bool {
		var key [64]byte
		return overridden[string(ascii.AppendLower(key[:0], name))].has(addr)
	}
	if len(overridden) == 0 || !slices.ContainsFunc(names, isOverridden) {
		return names
	}
	return slices.DeleteFunc(slices.Clone(names), isOverridden)
}

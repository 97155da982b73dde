package convert

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// withoutLocalAddresses returns the table as other machines should see it. A name
// that has an ordinary address loses its loopback and link-local ones, which are
// true only where the table was written. The table is not copied if it has none.
func withoutLocalAddresses(t *hosttab.Table, found *notes) *hosttab.Table {
	hasLocal := func(e hosttab.Entry) bool {
		return e.Kind.IsMachine() && slices.ContainsFunc(e.Addrs, special.IsLocal)
	}
	isOrdinary := func(e hosttab.Entry) bool {
		return e.Kind.IsMachine() && slices.ContainsFunc(e.Addrs, special.IsOrdinary)
	}
	if !slices.ContainsFunc(t.Entries, hasLocal) || !slices.ContainsFunc(t.Entries, isOrdinary) {
		return t
	}
	candidates := new(hosttab.Table)
	for _, e := range t.Entries {
		if hasLocal(e) {
			candidates.Entries = append(candidates.Entries, e)
		}
	}
	index := hosttab.NewIndex(candidates)
	hasBoth := map[string]bool{}
	for i := range t.Entries {
		for _, name := range t.Entries[i].Names {
			if index.Has(name) && isOrdinary(t.Entries[i]) && !special.IsStockName(name) {
				hasBoth[strings.ToLower(name)] = true
			}
		}
	}
	if len(hasBoth) == 0 {
		return t
	}

	var leftOut counter
	losesAddress := func(name string) bool { return hasBoth[strings.ToLower(name)] }
	shared := &hosttab.Table{Version: t.Version, Entries: make([]hosttab.Entry, 0, len(t.Entries))}
	for _, e := range t.Entries {
		if first := slices.IndexFunc(e.Names, losesAddress); hasLocal(e) && first >= 0 {
			leftOut.add(e.Addrs[slices.IndexFunc(e.Addrs, special.IsLocal)].String() + " of " + e.Names[first])
			if isOrdinary(e) {
				e.Addrs = slices.DeleteFunc(slices.Clone(e.Addrs), special.IsLocal)
			} else {
				e.Names = slices.DeleteFunc(slices.Clone(e.Names), losesAddress)
			}
		}
		if len(e.Names) > 0 {
			shared.Entries = append(shared.Entries, e)
		}
	}
	leftOut.report(found, "loopback and link-local addresses of names that have an ordinary one", "")
	return shared
}

// isStock reports whether a name of an entry is one that every system defines for itself.
func isStock(e *hosttab.Entry, name string) bool {
	return special.IsStockName(name) && !slices.ContainsFunc(e.Addrs, special.IsOrdinary)
}

const stockNames = "names that each system defines for itself"

// joinAddrs lists addresses for a message.
func joinAddrs(addrs []netip.Addr) string {
	texts := make([]string, len(addrs))
	for i, addr := range addrs {
		texts[i] = addr.String()
	}
	return strings.Join(texts, ", ")
}

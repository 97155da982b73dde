// Package merge lays several tables over each other, and says where they disagree.
package merge

import (
	"net/netip"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/tables/glob"
)

// A Role says what a list may do.
type Role string

// The roles.
const (
	Hosts Role = ""      // It gives names their addresses, and may block some.
	Block Role = "block" // It only blocks names.
	Allow Role = "allow" // It only unblocks names.
)

// RoleOf returns the role of a table that was read in some format.
func RoleOf(format hosttab.Format) Role {
	switch format {
	case hosttab.BlockList:
		return Block
	case hosttab.AllowList:
		return Allow
	}
	return Hosts
}

// Format returns the format of the lists with the role. It is empty for tables of hosts, which have many.
func (r Role) Format() hosttab.Format { return hosttab.Format(r) }

// Noun returns what messages call a list with the role, unless it is the main table.
func (r Role) Noun() string {
	if r == Hosts {
		return "overlay"
	}
	return string(r) + " list"
}

// A Layer is one of the tables, with its name for messages.
type Layer struct {
	Name  string
	Role  Role
	Table *hosttab.Table
}

// Options are what a merge depends on, apart from the tables.
type Options struct {
	// BlockAddresses, unless empty, are those that every blocked name gets.
	BlockAddresses []netip.Addr `json:"block_address,omitempty"`
	// SourceNames are the host names of the lists' own sources. None of them is blocked,
	// because the correction could then never arrive.
	SourceNames []string `json:"source_names,omitempty"`
}

// Equal reports whether two merges of the same tables are sure to give the same result.
func (o Options) Equal(other Options) bool {
	return slices.Equal(o.BlockAddresses, other.BlockAddresses) && slices.Equal(o.SourceNames, other.SourceNames)
}

// Tables returns the layers as one table. The allow lists take their names out of what each other
// layer blocks. The tables of hosts are then laid over each other, the last on top, and the block
// lists lie beneath them all. The result may share its entries with a layer.
func Tables(layers []Layer, opts Options) *hosttab.Table {
	allowed := slices.Concat(AllowedBy(layers), opts.SourceNames)
	isAllowed := glob.NewSet(allowed)
	var tables, blockLists []selection
	for _, layer := range layers {
		if layer.Role == Allow {
			continue
		}
		rest := withoutAllowed(layer.Table, isAllowed)
		for _, e := range rest.taken {
			allowed = append(allowed, e.Name())
		}
		if layer.Role == Block {
			blockLists = append(blockLists, rest)
		} else {
			tables = append(tables, rest)
		}
	}

	merged := overlay(tables)
	if len(opts.BlockAddresses) > 0 {
		rest := withoutBlocked(merged, func(string) bool { return true })
		merged = rest.asTable()
		blockLists = slices.Insert(blockLists, 0, selection{table: &hosttab.Table{Entries: rest.taken}})
	}
	merged = withBlocked(merged, blockLists, opts.BlockAddresses)
	merged.Allowed = slices.Concat(allowed, exceptionsThatHold(layers, isAllowed))
	return merged
}

// HostsNamed returns the hosts and gateways of a table that have a name. For one name, reading
// through a table is quicker than indexing it.
func HostsNamed(t *hosttab.Table, name string) (found []*hosttab.Entry) {
	isName := func(other string) bool { return ascii.EqualFold(other, name) }
	for i := range t.Entries {
		if e := &t.Entries[i]; e.Kind.IsMachine() && slices.ContainsFunc(e.Names, isName) {
			found = append(found, e)
		}
	}
	return found
}

// Package merge lays several tables over each other, and says where they disagree.
package merge

import (
	"github.com/hostsync/hostsync/hosttab"
)

// A Layer is one of the tables, with its name for messages.
type Layer struct {
	Name  string
	Table *hosttab.Table
}

// Tables returns the layers as one table, the last on top. If only the first has
// any entries, it returns that table itself.
func Tables(layers []Layer) *hosttab.Table {
	if len(layers) == 0 {
		return &hosttab.Table{}
	}
	merged := layers[0].Table
	for _, layer := range layers[1:] {
		if len(layer.Table.Entries) > 0 {
			merged = hosttab.Overlay(merged, layer.Table)
		}
	}
	return merged
}

package hashindex

import (
	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/support/parallel"
)

// Names is an [Index] of a list of names, whatever their case. Its items are their places in the list.
type Names struct {
	*Index
	list []string
}

// OfNames returns the index of a list, which must not change afterwards.
func OfNames(list []string) Names {
	hashes := parallel.Map(len(list), func(i int) uint32 { return uint32(ascii.HashFold(list[i])) })
	return Names{New(hashes, func(a, b int32) bool { return ascii.EqualFold(list[a], list[b]) }), list}
}

// Find returns the first place of a name, or None.
func (n Names) Find(name string) int32 {
	if len(n.list) == 0 {
		return None
	}
	return n.First(uint32(ascii.HashFold(name)), func(i int32) bool { return ascii.EqualFold(n.list[i], name) })
}

// Has reports whether the list has a name.
func (n Names) Has(name string) bool { return n.Find(name) != None }

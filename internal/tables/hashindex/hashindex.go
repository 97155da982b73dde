// Package hashindex finds items by their keys, where the items and their keys are kept elsewhere.
//
// It does the job of a map[string]int32. For a table's names that map would need a
// lower-case copy of each, and would make reading a large table several times slower.
package hashindex

import (
	"iter"
	"slices"

	"github.com/hostsync/hostsync/internal/support/memory"
)

// None stands for no item.
const None = -1

// An Index has the items 0, 1, 2 and so on, by their keys. It never changes, so several
// goroutines may use it at once.
type Index struct {
	// Each key is in the first slot that was free, from the one that its hash points to.
	slots  []slot
	next   []int32 // by item: the next item with its key, or 0 if there is none
	shared []int32
}

type slot struct {
	hash uint32
	// firstPlusOne is 0 in a free slot, so that a new index needs no filling.
	firstPlusOne int32
}

// New returns an index of items whose keys have the given hashes. haveSameKey is asked
// only about items with the same hash.
func New(hashes []uint32, haveSameKey func(a, b int32) bool) *Index {
	size := len(hashes) + len(hashes)/2 + 1 // Searches stay short while a third of the slots are free.
	x := &Index{slots: memory.Make[slot](size, size), next: make([]int32, len(hashes))}

	// Going from the last item to the first leaves each key's items linked in order.
	var sharedSlots []*slot
	for item := int32(len(hashes)) - 1; item >= 0; item-- {
		s := x.slotFor(hashes[item], func(other int32) bool { return haveSameKey(item, other) })
		if later := s.firstPlusOne - 1; later != None {
			x.next[item] = later
			if x.next[later] == 0 { // This is the key's first repeat.
				sharedSlots = append(sharedSlots, s)
			}
		}
		*s = slot{hash: hashes[item], firstPlusOne: item + 1}
	}
	for _, s := range sharedSlots {
		x.shared = append(x.shared, s.firstPlusOne-1)
	}
	slices.Sort(x.shared)
	return x
}

// slotFor returns the slot that has a key, or else the free one where it belongs.
func (x *Index) slotFor(hash uint32, hasKey func(item int32) bool) *slot {
	// This scales the hash down to the number of slots.
	i := int(uint64(hash) * uint64(len(x.slots)) >> 32)
	for {
		s := &x.slots[i]
		if s.firstPlusOne == 0 || s.hash == hash && hasKey(s.firstPlusOne-1) {
			return s
		}
		i++
		if i == len(x.slots) {
			i = 0
		}
	}
}

// First returns the first item with a key, or None. hasKey reports whether an item has
// that key, and is asked only about items with the key's hash.
func (x *Index) First(hash uint32, hasKey func(item int32) bool) int32 {
	return x.slotFor(hash, hasKey).firstPlusOne - 1
}

// Next returns the next item with the same key as an item, or None.
func (x *Index) Next(item int32) int32 {
	if x.next[item] == 0 {
		return None
	}
	return x.next[item]
}

// Chain yields an item, and the later ones with its key. It yields nothing for None.
func (x *Index) Chain(item int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for item != None && yield(item) {
			item = x.Next(item)
		}
	}
}

// Shared returns the first item of each key that several items have, in ascending order.
func (x *Index) Shared() []int32 { return x.shared }

// Len returns the number of items.
func (x *Index) Len() int { return len(x.next) }

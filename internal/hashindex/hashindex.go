// Package hashindex finds items by their keys, where the items and their keys are kept elsewhere.
//
// It does the job of a map[string]int32. For a table's names that map would need a
// lower-case copy of each, several times the memory, and the garbage collector's attention.
package hashindex

import "github.com/hostsync/hostsync/internal/memory"

// None stands for no item.
const None = -1

// An Index holds the numbers of items, by the hashes of their keys. It never changes,
// so several goroutines may use it at once.
type Index struct {
	// An item is in the first slot that was free, from the one that its hash points to.
	slots []slot
}

type slot struct {
	hash uint32
	// itemPlusOne is 0 in a free slot, so that a new index needs no filling.
	itemPlusOne int32
}

// New returns an index of the items 0 to len(hashes)-1, whose keys have those hashes.
// haveSameKey is asked only about items with the same hash. Of the items that share a key
// the index has the first, and link is told of each such item and the next one, from the
// last pair to the first.
func New(hashes []uint32, haveSameKey func(a, b int32) bool, link func(item, next int32)) Index {
	size := len(hashes) + len(hashes)/2 + 1 // Searches stay short while a third of the slots are free.
	x := Index{slots: memory.Make[slot](size, size)}
	const batchSize = 64
	for item := int32(len(hashes)) - 1; item >= 0; item-- {
		if item%batchSize == batchSize-1 {
			x.loadSlots(hashes[item+1-batchSize : item+1])
		}
		s := x.slotFor(hashes[item], func(other int32) bool { return haveSameKey(item, other) })
		if s.itemPlusOne != 0 {
			link(item, s.itemPlusOne-1)
		}
		*s = slot{hash: hashes[item], itemPlusOne: item + 1}
	}
	return x
}

// loadSlots brings the slots for some hashes into the processor's cache. In this loop
// it can wait for all of them at once. The result is there only so that the compiler
// keeps the loop.
//
//go:noinline
func (x Index) loadSlots(hashes []uint32) (unused uint32) {
	for _, hash := range hashes {
		unused += x.slots[x.firstSlot(hash)].hash
	}
	return unused
}

// firstSlot scales a hash down to the number of slots.
func (x Index) firstSlot(hash uint32) int { return int(uint64(hash) * uint64(len(x.slots)) >> 32) }

// Find returns the item with a key, or None. hasKey reports whether an item has that key,
// and is asked only about items with the key's hash.
func (x Index) Find(hash uint32, hasKey func(item int32) bool) int32 {
	return x.slotFor(hash, hasKey).itemPlusOne - 1
}

// slotFor returns the slot that has a key, or else the free one where it belongs.
func (x Index) slotFor(hash uint32, hasKey func(item int32) bool) *slot {
	i := x.firstSlot(hash)
	for {
		s := &x.slots[i]
		if s.itemPlusOne == 0 || s.hash == hash && hasKey(s.itemPlusOne-1) {
			return s
		}
		i++
		if i == len(x.slots) {
			i = 0
		}
	}
}

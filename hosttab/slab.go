package hosttab

import (
	"net/netip"
	"slices"

	"github.com/hostsync/hostsync/internal/support/memory"
)

// A slab stores many short lists in a few large blocks, so that they cost few allocations.
type slab[T string | netip.Addr | storedDetails | place] struct {
	blocks [][]T // Only the last has room left.
	items  int   // in all blocks
}

// store returns a copy of one entry's list. stored is how many entries have come before
// it, and expected how many there should be in all, or 0 if that is not known.
func (s *slab[T]) store(list []T, stored, expected int) []T {
	if len(list) == 0 {
		return nil
	}
	last := len(s.blocks) - 1
	if last < 0 || len(s.blocks[last])+len(list) > cap(s.blocks[last]) {
		size := max(len(list), s.nextBlockSize(stored, expected))
		s.blocks = append(s.blocks, memory.Make[T](0, size))
		last++
	}
	start := len(s.blocks[last])
	s.blocks[last] = append(s.blocks[last], list...)
	s.items += len(list)
	return slices.Clip(s.blocks[last][start:])
}

// nextBlockSize guesses how many items are still to come, from the entries so far.
func (s *slab[T]) nextBlockSize(stored, expected int) int {
	const (
		smallest = 512
		// A few long lists at the start must not lead to a vast block.
		mostPerEntry = 3
	)
	if stored == 0 || expected <= stored {
		return max(smallest, s.items/4)
	}
	perEntry := min(float64(s.items)/float64(stored), mostPerEntry)
	return max(smallest, s.items/16, int(perEntry*float64(expected-stored)))
}

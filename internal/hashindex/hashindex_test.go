package hashindex

import (
	"maps"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestAnIndexAgreesWithAMap(t *testing.T) {
	testenv.Seed(t)
	rapid.Check(t, func(t *rapid.T) {
		// Few hashes make many collisions, and the largest runs past the last slot.
		const keyCount = 150
		aHash := rapid.OneOf(rapid.SampledFrom([]uint32{0, 1, math.MaxUint32}), rapid.Uint32())
		hashOf := rapid.SliceOfN(aHash, keyCount, keyCount).Draw(t, "hashes")
		count := rapid.IntRange(0, 300).Draw(t, "count")
		keys := rapid.SliceOfN(rapid.IntRange(0, keyCount-1), count, count).Draw(t, "keys")

		var hashes []uint32
		first, last, wantLinks := map[int]int32{}, map[int]int32{}, map[int32]int32{}
		for item, key := range keys {
			hashes = append(hashes, hashOf[key])
			if earlier, isRepeat := last[key]; isRepeat {
				wantLinks[earlier] = int32(item)
			} else {
				first[key] = int32(item)
			}
			last[key] = int32(item)
		}

		links := map[int32]int32{}
		haveSameKey := func(a, b int32) bool { return keys[a] == keys[b] }
		index := New(hashes, haveSameKey, func(item, next int32) { links[item] = next })
		if !maps.Equal(links, wantLinks) {
			t.Fatalf("the links are %v, want %v", links, wantLinks)
		}
		for key := range keyCount {
			want, exists := first[key]
			if !exists {
				want = None
			}
			if got := index.Find(hashOf[key], func(item int32) bool { return keys[item] == key }); got != want {
				t.Fatalf("key %d gives item %d, want %d", key, got, want)
			}
		}
	})
}

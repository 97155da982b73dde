package hashindex

import (
	"fmt"
	"math"
	"slices"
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
		var wantShared []int32
		itemsOf := map[int][]int32{}
		for item, key := range keys {
			hashes = append(hashes, hashOf[key])
			itemsOf[key] = append(itemsOf[key], int32(item))
			if len(itemsOf[key]) == 2 {
				wantShared = append(wantShared, itemsOf[key][0])
			}
		}
		slices.Sort(wantShared)

		index := New(hashes, func(a, b int32) bool { return keys[a] == keys[b] })
		if !slices.Equal(index.Shared(), wantShared) {
			t.Fatalf("the shared keys start at %v, want %v", index.Shared(), wantShared)
		}
		for key := range keyCount {
			var items []int32
			hasKey := func(item int32) bool { return keys[item] == key }
			for item := index.First(hashOf[key], hasKey); item != None; item = index.Next(item) {
				items = append(items, item)
			}
			if !slices.Equal(items, itemsOf[key]) {
				t.Fatalf("key %d has the items %v, want %v", key, items, itemsOf[key])
			}
		}
	})
}

func TestNamesAreFoundWhateverTheirCase(t *testing.T) {
	names := OfNames([]string{"a.test", "B.test", "A.TEST", "b.test", "a.test"})
	testenv.Equal(t, fmt.Sprint(slices.Collect(names.Chain(names.Find("A.test"))), names.Shared()), "[0 2 4] [0 1]")
	testenv.Equal(t, names.Has("c.test"), false)
	testenv.Equal(t, OfNames(nil).Has("a.test"), false)
}

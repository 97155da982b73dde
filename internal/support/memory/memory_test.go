package memory

import (
	"runtime"
	"testing"
)

func TestMakeTakesWhatIsAskedForAndNoMore(t *testing.T) {
	for _, capacity := range []int{0, 10, 4 << 20} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		slice := Make[int64](capacity/2, capacity)
		runtime.ReadMemStats(&after)
		if len(slice) != capacity/2 || cap(slice) != capacity {
			t.Errorf("length %d and capacity %d, want %d and %d", len(slice), cap(slice), capacity/2, capacity)
		}
		if taken := after.TotalAlloc - before.TotalAlloc; taken > uint64(8*capacity+1<<20) {
			t.Errorf("%d items took %d bytes", capacity, taken)
		}
	}
}

func TestReleaseGivesMemoryBack(t *testing.T) {
	const size = 64 << 20
	held := func() uint64 {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return stats.HeapSys - stats.HeapReleased
	}
	slice := Make[byte](size, size)
	if held() < size {
		t.Fatalf("the heap has %d bytes with the slice in it", held())
	}
	runtime.KeepAlive(slice)
	Release()
	if held() > size/2 {
		t.Errorf("the heap still has %d bytes", held())
	}
}

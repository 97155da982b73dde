package parallel

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/internal/testenv"
)

func TestRangesCoverEachIndexOnce(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(7))
	for _, n := range []int{0, 1, 8191, 8192, 100_003} {
		visits := make([]int, n)
		Ranges(n, func(from, to int) {
			for i := from; i < to; i++ {
				visits[i]++
			}
		})
		testenv.Equal(t, slices.ContainsFunc(visits, func(count int) bool { return count != 1 }), false)
	}
}

func TestAPanicReachesTheCallerAfterAllHaveEnded(t *testing.T) {
	for failing := range 3 {
		var ended atomic.Int64
		err := panics.Run(func() {
			Do(3, func(i int) {
				if i == failing {
					panic("a bug")
				}
				ended.Add(1)
			})
		})
		testenv.Fails(t, err, "a bug")
		testenv.Equal(t, ended.Load(), 2)
	}
}

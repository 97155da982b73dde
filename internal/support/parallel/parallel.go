// Package parallel divides work among the machine's cores.
package parallel

import (
	"cmp"
	"runtime"
	"sync"

	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/panics"
)

// Workers returns how many goroutines to give a job of some size. Each gets at least
// smallestShare of it, and there is always one.
func Workers(size, smallestShare int) int {
	return max(1, min(runtime.GOMAXPROCS(0), size/smallestShare))
}

// Do calls work(0) to work(n-1) at once, and waits for all of them. If any panics,
// Do then panics too, so that its caller can recover.
func Do(n int, work func(i int)) {
	var running sync.WaitGroup
	caught := make([]error, n)
	for i := range n {
		run := func() { caught[i] = panics.Run(func() { work(i) }) }
		if i < n-1 {
			running.Go(run)
		} else {
			run()
		}
	}
	running.Wait()
	if err := cmp.Or(caught...); err != nil {
		panic(err)
	}
}

// Ranges divides the indexes below n among the cores, and calls work with each share.
func Ranges(n int, work func(from, to int)) {
	const smallestShare = 4096
	shares := Workers(n, smallestShare)
	Do(shares, func(i int) { work(n*i/shares, n*(i+1)/shares) })
}

// Map returns the result of work for each index below n. It uses all the cores.
func Map[T bool | int32 | uint32](n int, work func(i int) T) []T {
	results := memory.Make[T](n, n)
	Ranges(n, func(from, to int) {
		for i := from; i < to; i++ {
			results[i] = work(i)
		}
	})
	return results
}

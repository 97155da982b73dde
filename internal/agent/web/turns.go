package web

import (
	"context"
	"runtime"
)

// turns limits how many searches work at once. That bounds their memory, and leaves half of the
// machine for passes and for the files. A long search takes many short turns, so that it holds up no other.
type turns chan struct{}

func newTurns() turns { return make(turns, max(1, runtime.GOMAXPROCS(0)/2)) }

// take does some work when there is room for it, unless ctx has ended by then.
func (t turns) take(ctx context.Context, work func()) {
	select {
	case t <- struct{}{}:
		defer func() { <-t }()
		work()
	case <-ctx.Done():
	}
}

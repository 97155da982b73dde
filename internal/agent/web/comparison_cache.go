package web

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/support/panics"
)

// A comparisonCache compares a pair of stored tables once, if it is a held one or has no good log. One goroutine
// does that
// work, so that no number of requests can have more than two tables in memory for it.
type comparisonCache struct {
	mu   sync.Mutex
	done map[history.Pair]*comparison
	// working is nil unless that goroutine runs, and is closed when it ends.
	working chan struct{}
}

// get returns the comparisons of some pairs. If ctx ends before all are made, it returns
// those that are, and the work goes on. onError is told why a table cannot be read.
func (c *comparisonCache) get(
	ctx context.Context, past history.History, wanted []history.Pair, onError func(error),
) map[history.Pair]*comparison {
	for {
		found, working := c.lookUpOrStart(past, wanted, onError)
		if working == nil || ctx.Err() != nil {
			return found
		}
		select {
		case <-working:
		case <-ctx.Done():
		}
	}
}

// made returns the comparison of a pair, or nil if there is none yet.
func (c *comparisonCache) made(pair history.Pair) *comparison {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.done[pair]
}

// lookUpOrStart returns the wanted comparisons that have been made. If some are missing,
// it makes sure that work is under way, and also returns a channel to wait on.
func (c *comparisonCache) lookUpOrStart(
	past history.History, wanted []history.Pair, onError func(error),
) (map[history.Pair]*comparison, <-chan struct{}) {
	c.mu.Lock()
	defer c.mu.Unlock()
	found := map[history.Pair]*comparison{}
	var missing []history.Pair
	for _, pair := range wanted {
		if made := c.done[pair]; made != nil {
			found[pair] = made
		} else if !slices.Contains(missing, pair) {
			missing = append(missing, pair)
		}
	}
	if len(missing) == 0 {
		return found, nil
	}
	if c.working == nil {
		c.forgetAllBut(past)
		c.working = make(chan struct{})
		go c.work(past, missing, onError)
	}
	return found, c.working
}

// forgetAllBut drops the comparisons of the tables that have left the history.
func (c *comparisonCache) forgetAllBut(past history.History) {
	isNeeded := map[history.Pair]bool{}
	for _, step := range past.Steps() {
		isNeeded[step.Tables] = true
	}
	for _, hold := range past.Holds() {
		isNeeded[hold.Tables] = true
	}
	if c.done == nil {
		c.done = map[history.Pair]*comparison{}
	}
	maps.DeleteFunc(c.done, func(pair history.Pair, _ *comparison) bool { return !isNeeded[pair] })
}

func (c *comparisonCache) work(past history.History, pairs []history.Pair, onError func(error)) {
	reader := tableReader{past: past}
	for _, pair := range pairs {
		made := &comparison{IsUnreadable: true}
		err := panics.Catch(func() error {
			before, after, err := reader.read(pair)
			if err == nil {
				made = compare(before, after, pair)
			}
			return err
		})
		if err != nil {
			onError(err)
		}
		c.mu.Lock()
		c.done[pair] = made
		c.mu.Unlock()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.working)
	c.working = nil
}

// A tableReader reads pairs of tables. It remembers the later table of the last
// pair, which is usually the earlier one of the next.
type tableReader struct {
	past      history.History
	lastRef   state.Ref
	lastTable *hosttab.Table
}

func (r *tableReader) read(pair history.Pair) (before, after *hosttab.Table, err error) {
	before, r.lastTable = r.lastTable, nil
	if before == nil || pair.Before != r.lastRef {
		before, err = r.past.Read(pair.Before)
		if err != nil {
			return nil, nil, err
		}
	}
	after, err = r.past.Read(pair.After)
	r.lastRef, r.lastTable = pair.After, after
	return before, after, err
}

package web

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/support/panics"
)

// A comparisonCache compares a pair of stored tables once, if it is a held one or has no good log. One goroutine
// does that work, so that no number of requests can have more than two tables in memory for it.
type comparisonCache struct {
	mu   sync.Mutex
	done map[history.Pair]*comparison
	// working is nil unless that goroutine runs, and is closed when it ends.
	working chan struct{}
}

// get returns the comparisons of those pairs that are still in the history. If ctx ends before all are made, it
// returns those that are, and the work goes on. onError is told why a table cannot be read.
func (c *comparisonCache) get(
	ctx context.Context, historyNow func() history.History, wanted []history.Pair, onError func(error),
) (found map[history.Pair]*comparison, isWaiting bool) {
	for {
		found, working := c.lookUpOrStart(historyNow(), wanted, onError)
		if working == nil || ctx.Err() != nil {
			return found, working != nil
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

// lookUpOrStart returns the wanted comparisons that have been made. If one is missing and its pair is still in
// the history, it makes sure that work is under way, and also returns a channel to wait on.
func (c *comparisonCache) lookUpOrStart(
	past history.History, wanted []history.Pair, onError func(error),
) (map[history.Pair]*comparison, <-chan struct{}) {
	isKept := past.Pairs()
	c.mu.Lock()
	defer c.mu.Unlock()
	found := map[history.Pair]*comparison{}
	var missing []history.Pair
	for _, pair := range wanted {
		if made := c.done[pair]; made != nil {
			found[pair] = made
		} else if isKept[pair] && !slices.Contains(missing, pair) {
			missing = append(missing, pair)
		}
	}
	if len(missing) == 0 {
		return found, nil
	}
	if c.working == nil {
		c.forgetAllBut(isKept)
		c.working = make(chan struct{})
		go c.work(past, missing, onError)
	}
	return found, c.working
}

// forgetAllBut drops the comparisons of the tables that have left the history.
func (c *comparisonCache) forgetAllBut(isKept map[history.Pair]bool) {
	if c.done == nil {
		c.done = map[history.Pair]*comparison{}
	}
	maps.DeleteFunc(c.done, func(pair history.Pair, _ *comparison) bool { return !isKept[pair] })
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
		if errors.Is(err, history.ErrLeft) {
			continue
		}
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

package pass

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
)

// An rfc2136 sink has a memo for each TSIG key, because a key may choose one of a server's views. But
// a key may also just have been replaced, and earlier releases had one memo for all keys. So a sink
// that has no memo yet takes over that of the same zone and server which no sink has any more.

// A memoPlace says under which key a sink's memo is, or why that is not known.
type memoPlace struct {
	key string
	err error
}

var errWhoseMemo = errors.New("several sinks for this zone and server have changed at once, so it is not known " +
	"which of them added the records that are there; run one sync with only the sinks that were there before, " +
	"and then add or change one at a time")

// findMemos hands over the memos that have lost their sinks. It returns the place of each sink's memo, by its key.
func findMemos(cfg *config.Config, st *state.State, store state.Store) map[string]memoPlace {
	var heirs []config.Sink
	places := map[string]memoPlace{}
	for _, s := range cfg.Sinks {
		places[s.Key] = memoPlace{key: s.MemoKey}
		if strings.HasPrefix(s.MemoKey, s.WholeKey+config.ViewMark) && !store.HasMemo(s.MemoKey) {
			heirs = append(heirs, s)
		}
	}
	for _, heir := range heirs {
		orphans := orphanedMemos(cfg, st, store, heir.WholeKey)
		isElsewhere := func(s config.Sink) bool { return s.WholeKey != heir.WholeKey }
		rivals := slices.DeleteFunc(slices.Clone(heirs), isElsewhere)
		// Of several sinks, the one that is unchanged has been there before.
		isUnchanged := func(s config.Sink) bool { return s.Sum == st.Sinks[s.WholeKey].Keys }
		if i := slices.IndexFunc(rivals, isUnchanged); i >= 0 {
			rivals = rivals[i : i+1]
		}
		switch {
		case len(orphans) == 0:
		case len(orphans) > 1 || len(rivals) > 1:
			places[heir.Key] = memoPlace{err: errWhoseMemo}
		case rivals[0].Key == heir.Key:
			key, err := store.MoveMemo(orphans[0], heir.MemoKey)
			places[heir.Key] = memoPlace{key, err}
		}
	}
	return places
}

// orphanedMemos returns the keys of the memos for a target that no sink has. Those of the last
// pass's sinks hide any older ones.
func orphanedMemos(cfg *config.Config, st *state.State, store state.Store, wholeKey string) []string {
	var ofLastPass []string
	for _, key := range slices.Sorted(maps.Keys(st.Sinks)) {
		ofLastPass = append(ofLastPass, cmp.Or(st.Sinks[key].MemoKey, key))
	}
	for _, keys := range [][]string{ofLastPass, append(slices.Clone(st.FormerSinks), wholeKey)} {
		keys = slices.DeleteFunc(keys, func(key string) bool {
			isForTarget := key == wholeKey || strings.HasPrefix(key, wholeKey+config.ViewMark)
			return !isForTarget || hasMemoKey(cfg, key) || !store.HasMemo(key)
		})
		if len(keys) > 0 {
			return slices.Compact(slices.Sorted(slices.Values(keys)))
		}
	}
	return nil
}

// hasMemoKey reports whether any sink of a config keeps its memo under a key.
func hasMemoKey(cfg *config.Config, key string) bool {
	return slices.ContainsFunc(cfg.Sinks, func(s config.Sink) bool { return s.MemoKey == key })
}

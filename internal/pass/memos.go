package pass

import (
	"errors"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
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
	// from is the key that the memo had in the last pass, if the sink has taken it over from another key.
	from string
}

var errWhoseMemo = errors.New("several sinks for this zone and server have changed at once, so it is not known " +
	"which of them added the records that are there; run one sync with only the sinks that were there before, " +
	"and then add or change one at a time")

// findMemos hands over the memos that have lost their sinks. It returns the place of each sink's memo, by its
// key, and the next [state.State.UnclaimedMemos].
func findMemos(cfg *config.Config, f folder) (places map[string]memoPlace, unclaimed []string) {
	st, store := f.state, f.store
	var heirs []config.Sink
	places = map[string]memoPlace{}
	for _, s := range cfg.Sinks {
		places[s.Key] = memoPlace{key: s.MemoKey}
		if s.HasView() && !store.HasMemo(s.MemoKey) {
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
			unclaimed = append(unclaimed, orphans...)
		case rivals[0].Key == heir.Key:
			key, err := store.MoveMemo(orphans[0], heir.MemoKey)
			places[heir.Key] = memoPlace{key: key, err: err, from: orphans[0]}
		}
	}
	return places, slices.Compact(slices.Sorted(slices.Values(unclaimed)))
}

// orphanedMemos returns the keys of the memos for a target whose sinks have just gone, or else that
// of an earlier release. The memo of a view that was dropped before then waits for its own key.
func orphanedMemos(cfg *config.Config, st *state.State, store state.Store, wholeKey string) []string {
	keys := slices.Clone(st.UnclaimedMemos)
	for _, saved := range st.Sinks {
		keys = append(keys, saved.MemoKey)
	}
	keys = slices.DeleteFunc(keys, func(key string) bool {
		return !strings.HasPrefix(key, wholeKey+config.ViewMark) || hasMemoKey(cfg, key) || !store.HasMemo(key)
	})
	if len(keys) == 0 && store.HasMemo(wholeKey) {
		return []string{wholeKey}
	}
	return slices.Compact(slices.Sorted(slices.Values(keys)))
}

// warnings tells the user if a sink has taken over the records of another key.
func (m memoPlace) warnings() []hosttab.Diagnostic {
	_, oldKey, hadAKey := strings.Cut(m.from, config.ViewMark)
	if !hadAKey {
		return nil
	}
	return []hosttab.Diagnostic{{
		Severity: hosttab.Warning,
		Message:  "the key is taken to replace " + oldKey + ", so the records added with that are this sink's",
	}}
}

// hasMemoKey reports whether any sink of a config keeps its memo under a key.
func hasMemoKey(cfg *config.Config, key string) bool {
	return slices.ContainsFunc(cfg.Sinks, func(s config.Sink) bool { return s.MemoKey == key })
}

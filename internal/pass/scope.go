package pass

import (
	"slices"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
)

// A Scope says which lists a pass fetches. Each of the others keeps its table and its last outcome.
// Every pass updates every sink.
type Scope int

// The scopes.
const (
	AllLists Scope = iota
	// LocalLists leaves the remote lists alone, so that a slow one cannot hold up an edit to a local file.
	LocalLists
	// Repair is LocalLists for a pass that is to put back an output.
	Repair
	// Retry fetches the lists that have failed, or are not installed yet. The others wait for the schedule.
	Retry
)

// whyNotNow returns why a retry or a repair must not be done, or "". Neither the user nor the schedule
// asks for those, so they must not undo what the user has done by hand.
func (p Pass) whyNotNow(st *state.State) string {
	switch {
	case p.Scope != Repair && p.Scope != Retry, !p.UnsavedSince.IsZero():
		return ""
	case !st.Removed.IsZero():
		return "the names were removed, and stay out until the next scheduled pass"
	case st.ConfigSum != "" && st.ConfigSum != p.Config.Sum():
		return "a pass has been run with a changed config; reload the agent, or its next scheduled pass undoes that"
	}
	return ""
}

// skips reports whether a list is outside the pass's scope.
func (p Pass) skips(l list, st *state.State) bool {
	switch p.Scope {
	case AllLists:
		return false
	case Retry:
		return !p.needsRetry(l, st)
	}
	isLocal := func(s config.Source) bool { return config.LocalPath(s.Source)+config.LocalPath(s.Signature) != "" }
	return !slices.ContainsFunc(l.wanted.Sources, isLocal)
}

func (p Pass) needsRetry(l list, st *state.State) bool {
	has := func(subject trouble.Subject, isHold bool) bool {
		return slices.ContainsFunc(st.Troubles, func(t trouble.Trouble) bool {
			return t.Subject.Owner() == subject && t.IsHold() == isHold
		})
	}
	isFailing, isHeld := has(l.subject(), false), has(l.subject(), true)
	if p.Now != nil && p.Now().Before(p.NotBefore[l.subject()]) || isHeld && !isFailing {
		return false
	}
	// The state does not show what became of the lists in a pass that has failed as a whole.
	hasPassFailed := has(trouble.Subject{Kind: trouble.Pass}, false) || !p.UnsavedSince.IsZero()
	return isFailing || hasPassFailed || !st.Installed().Has(l.saved.Number)
}

package pass

import (
	"slices"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/trouble"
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

// isAgentsOwnIdea reports whether neither the user nor the schedule asks for such a pass. It must then not undo a
// removal.
func (s Scope) isAgentsOwnIdea() bool { return s == Repair || s == Retry }

// skips reports whether a list is outside the pass's scope.
func (p Pass) skips(l list, st *state.State) bool {
	switch {
	// The state does not show what an unsaved pass has failed on.
	case p.Scope == AllLists, p.Scope == Retry && !p.UnsavedSince.IsZero():
		return false
	case p.Scope == Retry:
		callsForIt := func(t trouble.Trouble) bool {
			return !t.IsHold() && (t.Subject == l.subject() || t.Subject.Kind == trouble.Pass)
		}
		return st.Installed().Has(l.saved.Number) && !slices.ContainsFunc(st.Troubles, callsForIt)
	}
	isLocal := func(s config.Source) bool { return config.LocalPath(s.Source)+config.LocalPath(s.Signature) != "" }
	return !slices.ContainsFunc(l.wanted.Sources, isLocal)
}

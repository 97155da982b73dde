package state

import (
	"slices"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/signature"
)

// Input is what is remembered about one fetched table. Its methods never write
// to a slice that a copy of the Input shares, so a copy can be changed and then
// thrown away.
type Input struct {
	// History is oldest first. Its last record is the accepted table.
	History []Record `json:"history"`
	// Retired has the tables that have dropped off the history.
	Retired []policy.Edition `json:"retired_tables,omitempty"`
	// RetiredIDs has more such tables, from releases that kept only their IDs.
	RetiredIDs []string `json:"retired,omitempty"`

	// SetAside has the tables that rollbacks left, oldest first. Sources may go on
	// serving them without effect.
	SetAside []policy.Edition `json:"set_aside,omitempty"`
	// RolledBack is the ID of the last of those. The first release kept only this.
	RolledBack string `json:"rolled_back,omitempty"`

	Sources []Source `json:"sources,omitempty"`
	Held    *Held    `json:"held,omitempty"`
	// Signed is the signature that the next table's must not be older than.
	Signed signature.Mark `json:"signed,omitzero"`
}

// A Record is the moment when a table became the accepted table.
type Record struct {
	policy.Edition
	// FormatIsSet says that the source's "from" named the format.
	FormatIsSet bool      `json:"format_is_set,omitempty"`
	Time        time.Time `json:"time"`
	Source      string    `json:"source,omitempty"`
	Rollback    bool      `json:"rollback,omitempty"`
	// Round is the value of [State.Rounds] when the table first became the accepted table.
	Round    int    `json:"round,omitempty"`
	Entries  int    `json:"entries"`
	Machines int    `json:"machines"` // hosts and gateways
	Summary  string `json:"summary,omitempty"`
}

// Held is a table that waits for --accept, or the table that a sink waits with.
type Held struct {
	ID     string         `json:"id"`
	Format hosttab.Format `json:"format,omitempty"`
	Since  time.Time      `json:"since"`
	Reason string         `json:"reason"`
	Source string         `json:"source,omitempty"`
}

// Accepted returns the record of the accepted table. Its ID is empty if there is none.
func (in *Input) Accepted() Record {
	if len(in.History) == 0 {
		return Record{}
	}
	return in.History[len(in.History)-1]
}

// Find returns the latest record of a table.
func (in *Input) Find(id string) (Record, bool) {
	for _, r := range slices.Backward(in.History) {
		if r.ID == id {
			return r, true
		}
	}
	return Record{}, false
}

// setAside returns the tables that rollbacks left. The first release kept only an
// ID, so the rest of what is known about that table comes from the history.
func (in *Input) setAside() []policy.Edition {
	editions := slices.Clone(in.SetAside)
	if len(editions) == 0 && in.RolledBack != "" {
		editions = []policy.Edition{{ID: in.RolledBack}}
	}
	for i, e := range editions {
		if record, ok := in.Find(e.ID); ok && e.Fingerprint == (policy.Fingerprint{}) {
			editions[i] = record.Edition
		}
	}
	return editions
}

func (in *Input) storeSetAside(editions []policy.Edition) {
	in.SetAside, in.RolledBack = editions, ""
	if len(editions) > 0 {
		in.RolledBack = editions[len(editions)-1].ID
	}
}

// IsSetAside reports whether a rollback has left an edition.
func (in *Input) IsSetAside(e policy.Edition) bool { return slices.ContainsFunc(in.setAside(), e.Is) }

// PolicyHistory returns the input as the policy sees it. The caller adds the
// accepted table itself.
func (in *Input) PolicyHistory() policy.History {
	accepted := in.Accepted()
	h := policy.History{
		Accepted:         accepted.Edition,
		AcceptedSource:   accepted.Source,
		AcceptedMachines: accepted.Machines,
		SetAside:         in.setAside(),
		Signed:           in.Signed,
	}
	for _, id := range in.RetiredIDs {
		h.Replaced = append(h.Replaced, policy.Edition{ID: id})
	}
	h.Replaced = append(h.Replaced, in.Retired...)
	for _, r := range in.History[:max(0, len(in.History)-1)] {
		h.Replaced = append(h.Replaced, r.Edition)
	}
	if in.Held != nil {
		h.HeldSource = in.Held.Source
	}
	return h
}

// Follow makes the changes that a decision calls for, other than holding or
// accepting the table.
func (in *Input) Follow(d policy.Decision) {
	if d.EndsHold {
		in.Held = nil
	}
	in.storeSetAside(d.SetAside)
	in.Signed = d.Signed
}

// Accept makes r the accepted table, and keeps that many records in all. If it
// has the same entries as the last, it takes that one's place: a new date in a
// comment must not push real changes out of the history.
func (in *Input) Accept(r Record, sameEntries bool, keep int) {
	history := slices.Clone(in.History)
	last := in.Accepted()
	if sameEntries && last.ID != "" && !last.Rollback && !r.Rollback {
		r.Time, r.Summary, r.Round = last.Time, last.Summary, last.Round
		history = history[:len(history)-1]
		in.addRetired(last.Edition)
	}
	history = append(history, r)
	for len(history) > keep {
		in.addRetired(history[0].Edition)
		history = history[1:]
	}
	in.History = history
}

// addRetired remembers a table that leaves the history. It keeps only one of those that have
// the same fingerprint, so a source that changes a comment every hour does not fill the list.
func (in *Input) addRetired(edition policy.Edition) {
	const mostRetired = 1000
	isRedundant := func(old policy.Edition) bool {
		hasFingerprint := old.Fingerprint != policy.Fingerprint{}
		return hasFingerprint && old.Fingerprint == edition.Fingerprint
	}
	retired := slices.DeleteFunc(slices.Clone(in.Retired), isRedundant)
	retired = append(retired, edition)
	in.Retired = retired[max(0, len(retired)-mostRetired):]
}

// RollBack makes an earlier table the accepted table, and sets aside the table
// that the source still serves.
func (in *Input) RollBack(r Record, keep int) {
	aside := in.setAside()
	// If the accepted table came from a rollback, no source serves it.
	if current := in.Accepted(); !current.Rollback || len(aside) == 0 {
		aside = append(aside, current.Edition)
	}
	in.storeSetAside(slices.DeleteFunc(aside, r.Is)) // Going to a table that is set aside undoes that rollback.
	r.Rollback = true
	in.Held = nil
	in.Accept(r, false, keep)
}

// Previous returns the table that a plain rollback goes to: the one before the
// accepted table, passing over any that a rollback has already left.
func (in *Input) Previous() (Record, bool) {
	var stack []Record
	for i, r := range in.History {
		isSame := func(other Record) bool { return other.Is(r.Edition) }
		for top := len(stack) - 1; r.Rollback && top >= 0; top-- {
			if isSame(stack[top]) {
				stack = stack[:top]
				break
			}
		}
		if r.Rollback && !slices.ContainsFunc(in.History[:i], isSame) {
			stack = nil // It went back to before the history starts.
		}
		stack = append(stack, r)
	}
	if len(stack) < 2 {
		return Record{}, false
	}
	return stack[len(stack)-2], true
}

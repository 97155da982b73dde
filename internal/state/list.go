package state

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A List is what is remembered about one list, wherever it stands in the config. Its methods
// never write to a slice that a copy of the List shares, so a copy can be thrown away.
type List struct {
	Number  int      `json:"number"`
	Sources []Source `json:"sources"`
	// Role never changes. The same sources in another role are another list, so that no outage or
	// rollback can leave a table doing what its list may not.
	Role merge.Role `json:"role,omitempty"`
	// IsOwn says that the list is a file that the user edits. It is neither held nor rolled back.
	IsOwn bool `json:"own,omitempty"`
	// IsAddition says that the list has yet to give a table, and was asked for while no other
	// was leaving. Lists that leave later do not wait for it.
	IsAddition bool `json:"addition,omitempty"`

	// History has the tables that were installed, oldest first.
	History []Record `json:"history,omitempty"`
	// Retired has the tables that have dropped off the history.
	Retired []policy.Edition `json:"retired_tables,omitempty"`
	// SetAside has the tables that rollbacks left, oldest first. Sources may go on
	// serving them without effect.
	SetAside []policy.Edition `json:"set_aside,omitempty"`
	Held     *Held            `json:"held,omitempty"`
	// Signed is the signature that the next table's must not be older than.
	Signed signature.Mark `json:"signed,omitzero"`
}

// A Source is one place that a list comes from, with the outcome of the last try at it.
type Source struct {
	Name string `json:"name"`
	// Key tells the source from all others. Format 1 had none, but only a looser OldKey.
	Key    string `json:"key,omitempty"`
	OldKey string `json:"old_key,omitempty"`
	// IsUntested says that a fallback has not been tried since the list's sources changed.
	IsUntested bool `json:"untested,omitempty"`

	Error   string    `json:"error,omitempty"`
	Tried   time.Time `json:"tried,omitzero"`
	ID      string    `json:"id,omitempty"`     // the table that it served
	Stamp   string    `json:"stamp,omitempty"`  // what the source said to identify that table
	Fetched time.Time `json:"fetched,omitzero"` // when that table was downloaded
}

// A Record is the moment when a table of a list was installed.
type Record struct {
	policy.Edition
	// FormatIsSet says that the source's "from" named the format.
	FormatIsSet bool      `json:"format_is_set,omitempty"`
	Time        time.Time `json:"time"`
	Set         int       `json:"set"` // the number of the set that it came with
	Source      string    `json:"source,omitempty"`
	Rollback    bool      `json:"rollback,omitempty"`
	Entries     int       `json:"entries"`
	Machines    int       `json:"machines"` // hosts and gateways
	Summary     string    `json:"summary,omitempty"`
	// Counts has the numbers in Summary.
	Counts changelog.Counts `json:"counts,omitempty"`
	// Unreadable counts the rows that were left out, and Errors has the first few errors.
	Unreadable int                  `json:"unreadable,omitempty"`
	Errors     []hosttab.Diagnostic `json:"errors,omitempty"`
	// Unread names the parts of a sheet that are no part of its table, and so may be private.
	Unread []string `json:"unread,omitempty"`
	// Replaces is the table of another list whose place this one took, if there was just one.
	Replaces  Ref    `json:"replaces,omitzero"`
	Signature []byte `json:"signature,omitempty"`
}

// Describe notes what the table has changed.
func (r *Record) Describe(changes []hosttab.Change) {
	r.Counts = changelog.Count(changes)
	r.Summary = r.Counts.String()
}

// Damage says which rows of the table were left out, or is empty if none was. list names its list.
func (r Record) Damage(list string) string {
	if r.Unreadable == 0 {
		return ""
	}
	text := fmt.Sprintf("%d rows of %s are unreadable, and are left out", r.Unreadable, list)
	if r.Unreadable == 1 {
		text = fmt.Sprintf("1 row of %s is unreadable, and is left out", list)
	}
	for _, d := range r.Errors {
		text += strings.TrimSuffix(fmt.Sprintf("; line %d: %s", d.Line, d.Message), ": ")
	}
	return text + `; "hostsync check SOURCE" lists every fault`
}

// MayHaveSecrets reports whether the table is a sheet with more in it than was read. Format 1 did not record that.
func (r Record) MayHaveSecrets() bool {
	return len(r.Unread) > 0 || r.Format.IsSheet() && r.SheetKeys == ""
}

// SignatureBy returns the record's signature of its table's bytes, if that holds under a key,
// which may be nil. A mirror must pass on no other.
func (r Record) SignatureBy(key *signature.Keys, data []byte) ([]byte, signature.Mark) {
	if key != nil {
		if mark, err := key.Verify(data, r.Signature); err == nil {
			return r.Signature, mark
		}
	}
	return nil, signature.Mark{}
}

// Held is a table that waits for --accept.
type Held struct {
	Ref
	Since  time.Time `json:"since"`
	Reason string    `json:"reason"`
	Source string    `json:"source,omitempty"`
	// Baseline has the tables that it was judged against. While the hold lasts, each table that
	// the list offers must pass against those too.
	Baseline []Ref `json:"baseline,omitempty"`
	// With has the numbers of the lists that took part in the loss, if it was an output's.
	With []int `json:"with,omitempty"`
	// IsDoubted says that another list had held it or rolled it back. It stays held when that list moves on.
	IsDoubted bool `json:"doubted,omitempty"`
	// IsAccepted says that the user has accepted it, and it only waits for other new lists.
	IsAccepted bool `json:"accepted,omitempty"`
}

// Name names the list in messages.
func (l *List) Name() string { return l.Sources[0].Name }

// Origin names the source that gave the list's last table, or its first source if none has.
func (l *List) Origin() string {
	for _, r := range slices.Backward(l.History) {
		if r.Source != "" {
			return r.Source
		}
	}
	return l.Name()
}

// Ref refers to one of the list's tables.
func (l *List) Ref(r Record) Ref {
	return Ref{List: l.Number, ID: r.ID, Format: r.Format, SheetKeys: r.SheetKeys}
}

// Accepted returns the record of the table that the list has for the outputs. Its ID is empty
// if there has been none, or if a rollback has taken the whole list out.
func (l *List) Accepted() Record {
	if len(l.History) == 0 || l.IsSetAside(l.History[len(l.History)-1].Edition) {
		return Record{}
	}
	return l.History[len(l.History)-1]
}

// Before returns the table that the one at some place in the history has replaced, or the zero Ref.
func (l *List) Before(place int) Ref {
	if place == 0 {
		return l.History[0].Replaces
	}
	return l.Ref(l.History[place-1])
}

// Find returns the latest record of a table.
func (l *List) Find(table policy.Edition) (Record, bool) {
	for _, r := range slices.Backward(l.History) {
		if r.Is(table) {
			return r, true
		}
	}
	return Record{}, false
}

// IsSetAside reports whether a rollback has left an edition.
func (l *List) IsSetAside(e policy.Edition) bool { return slices.ContainsFunc(l.SetAside, e.Is) }

// RolledBack returns the ID of the table that a rollback has left for the accepted one, or "".
func (l *List) RolledBack() string {
	if !l.Accepted().Rollback || len(l.SetAside) == 0 {
		return ""
	}
	return l.SetAside[len(l.SetAside)-1].ID
}

// PolicyHistory returns the list as the policy sees it. The caller adds the tables themselves.
func (l *List) PolicyHistory() policy.History {
	accepted := l.Accepted()
	h := policy.History{
		Accepted:         accepted.Edition,
		AcceptedSource:   accepted.Source,
		AcceptedMachines: accepted.Machines,
		Replaced:         slices.Clone(l.Retired),
		SetAside:         slices.Clone(l.SetAside),
		Signed:           l.Signed,
	}
	for _, r := range l.History[:max(0, len(l.History)-1)] {
		h.Replaced = append(h.Replaced, r.Edition)
	}
	for i, e := range h.SetAside {
		if record, ok := l.Find(e); ok && e.Fingerprint == (policy.Fingerprint{}) {
			h.SetAside[i] = record.Edition // Its fingerprint may have been taken since.
		}
	}
	if l.Held != nil {
		h.HeldSource = l.Held.Source
	}
	return h
}

// Follow makes the changes that a decision calls for, other than holding or accepting the table.
func (l *List) Follow(d policy.Decision) {
	if d.EndsHold {
		l.Held = nil
	}
	l.SetAside, l.Signed = d.SetAside, d.Signed
}

// Accept makes r the accepted table, and keeps that many accepted tables in all. If it has the
// same entries as the last, it takes that one's place and Accept returns true: a new date in a
// comment must not push real changes out of the history.
func (l *List) Accept(r Record, sameEntries bool, keep int) (isRespelling bool) {
	history, last := slices.Clone(l.History), l.Accepted()
	isRespelling = sameEntries && last.ID != "" && !last.Rollback
	if isRespelling {
		r.Time, r.Set, r.Replaces = last.Time, last.Set, last.Replaces
		r.Summary, r.Counts = last.Summary, last.Counts
		history = history[:len(history)-1]
		l.retire(last.Edition)
	}
	history = append(history, r)
	start := startOfLast(history, keep, func(r Record) bool { return !r.Rollback })
	for _, old := range history[:start] {
		l.retire(old.Edition)
	}
	l.History = history[start:]
	return isRespelling
}

// retire remembers a table that leaves the history. It keeps only one of those that have
// the same fingerprint, so a source that changes a comment every hour does not fill the list.
func (l *List) retire(edition policy.Edition) {
	const mostRetired = 1000
	retired := slices.DeleteFunc(slices.Clone(l.Retired), func(old policy.Edition) bool {
		return old.Fingerprint != policy.Fingerprint{} && old.Fingerprint == edition.Fingerprint
	})
	retired = append(retired, edition)
	l.Retired = retired[max(0, len(retired)-mostRetired):]
}

// RollBack makes an earlier table the accepted table, and sets aside the table that the source
// still serves. It pushes no table out of the history, because the next rollback may need it.
func (l *List) RollBack(r Record) {
	// If the accepted table came from a rollback, no source serves it.
	if !l.Accepted().Rollback || len(l.SetAside) == 0 {
		l.Withdraw()
	}
	l.SetAside = slices.DeleteFunc(slices.Clone(l.SetAside), r.Is) // Going to such a table undoes that rollback.
	r.Rollback, r.Source, r.Replaces = true, "", Ref{}
	l.History = append(slices.Clone(l.History), r)
}

// Withdraw sets aside the accepted table, which leaves the list with none.
func (l *List) Withdraw() {
	if accepted := l.Accepted(); accepted.ID != "" {
		l.SetAside = append(slices.Clone(l.SetAside), accepted.Edition)
	}
}

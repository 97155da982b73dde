// Package trouble has the one type for a failure or a hold, and the words for it. A pass, the
// status, the events and the agent's log all say what this package says.
package trouble

import (
	"slices"
	"strconv"
	"time"

	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A Trouble is a failure or a hold. It lasts from pass to pass until it is put right.
type Trouble struct {
	Subject Subject `json:"subject"`
	// Part names the subject for people, such as "the table" or "sink hosts".
	Part   string     `json:"part"`
	Role   merge.Role `json:"role,omitempty"` // of a list
	Cause  Cause      `json:"cause,omitempty"`
	Reason string     `json:"reason"`
	Since  time.Time  `json:"since"`

	// Table is the ID that --accept takes, and TableSince is when the hold became one of that table.
	Table      string    `json:"table,omitempty"`
	TableSince time.Time `json:"table_since,omitzero"`
	// InPlace is the ID of the table that the outputs have meanwhile, if there is one.
	InPlace string `json:"in_place,omitempty"`

	// IsBlocking says that no list can come or go until this one has a table.
	IsBlocking bool `json:"blocking,omitempty"`
	// Replaces names the lists that keep their names in the outputs until then.
	Replaces []string `json:"replaces,omitempty"`
	// WayBack says how to ask for the installed lists again.
	WayBack string `json:"way_back,omitempty"`

	// Details is nil unless the present pass has met the trouble itself.
	Details *Details `json:"-"`
}

// Details are what only the pass that meets a trouble knows about it.
type Details struct {
	Err error // of a failure
	// Lost has the names that would stop resolving or move, or the lines that a sink would drop.
	Lost []string
	// Fate says what would become of those names, in words that follow "would".
	Fate string
	// HowToKeep says how a sink could keep those lines.
	HowToKeep string
	// FormerColumns has the flags for the columns of the last table, if a held sheet is read by others.
	FormerColumns string
	// HasUnreadable says that entries of a held table were left out.
	HasUnreadable bool
}

// A Subject is what has a trouble. It stays the same when a list changes its place.
type Subject struct {
	Kind Kind   `json:"kind"`
	Key  string `json:"key,omitempty"`
}

// A Kind is a kind of subject.
type Kind string

// The kinds of subject.
const (
	List        Kind = "list"
	Replacement Kind = "replacement" // of some lists by others; it has the key of the first new one
	Sink        Kind = "sink"
	Pass        Kind = "pass" // whatever belongs to none of the others
)

// OfList returns the subject for the list with a number.
func OfList(number int) Subject { return Subject{List, strconv.Itoa(number)} }

// OfSink returns the subject for the sink with a key.
func OfSink(key string) Subject { return Subject{Sink, key} }

// Owner returns the list that a replacement is held under, and any other subject itself.
func (s Subject) Owner() Subject {
	if s.Kind == Replacement {
		s.Kind = List
	}
	return s
}

// A Cause is the step at which something went wrong. It is empty if that is not known.
type Cause string

// The causes.
const (
	Held      Cause = "held"
	Fetch     Cause = "fetch"
	Signature Cause = "signature"
	Content   Cause = "content" // A download is no table, or one that may not be used.
	Store     Cause = "store"
	Write     Cause = "write"
	Reload    Cause = "reload"
)

// Failure returns the trouble for an error.
func Failure(subject Subject, part string, cause Cause, err error) Trouble {
	return Trouble{Subject: subject, Part: part, Cause: cause, Reason: err.Error(), Details: &Details{Err: err}}
}

// IsHold reports whether the trouble waits for --accept. If not, it is a failure.
func (t Trouble) IsHold() bool { return t.Cause == Held }

// Continues reports whether two troubles are the same one. Its words may have
// changed, as when a connection that was refused now times out.
func (t Trouble) Continues(other Trouble) bool {
	return t.Subject == other.Subject && t.IsHold() == other.IsHold()
}

// repeats reports whether a user who knows of one trouble knows all that the other would
// ask of them. That is not so if there is another ID to accept, or another thing to mend.
func (t Trouble) repeats(other Trouble) bool {
	isSameCause := t.Cause == other.Cause || t.Cause == "" || other.Cause == ""
	return t.Continues(other) && t.Table == other.Table && isSameCause
}

// Begun returns the present troubles that are news to someone who knows the earlier ones.
func Begun(earlier, present []Trouble) []Trouble {
	return slices.DeleteFunc(slices.Clone(present), func(t Trouble) bool {
		return slices.ContainsFunc(earlier, t.repeats)
	})
}

// Ended returns the earlier troubles that are over.
func Ended(earlier, present []Trouble) []Trouble {
	return slices.DeleteFunc(slices.Clone(earlier), func(t Trouble) bool {
		return slices.ContainsFunc(present, t.Continues)
	})
}

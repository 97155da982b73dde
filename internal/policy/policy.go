// Package policy decides what becomes of the tables that sources offer. It reads
// no file, no network and no clock: all that it knows is in its arguments.
//
// [Decide] judges one list against its own history. [Limits.JudgeOutputs] and
// [Limits.JudgeReplacement] then judge what all the lists together do to the outputs.
package policy

import (
	"fmt"
	"slices"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/tables/delta"
)

// A Case is all that a decision depends on.
type Case struct {
	Offer   Offer
	History History
	Limits  Limits
	// Strict refuses a table that has any error.
	Strict bool

	// Sources has the names of the list's mirrors, in the order they are tried.
	Sources []string
	// Accept is the ID that the user gave to --accept, if any.
	Accept string
	Now    time.Time
}

// An Edition identifies a table: its bytes, and how they were read.
type Edition struct {
	ID          string         `json:"id"`
	Format      hosttab.Format `json:"format,omitempty"` // empty if it is not known
	SheetKeys   SheetKeys      `json:"sheet_keys,omitempty"`
	Version     string         `json:"version,omitempty"`
	Fingerprint Fingerprint    `json:"fingerprint,omitzero"`
}

// Is reports whether two editions are the same bytes, read in the same way.
func (e Edition) Is(other Edition) bool {
	isUnknown := e.Format == "" || other.Format == ""
	return e.ID != "" && e.ID == other.ID && (isUnknown || e.Format == other.Format && e.SheetKeys == other.SheetKeys)
}

// An Offer is a table that a source has served whole.
type Offer struct {
	Edition
	// Source is the place of its source in [Case.Sources]. Only the first source may go back
	// to an earlier table. The others are fallbacks.
	Source int

	// Table, Report and Changes may be left out if the offer is the accepted
	// edition, or is the one that a rollback set aside and is not being accepted.
	Table   *hosttab.Table
	Report  hosttab.Report
	Changes []hosttab.Change // from the accepted table

	// Signed describes the offer's verified signature, and StoredSigned the one
	// that is already stored for the same bytes. Each is zero if there is none.
	Signed, StoredSigned signature.Mark
}

// History is what is remembered about a list.
type History struct {
	// Accepted is the table in use. Its ID is empty before the first one.
	Accepted       Edition
	AcceptedSource string
	// ToOffer leads from the accepted table to the offer. It is nil if the stored copy cannot be read. The
	// number of its hosts and gateways is then all that there is to compare with.
	ToOffer          *delta.Delta
	AcceptedMachines int
	// AcceptedLayout has the columns that an offer should be read by. It is nil if any will do.
	AcceptedLayout *hosttab.Layout

	// Replaced has the tables that were in use before.
	Replaced []Edition
	// SetAside has the tables that rollbacks left. Sources may go on serving them.
	SetAside []Edition
	// Doubted has the tables that are held or rolled back in other lists. None of them may
	// slip in through this one.
	Doubted []Edition
	// HeldSource names the source of the held table, if one is held.
	HeldSource string
	// FormerTable is one that a rollback has left, and that an offer must pass against too. It was
	// accepted when the list's hold began, or was the last one of a list that has none now.
	FormerTable *hosttab.Table
	// Signed describes the newest signature of any accepted table.
	Signed signature.Mark
	// IsReplacing says that the list is to take the place of others, so that even its
	// accepted table would be new to the outputs.
	IsReplacing bool
}

// A Verdict says what to do with an offer.
type Verdict string

// The verdicts.
const (
	Accept Verdict = "accept" // The offer becomes the accepted table.
	Keep   Verdict = "keep"   // The offer is nothing new, and the accepted table stays.
	Hold   Verdict = "hold"   // The offer waits for the user.
	Refuse Verdict = "refuse" // The source has failed, and the next one is tried.
)

// A Decision is a verdict, and what follows from it for the history.
type Decision struct {
	Verdict Verdict
	// Objection says why an offer is held or refused.
	Objection
	// ByUser says that the offer is accepted because --accept names it.
	ByUser bool
	// IsOverruled says that the offer is accepted only because of --accept.
	IsOverruled bool

	// EndsHold says that a table that was held earlier no longer waits.
	EndsHold bool
	// SetAside is the next value of [History.SetAside].
	SetAside []Edition
	// Signed is the next value of [History.Signed].
	Signed signature.Mark
	// StoresSignature says that the offer's signature replaces the stored one.
	StoresSignature bool
}

// Decide returns the decision for a case.
func Decide(c Case) Decision {
	d := c.verdict()
	isAcceptedAfterwards := d.Verdict == Accept || (d.Verdict == Keep && c.Offer.Is(c.History.Accepted))

	d.EndsHold = d.Verdict == Accept || (d.Verdict == Keep && c.canWithdrawHeldTable())
	// A new table from a fallback does not end a rollback, because the first
	// source may come back with the table that was set aside.
	d.SetAside = c.History.SetAside
	if isAcceptedAfterwards && !c.isFallback() {
		d.SetAside = nil
	} else if d.ByUser {
		d.SetAside = slices.DeleteFunc(slices.Clone(d.SetAside), func(e Edition) bool {
			return c.Offer.Is(e) || c.Offer.hasSameContent(e)
		})
	}

	d.Signed = c.History.Signed
	if isAcceptedAfterwards && c.Offer.Signed.Key != "" {
		d.Signed = c.newestSignature(d.ByUser)
		d.StoresSignature = !isOlder(c.Offer.Signed, c.Offer.StoredSigned)
	}
	return d
}

func (c Case) verdict() Decision {
	offer, history := c.Offer, c.History
	byUser := offer.ID == c.Accept
	if history.IsReplacing && !byUser && isOlder(offer.Signed, history.Signed) {
		return refusal(c.signatureRefusal())
	}
	isSetAside := history.Accepted.ID != "" && slices.ContainsFunc(history.SetAside, offer.Is)
	if offer.Is(history.Accepted) || (isSetAside && !byUser) {
		return Decision{Verdict: Keep}
	}
	if reason := c.strictRefusal(); reason != "" {
		return refusal(reason)
	}
	if byUser {
		isOverruled := isSetAside || c.verdictWithoutAccept().Verdict != Accept
		return Decision{Verdict: Accept, ByUser: true, IsOverruled: isOverruled}
	}
	return c.verdictWithoutAccept()
}

// verdictWithoutAccept judges a table that is new, as if the user had not accepted it.
func (c Case) verdictWithoutAccept() Decision {
	if reason := c.signatureRefusal(); reason != "" {
		return refusal(reason)
	}
	if c.History.Accepted.ID != "" && c.repeatsKnownTable() {
		return Decision{Verdict: Keep}
	}
	if reason := c.fallbackRefusal(); reason != "" {
		return refusal(reason)
	}
	if objection := c.objection(); objection.Holds() {
		return Decision{Verdict: Hold, Objection: objection}
	}
	return Decision{Verdict: Accept}
}

func refusal(reason string) Decision {
	return Decision{Verdict: Refuse, Objection: Objection{Reason: reason}}
}

// isDoubted reports whether the offer would bring in a table that the user has not let through.
func (c Case) isDoubted() bool {
	isOffered := func(e Edition) bool { return c.Offer.Is(e) || c.Offer.hasSameContent(e) }
	if c.History.Accepted.ID == "" {
		return slices.ContainsFunc(slices.Concat(c.History.Doubted, c.History.SetAside), isOffered)
	}
	return len(c.Offer.Changes) > 0 && slices.ContainsFunc(c.History.Doubted, isOffered)
}

// canWithdrawHeldTable reports whether the offer's source is the held table's
// source or an earlier one. A later one says nothing about what that source serves.
func (c Case) canWithdrawHeldTable() bool {
	heldSource := slices.Index(c.Sources, c.History.HeldSource)
	return heldSource < 0 || c.Offer.Source <= heldSource
}

// strictRefusal returns why the offer's faults rule it out, or "".
func (c Case) strictRefusal() string {
	if !c.Strict {
		return ""
	}
	for _, d := range c.Offer.Report.Diagnostics {
		if d.Severity == hosttab.Error {
			return fmt.Sprintf(`the table is damaged and strict is set: line %d: %s; `+
				`"hostsync check" lists every fault`,
				d.Line, d.Message)
		}
	}
	return ""
}

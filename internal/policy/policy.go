// Package policy decides what becomes of a table that a source offers. It reads
// no file, no network and no clock: all that it knows is in the [Case].
//
// A case is about one input, which is one list of mirrors with its own history.
// Nothing here assumes that it is the only input of the outputs.
package policy

import (
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/signature"
)

// A Case is all that a decision depends on.
type Case struct {
	Offer   Offer
	History History
	Limits  Limits
	// Strict refuses a table that has any error.
	Strict bool
	// Outputs yields what each output gets from the accepted table and from the
	// offer. That can be costly, so Decide asks only when the answer matters.
	// It may be nil.
	Outputs iter.Seq[Output]

	// Sources has the names of the input's mirrors, in the order they are tried.
	Sources []string
	// Accept is the ID that the user gave to --accept, if any.
	Accept string
	Now    time.Time
}

// An Edition identifies a table: its bytes, and the format they were read in.
type Edition struct {
	ID          string         `json:"id"`
	Format      hosttab.Format `json:"format,omitempty"` // empty if it is not known
	Version     string         `json:"version,omitempty"`
	Fingerprint Fingerprint    `json:"fingerprint,omitzero"`
}

// Is reports whether two editions are the same bytes, read in the same way.
func (e Edition) Is(other Edition) bool {
	sameFormat := e.Format == other.Format || e.Format == "" || other.Format == ""
	return e.ID != "" && e.ID == other.ID && sameFormat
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

// History is what is remembered about an input.
type History struct {
	// Accepted is the table in use. Its ID is empty before the first one.
	Accepted       Edition
	AcceptedSource string
	// AcceptedTable is nil if the stored copy cannot be read. The number of its
	// hosts and gateways is then all that there is to compare with.
	AcceptedTable    *hosttab.Table
	AcceptedMachines int

	// Replaced has the tables that were in use before.
	Replaced []Edition
	// SetAside has the tables that rollbacks left. Sources may go on serving them.
	SetAside []Edition
	// HeldSource names the source of the held table, if one is held.
	HeldSource string
	// Signed describes the newest signature of any accepted table.
	Signed signature.Mark
}

// An Output has the names that one sink gets before and after a change, with
// overlays, filters and the sink's own keys applied to both.
type Output struct {
	Name          string
	Before, After *hosttab.Table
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
	// Reason says why an offer is held or refused.
	Reason string
	// Lost has the names that a held offer would remove or move.
	Lost []string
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
	isSetAside := slices.ContainsFunc(history.SetAside, offer.Is)
	if offer.Is(history.Accepted) || (isSetAside && !byUser) {
		return Decision{Verdict: Keep}
	}
	if reason := StrictRefusal(c.Strict, offer.Report); reason != "" {
		return Decision{Verdict: Refuse, Reason: reason}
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
		return Decision{Verdict: Refuse, Reason: reason}
	}
	if c.repeatsKnownTable() {
		return Decision{Verdict: Keep}
	}
	if reason := c.fallbackRefusal(); reason != "" {
		return Decision{Verdict: Refuse, Reason: reason}
	}
	if reason, lost := c.holdReason(); reason != "" {
		return Decision{Verdict: Hold, Reason: reason, Lost: lost}
	}
	return Decision{Verdict: Accept}
}

// canWithdrawHeldTable reports whether the offer's source is the held table's
// source or an earlier one. A later one says nothing about what that source serves.
func (c Case) canWithdrawHeldTable() bool {
	heldSource := slices.Index(c.Sources, c.History.HeldSource)
	return heldSource < 0 || c.Offer.Source <= heldSource
}

// StrictRefusal returns why a table with this report may not be used, or "".
func StrictRefusal(strict bool, report hosttab.Report) string {
	if !strict {
		return ""
	}
	for _, d := range report.Diagnostics {
		if d.Severity == hosttab.Error {
			return fmt.Sprintf(`the table is damaged and strict is set: line %d: %s; `+
				`"hostsync check" lists every fault`,
				d.Line, d.Message)
		}
	}
	return ""
}

package pass

import (
	"cmp"
	"fmt"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/tables/delta"
)

// An offer is a table that a source has served, with the decision on it.
type offer struct {
	copy     *state.Copy
	record   state.Record
	changes  []hosttab.Change // from the accepted table
	decision policy.Decision
	// isCompared says that the list has an accepted table, and that it could be read.
	isCompared bool
	// formerReport is that of the accepted table.
	formerReport hosttab.Report
	// repeatsHeld says that it has the entries of the list's held table.
	repeatsHeld bool
	// isNamedByUser says that --accept names it, or the held table that it repeats.
	isNamedByUser bool
	// hasNewFaults says that its diagnostics have not been reported for an earlier table.
	hasNewFaults bool
	// baseline and with are those of [state.Held], if it is held for what an output would lose.
	baseline []state.Ref
	with     []int
}

// judge gathers what the policy needs to know about a download, and asks it.
// It fails if the download is no table.
func (f fetcher) judge(l *list, d download, source int) (*offer, error) {
	o := &offer{copy: d.copy}
	c := policy.Case{Limits: f.pass.Config.Guard, Strict: f.pass.Config.Strict, Now: f.now}
	var change delta.Delta
	if known, ok := f.knownRecord(*l, d.copy.ID, source); ok {
		o.record, d.copy.Format, d.copy.SheetKeys = known, known.Format, known.SheetKeys
	} else {
		var err error
		change, err = f.compare(l, o)
		if err != nil {
			return nil, err
		}
	}
	o.record.Time, o.record.Source = f.now, l.saved.Sources[source].Name
	o.record.FormatIsSet = l.wanted.Sources[source].From != ""

	stored, _ := l.saved.Find(policy.Edition{ID: d.copy.ID})
	c.Offer = policy.Offer{
		Edition: o.record.Edition, Source: source, Table: d.copy.Table, Report: d.copy.Report, Changes: o.changes,
		Signed: d.signed,
	}
	c.Offer.StoredSigned = d.signed
	if !d.copy.IsStored {
		_, c.Offer.StoredSigned = stored.SignatureBy(l.wanted.PublicKey, d.copy.Data)
	}
	c.History = f.historyOf(*l, d.copy.Table != nil)
	if keys := l.wanted.PublicKey; keys != nil {
		c.History.Signed = keys.Comparable(c.History.Signed, d.signed)
		c.Offer.StoredSigned = keys.Comparable(c.Offer.StoredSigned, d.signed)
	}
	if o.isCompared {
		c.History.ToOffer = &change
	}
	if o.formerReport.Layout != nil {
		c.History.Accepted.Format = o.formerReport.Format // State format 1 may not have it.
	}
	// Other columns are no surprise if the user has asked for them.
	hasSameKeys := cmp.Or(l.saved.Accepted().SheetKeys, policy.NoSheetKeys) == d.copy.SheetKeys
	if hasSameKeys && !l.saved.IsOwn {
		c.History.AcceptedLayout = o.formerReport.Layout
	}
	for _, s := range l.saved.Sources {
		c.Sources = append(c.Sources, s.Name)
	}
	if l.saved.IsOwn {
		c.Limits, c.History.Doubted = policy.Unlimited, nil
	}
	held := l.saved.Held
	o.repeatsHeld = held != nil && f.shelf.repeats(held.Ref, d.copy)
	if o.repeatsHeld && held.IsDoubted {
		c.History.Doubted = append(c.History.Doubted, o.record.Edition)
	}
	o.isNamedByUser = f.pass.Accept == d.copy.ID || o.repeatsHeld && f.pass.Accept == held.ID
	if o.isNamedByUser || o.repeatsHeld && held.IsAccepted {
		c.Accept = d.copy.ID
	}

	o.decision = policy.Decide(c)
	o.record.Signature = stored.Signature
	if o.decision.StoresSignature {
		o.record.Signature = d.signature
	}
	if o.decision.Verdict == policy.Keep && o.record.Is(l.saved.Accepted().Edition) {
		l.refreshAccepted(o.record)
		// Unless the stored copy must be repaired, the download need not stay in memory.
		if stored, err := f.shelf.load(l.accepted()); err == nil && d.copy.Table == nil {
			o.copy = stored
		}
		f.shelf.copies[l.accepted()] = o.copy
	} else if o.decision.Verdict == policy.Accept || o.decision.Verdict == policy.Hold {
		f.shelf.copies[l.saved.Ref(o.record)] = d.copy
		if o.isCompared {
			f.shelf.deltas[step{l.accepted(), l.saved.Ref(o.record)}] = change
		}
	}
	return o, nil
}

// knownRecord returns the record for a table's ID, if that is the accepted table or one that
// was rolled back. The policy can decide on those without their being parsed, which saves the
// work in nearly every pass.
func (f fetcher) knownRecord(l list, id string, source int) (state.Record, bool) {
	accepted := l.saved.Accepted()
	if id == accepted.ID {
		return accepted, l.readsAsBefore(source)
	}
	wanted := &l.wanted.Sources[source]
	for _, e := range l.saved.SetAside {
		isSameFormat := wanted.From == "" || e.Format == "" || wanted.From == e.Format
		if e.ID == id && isSameFormat && cmp.Or(e.SheetKeys, policy.NoSheetKeys) == wanted.SheetKeys() {
			return state.Record{Edition: e}, accepted.ID != "" && id != f.pass.Accept
		}
	}
	return state.Record{}, false
}

// readsAsBefore reports whether the bytes of the accepted table would give that table again,
// if they came from one of the list's sources.
func (l list) readsAsBefore(source int) bool {
	wanted, accepted := &l.wanted.Sources[source], l.saved.Accepted()
	// A sheet is read as what it is, whichever of the two formats is named.
	isSameFormat := wanted.From == accepted.Format || wanted.From == "" && !accepted.FormatIsSet ||
		wanted.From.IsSheet() && accepted.Format == hosttab.XLSX
	hasSameKeys := wanted.SheetKeys().For(accepted.Format) == accepted.SheetKeys
	mayBeOldSheet := accepted.Format == "" && l.wanted.IsOwn // State format 1 did not record the format of those.
	return isSameFormat && hasSameKeys && !mayBeOldSheet && (accepted.Entries > 0 || l.wanted.IsOwn)
}

// compare parses an offer and describes it. It returns how it differs from the accepted table, which
// counts as empty if it is damaged.
func (f fetcher) compare(l *list, o *offer) (delta.Delta, error) {
	// In this order, the two tables are never in memory at their full size together.
	accepted, report, errAccepted := f.shelf.pack(l.accepted())
	memory.ReleaseIfLarge(l.saved.Accepted().Entries)
	if err := o.copy.Parse(); err != nil {
		return delta.Delta{}, err
	}
	memory.ReleaseIfLarge(len(o.copy.Table.Entries))
	if errAccepted != nil {
		l.notices = append(l.notices, fmt.Sprintf("%v, so there is no diff against it", errAccepted))
	}
	change := delta.Between(accepted, o.copy.Table)
	o.changes, o.formerReport, o.isCompared = change.Changes, report, errAccepted == nil && l.accepted().ID != ""

	before, after := report.Diagnostics, o.copy.Report.Diagnostics
	isAnotherMistake := l.saved.IsOwn && sumOfMessages(after) != sumOfMessages(before)
	o.hasNewFaults = !o.isCompared || len(o.changes) > 0 || len(after) != len(before) || isAnotherMistake

	o.record = o.copy.Record()
	isPrivate := l.wanted.IsOwn || len(o.record.Unread) > 0
	for i := 0; isPrivate && i < len(o.record.Errors); i++ {
		o.record.Errors[i].Message = "" // It quotes the table, and anyone may read the state.
	}
	// With one source and no rollback, no old table has to be recognised in other bytes.
	if len(l.wanted.Sources) > 1 || len(l.saved.SetAside) > 0 || len(l.doubted) > 0 {
		f.shelf.takeFingerprints(&l.saved)
		o.record.Fingerprint = policy.FingerprintOf(o.copy.Table)
	}
	return change, nil
}

// historyOf returns a list as the policy sees it. It parses no table unless the offer is new.
func (f fetcher) historyOf(l list, isNewOffer bool) policy.History {
	h := l.saved.PolicyHistory()
	h.Doubted, h.Signed, h.IsReplacing = l.doubted, l.newestSignature, l.isReplacing
	if h.Signed.Key == "" && l.saved.Accepted().Signature != nil { // A rebuild has lost the mark.
		_, h.Signed = f.shelf.signatureOf(l.accepted(), l.saved.Accepted(), l.wanted.PublicKey)
	}
	if former := l.formerTable(); isNewOffer && former.ID != "" {
		h.FormerTable, _ = f.shelf.table(former) // If it is damaged, the accepted table is all there is.
	}
	return h
}

// formerTable returns the [policy.History.FormerTable] of a list, or the zero Ref.
func (l list) formerTable() state.Ref {
	if l.saved.Held != nil {
		for _, ref := range l.saved.Held.Baseline {
			if ref.List == l.saved.Number && ref != l.accepted() {
				return ref
			}
		}
	}
	if history := l.saved.History; len(history) > 0 && l.accepted().ID == "" {
		return l.saved.Ref(history[len(history)-1])
	}
	return state.Ref{}
}

// refreshAccepted notes what a new download of the accepted table has shown.
func (l *list) refreshAccepted(offered state.Record) {
	accepted := &l.saved.History[len(l.saved.History)-1]
	accepted.FormatIsSet, accepted.Signature = offered.FormatIsSet, offered.Signature
	accepted.Entries, accepted.Machines = offered.Entries, offered.Machines
}

// repeats reports whether a download has the entries of a held table. Some lists have the time
// in a comment, and their ID would otherwise change before the user could accept it.
func (s shelf) repeats(held state.Ref, c *state.Copy) bool {
	if held.ID == c.ID {
		format := c.Report.Format
		return held.Edition().Is(policy.Edition{ID: c.ID, Format: format, SheetKeys: c.SheetKeys.For(format)})
	}
	if c.Table == nil {
		return false
	}
	table, report, err := s.pack(held)
	return err == nil && report.Unreadable == c.Report.Unreadable && len(delta.Between(table, c.Table).Changes) == 0
}

// takeFingerprints gives one to each table of a list's history that has none yet and can still
// be read. It keeps none of those tables in memory.
func (s shelf) takeFingerprints(l *state.List) {
	for i, record := range l.History {
		if record.Fingerprint != (policy.Fingerprint{}) {
			continue
		}
		if stored, err := s.store.Table(l.Ref(record)); err == nil && stored.Parse() == nil {
			l.History[i].Fingerprint = policy.FingerprintOf(stored.Table)
		}
	}
}

// layoutNotice says which columns of a sheet are read, if the user has not been told that yet.
func (l list) layoutNotice() string {
	layout, former := l.offer.copy.Report.Layout, l.offer.formerReport.Layout
	hasBeenTold := former != nil && l.saved.Accepted().SheetKeys != ""
	if layout == nil || hasBeenTold && former.HasSameColumns(layout) {
		return ""
	}
	return l.offer.record.Source + ": " + layout.Notice()
}

package pass

import (
	"cmp"
	"fmt"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
)

// An offer is a table that a source has served, with the policy's decision on it.
type offer struct {
	*state.Copy
	source   int // its place in the config
	record   state.Record
	changes  []hosttab.Change // from the accepted table
	decision policy.Decision
	// repeatsHeld says that it is the held table again, with only its comments, order or case
	// changed.
	repeatsHeld bool
}

// decide gathers what the policy needs to know about a download, and asks it.
// It fails if the download is no table.
func (in *input) decide(download *state.Copy, source int) (*offer, error) {
	o := &offer{Copy: download, source: source}
	var accepted *hosttab.Table
	if known, ok := in.knownEdition(download.ID, source); ok {
		o.record.Edition = known
	} else {
		if err := download.Parse(); err != nil {
			return nil, err
		}
		accepted = in.acceptedTable()
		o.changes = hosttab.Diff(cmp.Or(accepted, &hosttab.Table{}), download.Table)
		o.record = download.Record(in.now)
		if in.needsFingerprints() {
			in.fingerprintHistory()
			o.record.Fingerprint = policy.FingerprintOf(download.Table)
		}
	}
	o.record.Source = in.saved.Sources[source].Name
	o.record.FormatIsSet = in.cfg.Sources[source].From != ""

	c := policy.Case{
		Offer: policy.Offer{
			Edition:      o.record.Edition,
			Source:       source,
			Table:        download.Table,
			Report:       download.Report,
			Changes:      o.changes,
			Signed:       download.Signed,
			StoredSigned: in.storedSignature(download),
		},
		History: in.saved.PolicyHistory(),
		Limits:  in.Config.Guard,
		Strict:  in.Config.Strict,
		Outputs: in.outputsWith(download),
		Accept:  in.Accept,
		Now:     in.now,
	}
	o.repeatsHeld = in.repeatsHeldTable(download)
	if o.repeatsHeld && in.Accept == in.saved.Held.ID {
		c.Accept = download.ID
	}
	c.History.AcceptedTable = accepted
	for _, s := range in.saved.Sources {
		c.Sources = append(c.Sources, s.Name)
	}
	o.decision = policy.Decide(c)
	return o, nil
}

// repeatsHeldTable reports whether a download has the same entries as the held table, although
// its bytes differ. Some lists have the time in a comment. Their ID would otherwise change
// before the user could accept it.
func (in *input) repeatsHeldTable(download *state.Copy) bool {
	if in.saved.Held == nil || in.saved.Held.ID == download.ID || download.Table == nil {
		return false
	}
	held, err := in.tables.HeldTable(*in.saved.Held)
	if err != nil || held.Parse() != nil {
		return false
	}
	return held.Report.Unreadable == download.Report.Unreadable && len(hosttab.Diff(held.Table, download.Table)) == 0
}

// knownEdition returns the edition for a table's ID, if that is the accepted table or one that
// was rolled back. The policy can decide on those without their being parsed, which saves the
// work in nearly every pass.
func (in *input) knownEdition(id string, source int) (policy.Edition, bool) {
	from := in.cfg.Sources[source].From
	accepted := in.saved.Accepted()
	if id == accepted.ID {
		isReadAsBefore := from == accepted.Format || from == "" && !accepted.FormatIsSet
		return accepted.Edition, isReadAsBefore
	}
	edition := policy.Edition{ID: id, Format: from}
	return edition, id != in.Accept && in.saved.IsSetAside(edition)
}

// acceptedTable returns the accepted table, or nil if there is none or it is damaged.
func (in *input) acceptedTable() *hosttab.Table {
	accepted, err := in.acceptedCopy()
	if accepted != nil {
		err = accepted.Parse()
	}
	if err != nil {
		in.result.notice(fmt.Sprintf("%v, so there is no diff against it", err))
		return nil
	}
	if accepted == nil {
		return nil
	}
	return accepted.Table
}

// needsFingerprints reports whether an old table might have to be recognised although its
// bytes have changed. With one source and no rollback, that work can be saved.
func (in *input) needsFingerprints() bool {
	return len(in.cfg.Sources) > 1 || in.saved.RolledBack != ""
}

// fingerprintHistory gives a fingerprint to each table of the history that has
// none yet and can still be read.
func (in *input) fingerprintHistory() {
	for i := range in.saved.History {
		record := &in.saved.History[i]
		if record.Fingerprint != (policy.Fingerprint{}) {
			continue
		}
		stored, err := in.tables.Table(*record)
		if err == nil && stored.Parse() == nil {
			record.Fingerprint = policy.FingerprintOf(stored.Table)
		}
	}
}

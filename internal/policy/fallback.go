package policy

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
)

func (c Case) isFallback() bool { return c.Offer.Source > 0 }

// isFromAcceptedSource reports whether the offer's source also gave the accepted table.
func (c Case) isFromAcceptedSource() bool {
	return c.Sources[c.Offer.Source] == c.History.AcceptedSource
}

// repeatsKnownTable reports whether the offer is a known table with only its comments, order,
// case or format changed. That needs no decision if the table was rolled back, or if it is the
// accepted one and comes from a fallback. From the first source such a table is accepted, so
// that a mirror sink gets the new bytes.
func (c Case) repeatsKnownTable() bool {
	offer, history := c.Offer, c.History
	if c.isFallback() && history.ToOffer != nil {
		// The same bytes in another format mean that two sources differ in "from".
		sameBytes := offer.ID == history.Accepted.ID && !c.isFromAcceptedSource()
		if sameBytes || len(offer.Changes) == 0 || offer.hasSameContent(history.Accepted) {
			return true
		}
	}
	return slices.ContainsFunc(history.SetAside, offer.hasSameContent) && !offer.hasSameContent(history.Accepted)
}

// hasSameContent reports whether two editions are one table, whatever their comments,
// order, case and line ends. Formats differ in what they can say about a host,
// so across formats only the names and their addresses are compared.
func (e Edition) hasSameContent(other Edition) bool {
	if e.Format == other.Format {
		return e.Fingerprint.sameEntries(other.Fingerprint)
	}
	return e.Fingerprint.sameAddresses(other.Fingerprint)
}

// fallbackRefusal returns why a fallback's table may not be used, or "".
func (c Case) fallbackRefusal() string {
	if !c.isFallback() {
		return ""
	}
	if d := c.History.ToOffer; d != nil && !c.isFromAcceptedSource() {
		if reason := WhyNoMirror(d.Earlier(), c.Offer.Table); reason != "" {
			return reason + ", or install this one with --accept " + c.Offer.ID
		}
	}
	if reason := c.whyBehind(); reason != "" {
		return fmt.Sprintf("this mirror is behind: %s; wait for it to catch up, or use --accept %s", reason, c.Offer.ID)
	}
	return ""
}

// whyBehind says how the offer is known to be an old table, or returns "".
func (c Case) whyBehind() string {
	offer, history := c.Offer, c.History
	for _, old := range slices.Backward(history.Replaced) {
		switch {
		case offer.ID == old.ID && old.ID != history.Accepted.ID:
			return "its table " + old.ID + " has already been replaced"
		case offer.hasSameContent(history.Accepted):
			// The stored copy is damaged, and this offer can stand in for it.
		case offer.hasSameContent(old), c.undoesAddressesTo(old):
			return "it has the entries of table " + old.ID + ", which has already been replaced"
		}
	}
	if isLowerVersion(offer.Version, history.Accepted.Version) {
		return fmt.Sprintf("it has version %s, and the accepted table is version %s",
			offer.Version, history.Accepted.Version)
	}
	for _, aside := range history.SetAside {
		if isLowerVersion(offer.Version, aside.Version) {
			return fmt.Sprintf("it has version %s, and the table that was rolled back is version %s",
				offer.Version, aside.Version)
		}
	}
	return ""
}

// undoesAddressesTo reports whether the offer would put every name and address
// back as an old table had them, although it differs from that table in other ways.
// A hostname server that leaves out the DOMAIN entries serves such a table.
func (c Case) undoesAddressesTo(old Edition) bool {
	offered := c.Offer.Fingerprint
	return offered.sameAddresses(old.Fingerprint) && !offered.sameAddresses(c.History.Accepted.Fingerprint)
}

func isLowerVersion(version, other string) bool {
	number, err := strconv.Atoi(version)
	otherNumber, otherErr := strconv.Atoi(other)
	return err == nil && otherErr == nil && number < otherNumber
}

// WhyNoMirror says how a fallback's table is known to be another list altogether, or
// returns "". Editions of one list share at least half of the smaller one's names.
func WhyNoMirror(accepted, fallback *hosttab.Table) string {
	had := distinctiveNames(accepted)
	offered := distinctiveNames(fallback)
	shared := 0
	for name := range offered {
		if had[name] {
			shared++
		}
	}
	if 2*shared >= min(len(had), len(offered)) {
		return ""
	}
	return fmt.Sprintf("this is not a mirror of the accepted table: it has %d of that table's %d names; "+
		"sources are mirrors of one table, so list a second table under overlays", shared, len(had))
}

// distinctiveNames returns a table's names in lower case, without those that
// unrelated hosts files have in common.
func distinctiveNames(t *hosttab.Table) map[string]bool {
	names := make(map[string]bool, len(t.Entries))
	for i := range t.Entries {
		for _, name := range t.Entries[i].Names {
			if isDistinctive(name) {
				names[strings.ToLower(name)] = true
			}
		}
	}
	return names
}

package policy

import (
	"fmt"
	"slices"
	"time"

	"github.com/hostsync/hostsync/internal/input/signature"
)

// signatureRefusal returns why the offer's signature is too old, or "". Without
// this rule, anyone who kept an old signed table could bring it back.
func (c Case) signatureRefusal() string {
	offered, newest := c.Offer.Signed, c.History.Signed
	isInUse := c.Offer.ID == c.History.Accepted.ID && !c.History.IsReplacing
	if offered.Key == "" || offered.Key != newest.Key || isInUse {
		return ""
	}
	wasReplaced := slices.ContainsFunc(c.History.Replaced, func(old Edition) bool { return old.ID == c.Offer.ID })

	var reason string
	switch {
	case offered.Time.IsZero() && !newest.Time.IsZero():
		reason = `the signature has no time ("timestamp:" in its trusted comment), ` +
			`so it may be older than the accepted table's`
	case offered.Time.Before(newest.Time):
		reason = fmt.Sprintf("the signature of %s is older than the accepted table's of %s, "+
			"so the source is behind or replayed",
			offered.Time.Format(time.RFC3339), newest.Time.Format(time.RFC3339))
	case wasReplaced && offered.Time.Equal(newest.Time):
		reason = "the table has been replaced, and its signature is no newer than the accepted table's"
	default:
		return ""
	}
	return fmt.Sprintf("%s; the publisher can sign it anew, or use --accept %s", reason, c.Offer.ID)
}

// newestSignature returns the mark that later signatures must not be older than.
//
// It goes back in one case only. A mark in the future came from a wrong clock,
// and would shut out every table until that date, so --accept replaces it.
func (c Case) newestSignature(byUser bool) signature.Mark {
	newest := c.History.Signed
	isFromWrongClock := byUser && newest.Time.After(c.Now)
	if isOlder(c.Offer.Signed, newest) && !isFromWrongClock {
		return newest
	}
	return c.Offer.Signed
}

// isOlder reports whether one key made both signatures, and made the first one earlier.
func isOlder(mark, other signature.Mark) bool {
	return mark.Key == other.Key && mark.Time.Before(other.Time)
}

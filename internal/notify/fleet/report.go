// Package fleet has what a follower tells its hub, and what the hub keeps of that. Anyone can send a
// report, so reports are only text to show, and decide nothing.
package fleet

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/hostsync/hostsync/internal/state"
)

// Header is the HTTP header that carries a report. Its value has the form of a URL's query.
const Header = "Hostsync-Report"

// A Report is what a follower says of itself after a pass.
type Report struct {
	Name string `json:"name"`
	// ID tells apart the followers with one name.
	ID string `json:"id"`
	// Table is the ID of the hub's table that it has installed, if any.
	Table string `json:"table,omitempty"`
	// Status is the word that "hostsync status" gives there.
	Status string `json:"status"`
	// Within is how long it may take to report again, before it counts as silent.
	Within time.Duration `json:"-"`
}

// These limit what a report can make the hub keep.
const (
	longestHeader = 1024
	longestName   = 64
	longestID     = 16
	usualWithin   = 2*time.Hour + 5*time.Minute
	longestWithin = 90 * 24 * time.Hour
)

// String returns the value of the header.
func (r Report) String() string {
	return url.Values{
		"name": {r.Name}, "id": {r.ID}, "table": {r.Table}, "status": {r.Status},
		"within": {strconv.Itoa(int(r.Within.Seconds()))},
	}.Encode()
}

// Parse reads the value of the header. It passes over keys that it does not know.
func Parse(header string) (r Report, ok bool) {
	if header == "" || len(header) > longestHeader {
		return r, false
	}
	values, err := url.ParseQuery(header)
	r = Report{
		Name:   plainText(values.Get("name"), longestName),
		ID:     plainText(values.Get("id"), longestID),
		Table:  values.Get("table"),
		Status: values.Get("status"),
		Within: usualWithin,
	}
	if seconds, err := strconv.ParseUint(values.Get("within"), 10, 32); err == nil && seconds > 0 {
		r.Within = min(time.Duration(seconds)*time.Second, longestWithin)
	}
	isStatus := slices.Contains([]string{"ok", "stale", "held", "failing"}, r.Status)
	return r, err == nil && r.Name != "" && isStatus && (r.Table == "" || state.IsID(r.Table))
}

// plainText returns the start of a text, without any character that does not show.
func plainText(text string, most int) string {
	runes := slices.DeleteFunc([]rune(text), func(r rune) bool { return !unicode.IsPrint(r) })
	return strings.TrimSpace(string(runes[:min(len(runes), most)]))
}

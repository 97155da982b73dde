package hosttab

import (
	"fmt"
	"strconv"
)

// Severity says what became of the thing that a diagnostic is about.
type Severity string

// The severities.
const (
	Warning Severity = "warning" // it is odd, and was kept
	Error   Severity = "error"   // it was left out
)

// A Diagnostic is one finding about a table.
type Diagnostic struct {
	Line     int      `json:"line,omitempty"`   // from 1; 0 if it is about no one line
	Column   int      `json:"column,omitempty"` // from 1, in bytes; 0 if it is about the whole entry
	Severity Severity `json:"severity"`
	Message  string   `json:"message"`

	others int // how many more findings it stands for
}

// String returns "line:column: severity: message", without any part of the position that is
// unknown.
func (d Diagnostic) String() string {
	switch {
	case d.Line == 0:
		return fmt.Sprintf("%s: %s", d.Severity, d.Message)
	case d.Column == 0:
		return fmt.Sprintf("%d: %s: %s", d.Line, d.Severity, d.Message)
	}
	return fmt.Sprintf("%d:%d: %s: %s", d.Line, d.Column, d.Severity, d.Message)
}

// A Report is what [Parse] has to say about a table.
type Report struct {
	Format Format
	// Diagnostics are in the order of the source. After 100,000 of one severity, one more
	// stands for all the rest.
	Diagnostics []Diagnostic
	Unreadable  int     // entries that were left out whole
	Layout      *Layout // nil unless the table is a sheet
}

// Count returns the number of findings of one severity, with those that are not listed.
func (r Report) Count(severity Severity) int {
	n := 0
	for _, d := range r.Diagnostics {
		if d.Severity == severity {
			n += 1 + d.others
		}
	}
	return n
}

// quote makes text from a table safe to print, and short.
func quote(s string) string {
	const most = 60
	if len(s) > most {
		return strconv.QuoteToASCII(s[:most]) + "..."
	}
	return strconv.QuoteToASCII(s)
}

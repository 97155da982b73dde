package filter

import (
	"strings"
	"unicode"

	"golang.org/x/net/idna"
)

// TypedName returns a name that the user has typed as a table would have it: in
// ASCII, and with no final dot.
func TypedName(typed string) string {
	name := strings.TrimSuffix(strings.TrimSpace(typed), ".")
	if !strings.ContainsFunc(name, func(r rune) bool { return r > unicode.MaxASCII }) {
		return name
	}
	ascii, err := idna.Lookup.ToASCII(name)
	if err != nil {
		return name
	}
	return ascii
}

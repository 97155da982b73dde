package hosttab

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"
)

// toASCII returns a name with letters from outside ASCII as resolvers are asked
// for it: bücher.example becomes xn--bcher-kva.example. Any other name, and one
// that has no such form, comes back as it is.
func toASCII(name token) token {
	isASCII := !strings.ContainsFunc(name.text, func(r rune) bool { return r >= utf8.RuneSelf })
	if isASCII || !utf8.ValidString(name.text) {
		return name
	}
	encoded, err := idna.Lookup.ToASCII(name.text)
	if err == nil && encoded != "" {
		name.text = encoded
	}
	return name
}

package hosttab

import (
	"strings"
	"unicode/utf8"
)

// charSet is a set of the classes of character that matter in a name.
type charSet uint8

const (
	letter charSet = 1 << iota
	digit
	hyphenOrDot
	underscore
	otherCharacter
)

var classes = func() (table [256]charSet) {
	for c := range table {
		switch {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z':
			table[c] = letter
		case '0' <= c && c <= '9':
			table[c] = digit
		case c == '-' || c == '.':
			table[c] = hyphenOrDot
		case c == '_':
			table[c] = underscore
		default:
			table[c] = otherCharacter
		}
	}
	return table
}()

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// scanName returns the classes of the characters in a name. It also reports whether a hyphen
// or a dot stands at either end, or beside another. Only those few names need their labels
// checked.
func scanName(name string) (seen charSet, hasMisplacedMark bool) {
	// Starting with a mark makes one at the start of the name count as a second.
	previous := hyphenOrDot
	var repeated charSet // the classes that have come twice in a row
	for i := range len(name) {
		class := classes[name[i]]
		seen |= class
		repeated |= previous & class
		previous = class
	}
	return seen, repeated&hyphenOrDot != 0 || previous == hyphenOrDot
}

// consistsOf reports whether s has characters, all of them in set.
func consistsOf(s string, set charSet) bool {
	seen, _ := scanName(s)
	return s != "" && seen&^set == 0
}

// faultOfName says what is wrong with a name, if anything, and how badly.
func faultOfName(name string) (Severity, string) {
	seen, hasMisplacedMark := scanName(name)
	switch {
	case seen&otherCharacter != 0 && !utf8.ValidString(name):
		return Error, "is not in UTF-8, so its letters are unknown (save the file as UTF-8)"
	case seen&otherCharacter != 0:
		return Error, "has a character that no name may have"
	case hasMisplacedMark && strings.Contains("."+name+".", ".."):
		return Error, "has an empty label"
	case seen&(letter|underscore) == 0 && strings.Count(name, ".") == 3:
		return Error, "looks like an address"
	case seen&underscore != 0:
		return Warning, "has an underscore"
	case hasMisplacedMark && (strings.Contains("."+name, ".-") || strings.Contains(name+".", "-.")):
		return Warning, "has a label that starts or ends with a hyphen"
	}
	return "", ""
}

// IsHostName reports whether DNS servers take name, which has no final dot,
// as the name of a host: the rules of RFC 1123 and the lengths of RFC 1035.
func IsHostName(name string) bool {
	severity, _ := faultOfName(name)
	return severity == "" && fitsInDNS(name)
}

// fitsInDNS reports whether a name and its labels are within the lengths of RFC 1035.
func fitsInDNS(name string) bool {
	if len(name) > 63 {
		for label := range strings.SplitSeq(name, ".") {
			if len(label) > 63 {
				return false
			}
		}
	}
	return len(name) <= 253
}

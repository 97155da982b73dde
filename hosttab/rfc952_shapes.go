package hosttab

import (
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// This file tells the continuation of an entry from a title and from a damaged entry. Joining
// either of those to a good entry would change it without any warning. shapedLikeAddress
// reports whether s starts with something meant as an address, good or bad. An IPv4 address
// must show the given number of dots.
func shapedLikeAddress(s string, dots int) bool {
	t := token{text: s}.trim()
	if startsDotted(t.text, dots) || lenIPv6(t.text) > 0 {
		return true
	}
	item, _ := t.cutAt(strings.IndexAny(t.text, ",:;"))
	_, known, _ := parseOther(item.text)
	return known
}

// startsDotted reports whether s starts with numbers that have that many dots among them.
func startsDotted(s string, dots int) bool {
	for i := 0; i < len(s) && (isDigit(s[i]) || s[i] == '.' && i > 0); i++ {
		if s[i] == '.' {
			dots--
			if dots == 0 {
				return true
			}
		}
	}
	return false
}

func startsKeyword(s string) bool {
	for _, keyword := range kindNames {
		if len(s) <= len(keyword) && ascii.EqualFold(s, keyword[:len(s)]) {
			return true
		}
	}
	return false
}

func resemblesKeyword(word string) bool {
	for _, keyword := range kindNames[Domain:] {
		allowedEdits := min(2, len(keyword)/2)
		if len(word) <= len(keyword)+1 && levenshtein.ComputeDistance(strings.ToLower(word), keyword) <= allowedEdits {
			return true
		}
	}
	return false
}

// progress returns the last character of the current entry, and how many of its
// fields a colon has closed.
func (r *reader) progress() (last byte, fields int) {
	if len(r.joined) > 0 {
		return r.joined[len(r.joined)-1], r.colons
	}
	return r.first.text[len(r.first.text)-1], countFields(r.first.text)
}

// countFields counts the colons in a line, other than those in IPv6 addresses.
func countFields(s string) int {
	n := 0
	for i := 0; i < len(s); i++ {
		if i == 0 || isBlank(s[i-1]) || s[i-1] == ',' || s[i] == '[' {
			i += lenIPv6(s[i:])
		}
		if i < len(s) && s[i] == ':' {
			n++
		}
	}
	return n
}

// indented reports whether l is indented further than the current entry. A table that was
// pasted from elsewhere may have every line indented.
func (r *reader) indented(l line) bool { return r.open && l.indent > r.first.indent }

// expectsName reports whether a name may come next, even one such as HOST or END.
func (r *reader) expectsName() bool {
	if !r.open {
		return false
	}
	_, fields := r.progress()
	return fields == fewestFields-1
}

// hasLostKeyword reports whether l is an entry that has lost its keyword, or the
// colon after it.
func (r *reader) hasLostKeyword(l line) bool {
	if word, rest := l.cutWord(); kindOf(word.text) != 0 && shapedLikeAddress(rest.text, 3) {
		return true
	}
	if !r.open {
		return false
	}
	_, fields := r.progress()
	return fields == fewestFields && startsDotted(l.text, 3)
}

// isTitle reports whether l, which could supply an optional field, reads more
// like a heading or a rule.
func (r *reader) isTitle(l line) bool {
	text := strings.TrimSuffix(l.text, ":")
	if text == "" || strings.ContainsAny(text, ":,/") || strings.HasSuffix(text, " ") {
		return false
	}
	seen, _ := scanName(text)
	hasUnspacedColon := len(text) < len(l.text) && seen == letter && strings.Contains(r.first.text, " :")
	return hasUnspacedColon || strings.Contains(text, " ") || seen&(letter|digit) == 0 || resemblesKeyword(text)
}

// canContinue reports whether l can be the next part of the current entry, whatever its indent.
func (r *reader) canContinue(l line) bool {
	if !r.open || r.hasLostKeyword(l) {
		return false
	}
	last, fields := r.progress()
	switch {
	case fields >= mostFields:
		return false
	case last == ',':
		return true
	case last != ':': // Joining must not make one word of two.
		return l.text[0] == ':' || l.text[0] == ','
	}
	return fields < fewestFields || r.kind != Net && r.kind != Domain && !r.isTitle(l)
}

// continues reports whether l is a regular continuation.
func (r *reader) continues(l line) bool { return r.indented(l) && r.canContinue(l) }

// hasLostIndent reports whether l can only be the rest of the current entry.
func (r *reader) hasLostIndent(l line) bool {
	if !strings.HasSuffix(l.text, ":") || !r.canContinue(l) {
		return false
	}
	last, fields := r.progress()
	total := fields + countFields(l.text)
	return total == mostFields || total < mostFields && (last == ',' || fields < fewestFields && total >= fewestFields)
}

package hosttab

import (
	"fmt"
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// fields reads the text of one entry:
//
//	KEYWORD : addresses : names : machine : system : protocols :
func (r *reader) fields(entry token) {
	keyword, rest := entry.cut(':')
	if r.kind == 0 {
		r.reportError(keyword, quote(keyword.text)+" is not NET, GATEWAY, HOST or DOMAIN; the entry is left out")
		r.unreadable++
		return
	}
	rest = r.addresses(rest)
	names, tail := rest.cut(':')
	// Fields that need no checking are kept as they are, and split only if someone asks.
	isKnownPrintable := len(r.joined) == 0 && !r.first.wasNormalised
	plain := !r.strict && isPlain(tail.text) && (isKnownPrintable || ascii.IsPrintable(tail.text))
	if !plain {
		names, tail = r.dropSecondEntry(rest).cut(':')
	}
	forEachItem(names, r.name)
	r.checkEmptyItems(names)
	if !strings.HasSuffix(entry.text, ":") {
		end := entry.from(len(entry.text))
		if len(r.spans) > 1 {
			r.warn(end, "the continued entry has no final colon; check that this line is part of it")
		} else {
			r.warnIfStrict(end, "RFC 952 wants a colon at the end of an entry")
		}
	}
	if plain {
		r.tail = tail.text
	} else {
		r.details = new(r.readDetails(tail))
	}
	r.end()
}

// addresses reads the address field, and returns what follows it.
func (r *reader) addresses(rest token) token {
	for {
		rest = rest.trim()
		end := itemEnd(rest.text, 0)
		if !startsDotted(rest.text, 1) {
			end = itemEnd(rest.text, lenMeantAsIPv6(rest.text))
		}
		last := end < 0 || rest.text[end] == ':'
		var item token
		item, rest = rest.cutAt(end)
		if item.text != "" {
			r.address(item)
		} else {
			r.warnIfStrict(item, emptyItem)
		}
		if last {
			return rest
		}
	}
}

// itemEnd returns the index of the first comma or colon in s[from:], or -1.
func itemEnd(s string, from int) int {
	for i := from; i < len(s); i++ {
		if s[i] == ',' || s[i] == ':' {
			return i
		}
	}
	return -1
}

// lenMeantAsIPv6 returns the length of the IPv6 address, good or bad, that s
// starts with, or zero. Colons also separate fields, so the address must be in brackets or end
// at a blank or a comma. A bare "::" is an empty field.
func lenMeantAsIPv6(s string) int {
	s = s[:min(len(s), 64)]
	if strings.HasPrefix(s, "[") {
		return strings.IndexByte(s, ']') + 1
	}
	if end := strings.IndexAny(s, " \t,"); end >= 0 {
		s = s[:end]
	}
	group, _, _ := strings.Cut(s, ":")
	if strings.Count(s, ":") < 2 || s == "::" || strings.Trim(group, "0123456789abcdefABCDEF") != "" {
		return 0
	}
	return len(s)
}

// lenIPv6 is lenMeantAsIPv6 for a good address only.
func lenIPv6(s string) int {
	n := lenMeantAsIPv6(s)
	if addr, ok := ParseAddr(s[:n]); ok && addr.Is6() {
		return n
	}
	return 0
}

const emptyItem = "RFC 952 allows no empty item in a list"

func (r *reader) checkEmptyItems(field token) {
	if r.strict && field.text != "" && strings.Contains(","+strings.ReplaceAll(field.text, " ", "")+",", ",,") {
		r.warn(field, emptyItem)
	}
}

// isPlain reports whether the fields after the names are laid out as they should be.
func isPlain(tail string) bool {
	machine, system, protocols, rest := splitTail(tail)
	return rest == "" && !startsDotted(machine, 3) && !startsDotted(system, 3) && !startsDotted(protocols, 3)
}

// dropSecondEntry cuts off any "KEYWORD : address" that a lost line end has
// brought into the entry.
func (r *reader) dropSecondEntry(t token) token {
	for rest := t; rest.text != ""; {
		var field token
		field, rest = rest.cut(':')
		keyword := field.from(strings.LastIndexAny(field.text, " ,") + 1)
		if kindOf(keyword.text) != 0 && startsDotted(rest.trim().text, 3) {
			at := keyword.off - t.off
			r.reportError(keyword, fmt.Sprintf("a second entry, %s, starts in this line and is left out; "+
				"give it a line of its own", quote(t.text[at:])))
			r.unreadable++
			return token{t.text[:at], t.off}
		}
	}
	return t
}

// readDetails reads the fields after the names.
func (r *reader) readDetails(rest token) (d Details) {
	for n := 0; rest.trim().text != ""; n++ {
		field, next := rest.cut(':')
		if _, isAddress := parseIPv4(field.text); isAddress && n < 3 {
			r.warn(field, quote(field.text)+" looks like an address, and is kept as text; check the entry's fields")
		}
		switch {
		case n == 0:
			d.Machine = r.text(field)
		case n == 1:
			d.System = r.text(field)
		case n == 2:
			r.checkEmptyItems(field)
			d.Protocols = r.protocols(field)
		case field.text != "":
			r.reportError(field, quote(rest.trim().text)+" follows the last field; it is left out")
			return d
		}
		rest = next
	}
	return d
}

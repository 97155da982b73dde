package convert

import (
	"fmt"
	"strings"
	"sync"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/zonetext"
)

// warnOfLikelyMistakes warns of the user's records that load, but can hardly be what was meant.
func (f *forward) warnOfLikelyMistakes() {
	for _, mistake := range f.own.likelyMistakes {
		f.notes.warn(nil, mistake)
	}
	hosts := sync.OnceValue(func() *hosttab.Index { return hosttab.NewIndex(&hosttab.Table{Entries: f.hosts}) })
	exists := func(owner string) bool { return f.own.owners[owner] != nil || hosts().Has(owner) }
	for _, rr := range f.own.parsed {
		h := rr.Header()
		warn := func(mistake string) {
			f.notes.warn(nil, fmt.Sprintf("records: the %s record of %s %s", dns.Type(h.Rrtype), h.Name, mistake))
		}
		if owner, _ := f.relative(h.Name); f.repeatsOrigin(owner) {
			warn("has the origin twice in its name; end a full name with a dot")
		}
		for _, name := range namesIn(rr) {
			owner, isInside := f.relative(name)
			if !isInside {
				owner = strings.TrimSuffix(name, ".")
			}
			_, isAddress := hosttab.ParseAddr(owner)
			dot := strings.LastIndexByte(owner, '.')
			mayLackItsDot := f.origin != "." && dot > 0 && !strings.HasPrefix(owner[dot:], "._") &&
				f.own.delegationAbove(owner) == ""
			needsAddress := h.Rrtype == dns.TypeMX || h.Rrtype == dns.TypeSRV || h.Rrtype == dns.TypeNS
			switch {
			case isAddress:
				warn("has the address " + owner + " where a name belongs; give that address a name, and use it")
			case isInside && mayLackItsDot && !exists(owner):
				warn(fmt.Sprintf("points to %s, which is not in the zone; if you mean %s, end it with a dot",
					name, owner))
			case isInside && needsAddress && f.own.has(owner, "CNAME"):
				warn("points to " + name + ", which is a CNAME; name the host itself")
			}
		}
	}
}

// repeatsOrigin reports whether a name that is relative to the origin ends in the origin.
func (f *forward) repeatsOrigin(owner string) bool {
	_, isInside := f.relative(owner)
	return isInside && f.origin != "." && owner != apex
}

// namesIn returns the domain names in a record's data, in lower case, whatever its type.
func namesIn(rr dns.RR) (names []string) {
	for i, part := range strings.Split(strings.ReplaceAll(zonetext.Data(rr), `\"`, ""), `"`) {
		for word := range strings.FieldsSeq(part) {
			isQuoted := i%2 == 1
			if !isQuoted && len(word) > 1 && strings.HasSuffix(word, ".") {
				names = append(names, strings.ToLower(word))
			}
		}
	}
	return names
}

package hosttab

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// checkSharedNames warns of each name that an earlier entry has too.
func (b *builder) checkSharedNames() {
	ix := NewIndex(&Table{Entries: b.entries})
	if len(ix.byName.Shared()) == 0 {
		return
	}
	places := slices.Concat(b.namePlaces.blocks...)
	for _, head := range ix.byName.Shared() {
		var first [Host + 1]*Entry // in each name space
		for id := range ix.byName.Chain(head) {
			e := ix.entry(id)
			earlier := first[e.Kind.nameSpace()]
			if earlier == nil {
				first[e.Kind.nameSpace()] = e
				continue
			}
			b.report(places[id], Warning, "name "+quote(ix.name(id))+" is in the entries at lines "+
				strconv.Itoa(int(earlier.Line))+" and "+strconv.Itoa(int(e.Line))+"; both are kept")
		}
	}
}

// checkPairs refuses a table that would expand too far. Most outputs repeat each name of an entry for each of
// its addresses, so a small file could otherwise fill the disk.
func checkPairs(entries []Entry, maxSize int64) error {
	const bytesForAPair = 32
	limit := max(maxSize, defaultMaxSize) / bytesForAPair
	var pairs int64
	var largest *Entry
	pairsOf := func(e *Entry) int64 { return int64(len(e.Names)) * int64(len(e.Addrs)) }
	for i := range entries {
		e := &entries[i]
		if len(e.Names) < 2 || len(e.Addrs) < 2 {
			continue // The size of the text is limit enough for this one.
		}
		pairs += pairsOf(e)
		if largest == nil || pairsOf(e) > pairsOf(largest) {
			largest = e
		}
	}
	if pairs <= limit {
		return nil
	}
	return fmt.Errorf("the table expands to %d pairs of a name and an address, and the limit is %d; "+
		"check %s at line %d, which has %d addresses, or raise max_size if it really is that large",
		pairs, limit, quote(largest.Name()), largest.Line, len(largest.Addrs))
}

// checkStrictName warns of each rule of RFC 952 that a name breaks.
func (b *builder) checkStrictName(t token, name string) {
	broken := func(rule string) { b.warn(t, fmt.Sprintf("name %s: RFC 952 %s", quote(name), rule)) }
	if len(name) > 24 {
		broken("allows 24 characters")
	}
	if len(name) == 1 {
		broken("allows no name of one character")
	}
	if classes[name[0]] != letter {
		broken("wants a letter first")
	}
	words := strings.ToUpper(strings.ReplaceAll(name, ".", "-")) + "-"
	if b.kind == Host && (strings.Contains(words, "-GW-") || strings.Contains(words, "-GATEWAY-")) {
		broken("keeps -GW and -GATEWAY for gateways")
	}
}

// checkStrictEntry warns of each rule of RFC 952 that the current entry breaks.
func (b *builder) checkStrictEntry(d Details) {
	if b.kind == Net && len(b.addrs)+len(b.others) > 1 {
		b.report(b.start, Warning, "RFC 952 allows one address on a NET")
	}
	if b.kind == Net && len(b.names) > 1 {
		b.report(b.places[1], Warning, "RFC 952 allows no nickname on a NET")
	}
	if b.kind == Domain && d.Machine+d.System+string(d.Protocols) != "" {
		b.report(b.start, Warning, "RFC 952 allows no machine, system or protocols on a DOMAIN")
	}
}

// checkOrder warns of entries that are not in the order that RFC 952 asks for.
func (b *builder) checkOrder(format Format) {
	if !b.strict || format != RFC952 {
		return
	}
	for i := 1; i < len(b.entries); i++ {
		if e, previous := &b.entries[i], b.entries[i-1].Kind; e.Kind < previous {
			b.report(place{e.Line, 1}, Warning,
				fmt.Sprintf("%s after %s: RFC 952 wants the order DOMAIN, NET, GATEWAY, HOST",
					e.Kind.keyword(), previous.keyword()))
		}
	}
}

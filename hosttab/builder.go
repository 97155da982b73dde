package hosttab

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// A builder makes entries out of the tokens that a reader hands it. It decides, for every
// format, which names and addresses are good and what becomes of an entry with a bad one.
type builder struct {
	strict bool
	// sheet has the options for a sheet, and layout what became of them.
	sheet  sheetOptions
	layout *Layout
	// These are about a hosts file that may be a sheet.
	hasTabbedColumns, hasWarnedOfSheet bool

	diagnosticCount *atomic.Int64 // counts diagnostics, over all the builders of one table
	// partsFor says into how many parts to cut a text of some size.
	partsFor func(size int) int
	// followsEntries says that the builder reads a part, and that there were entries before it.
	followsEntries bool
	// shortensLoopback is the function of that name, for the whole text. Only a hosts file has it.
	shortensLoopback func() bool
	// expected is a guess at how many entries it will make, or 0.
	expected int

	version          string
	entries          []Entry
	exceptions       []string    // the names and globs that a block list takes back
	withdrawn        []string    // the names whose own rules it turns off
	namePlaces       slab[place] // of every name in entries, in order
	diagnostics      []Diagnostic
	errors, warnings tally
	unreadable       int
	strayLines       int // lines that belong to no entry
	repeated         []repeatedWarning
	refusal          error

	currentEntry
	nameSlab   slab[string]
	addrSlab   slab[netip.Addr]
	detailSlab slab[storedDetails]
}

// A currentEntry is the entry that is being read.
type currentEntry struct {
	kind               Kind
	start              place
	spans              []span
	names              []string
	places             []place
	addrs              []netip.Addr
	others             []string
	tail               string          // as in storedDetails
	details            *Details        // nil if tail has them
	seen               map[string]bool // the items past shortList
	hasBadOfficialName bool            // its official name is bad
	// badOfficialNameAt is the index of the diagnostic that says so, if there was room for one.
	badOfficialNameAt int
	hasBadName        bool
	// allowsOddities turns off the warnings about names and addresses that are odd but usable.
	allowsOddities bool
}

// shortList is the length up to which reading through a list finds a repeat sooner than a map
// does.
const shortList = 16

type place struct{ line, column int32 }

func (l line) place() place { return place{int32(l.number), int32(l.off + 1)} }

// A span maps offsets in an entry to places in the text. An entry of several lines has one for
// each, and off is where that line starts in the entry.
type span struct {
	off int
	place
}

// begin starts an entry at a line. Offsets count from the start of that line.
func (b *builder) begin(kind Kind, l line) {
	// The lists keep their room from entry to entry.
	b.currentEntry = currentEntry{
		kind:   kind,
		spans:  b.spans[:0],
		names:  b.names[:0],
		places: b.places[:0],
		addrs:  b.addrs[:0],
	}
	b.moveTo(l)
	b.start = b.locate(l.off)
	if len(l.text) > maxEntrySize {
		b.refuseTable(errTooLong(l.number))
	}
}

// moveTo makes offsets count from the start of l.
func (b *builder) moveTo(l line) {
	b.spans = append(b.spans[:0], span{0, place{int32(l.number), 1}})
}

// forEachItem hands each item of a comma-separated list to add, except the empty ones.
func forEachItem(items token, add func(token)) {
	for items.text != "" {
		item, rest := items.cut(',')
		if item.text != "" {
			add(item)
		}
		items = rest
	}
}

// seenBefore notes an item of a long list, and reports whether it is a repeat.
func (b *builder) seenBefore(item string) bool {
	if b.seen == nil {
		b.seen = map[string]bool{}
	}
	seen := b.seen[item]
	b.seen[item] = true
	return seen
}

// name adds a name. The first is the official one.
func (b *builder) name(t token) {
	name := strings.TrimSuffix(t.text, ".")
	severity, fault := faultOfName(name)
	switch {
	case severity == Error && special.AreSinkholes(b.addrs):
		b.hasBadName = true
		b.reportError(t, fmt.Sprintf("name %s %s; it is left out", quote(t.text), fault))
		return
	case severity == Error && len(b.names) == 0 && !b.hasBadOfficialName:
		b.hasBadOfficialName, b.badOfficialNameAt = true, len(b.diagnostics)
		b.reportError(t, fmt.Sprintf("official name %s %s; the entry is left out", quote(t.text), fault))
		return
	case severity == Error:
		b.reportError(t, fmt.Sprintf("nickname %s %s; it is left out", quote(t.text), fault))
		return
	case severity == Warning && !b.allowsOddities:
		b.warn(t, fmt.Sprintf("name %s %s; it is kept, but DNS zones leave it out", quote(name), fault))
	}
	if len(name) < len(t.text) && !b.allowsOddities {
		b.warn(t, fmt.Sprintf("name %s ends in a dot, which is dropped", quote(t.text)))
	}
	if b.hasName(name) {
		b.warnIfStrict(t, fmt.Sprintf("name %s is in the entry twice", quote(name)))
		return
	}
	if b.strict {
		b.checkStrictName(t, name)
	}
	b.names = append(b.names, name)
	b.places = append(b.places, b.locate(t.off))
}

// hasName reports whether the current entry has a name already. If not, the caller must add it.
func (b *builder) hasName(name string) bool {
	if len(b.names) < shortList {
		return hasName(b.names, name)
	}
	return hasName(b.names[:shortList], name) || b.seenBefore(strings.ToLower(name))
}

// hasAddress is hasName for an IP address.
func (b *builder) hasAddress(addr netip.Addr) bool {
	if len(b.addrs) < shortList {
		return slices.Contains(b.addrs, addr)
	}
	return slices.Contains(b.addrs[:shortList], addr) || b.seenBefore(addr.String())
}

func hasName(names []string, name string) bool {
	for _, n := range names {
		if ascii.EqualFold(n, name) {
			return true
		}
	}
	return false
}

// address adds an IP address or an address on another network.
func (b *builder) address(t token) {
	if addr, ok := ParseAddr(t.text); ok {
		b.ip(t, addr)
		return
	}
	other, known, ok := parseOther(t.text)
	if !ok {
		b.reportError(t, fmt.Sprintf("%s is not an address (four numbers up to 255, IPv6, "+
			"or one such as CHAOS 3150); it is left out", quote(t.text)))
		return
	}
	if known {
		b.warnIfStrict(t, fmt.Sprintf("RFC 952 has no address like %s", quote(other)))
	} else {
		b.warn(t, fmt.Sprintf("%s is on an unknown network; it is kept, but not as an IP address", quote(other)))
	}
	if !b.seenBefore(other) {
		b.others = append(b.others, other)
	}
}

func (b *builder) ip(t token, addr netip.Addr) {
	if b.hasAddress(addr) {
		b.warnIfStrict(t, fmt.Sprintf("address %s is in the entry twice", addr))
		return
	}
	b.addrs = append(b.addrs, addr)
	switch class := Class(addr); {
	case class == 0:
		b.warnIfStrict(t, "RFC 952 has no IPv6 addresses")
	case class > 'C' && !b.allowsOddities:
		b.warn(t, fmt.Sprintf("%s is in class %c, which has no hosts or networks; it is kept", addr, class))
	case b.kind == Net:
		if network, _ := Network(addr); network.Addr() != addr {
			b.warn(t, fmt.Sprintf("net %s has host bits set (its class %c network is %s); it is kept",
				addr, class, network))
		}
	}
}

// text returns a machine type, system, protocol or status as valid UTF-8.
func (b *builder) text(t token) string {
	s := t.text
	if !utf8.ValidString(s) {
		s, _ = charmap.ISO8859_1.NewDecoder().String(s) // This cannot fail, because every byte is valid Latin-1.
		b.warn(t, fmt.Sprintf("%s is not UTF-8; it is read as Latin-1", quote(t.text)))
	}
	if strings.ContainsFunc(s, unicode.IsControl) {
		b.reportError(t, fmt.Sprintf("%s has a control character; it is left out", quote(t.text)))
		return ""
	}
	return s
}

func (b *builder) protocols(field token) Protocols {
	var items []string
	forEachItem(field, func(item token) {
		if protocol := b.text(item); protocol != "" {
			items = append(items, protocol)
		}
	})
	return Protocols(strings.Join(items, ","))
}

// end finishes the entry, and keeps it if it has an address and a good
// official name.
func (b *builder) end() {
	switch {
	case b.hasBadOfficialName && len(b.names) > 0 && b.badOfficialNameAt < len(b.diagnostics):
		b.diagnostics[b.badOfficialNameAt].Message += ", and with it " + quote(strings.Join(b.names, " "))
	case b.hasBadOfficialName, b.hasBadName && len(b.names) == 0:
	case len(b.names) == 0:
		b.report(b.start, Error, "the entry has no name; it is left out")
	case len(b.addrs)+len(b.others) == 0:
		b.report(b.start, Error, fmt.Sprintf("%s has no good address; the entry is left out", quote(b.names[0])))
	default:
		b.addEntry()
		return
	}
	b.unreadable++
}

func (b *builder) addEntry() {
	e := Entry{
		Kind:  b.kind,
		Line:  b.start.line,
		Names: b.nameSlab.store(b.names, len(b.entries), b.expected),
		Addrs: b.storeAddresses(),
	}
	if details := (storedDetails{b.tail, b.details}); details != (storedDetails{}) {
		e.details = &b.detailSlab.store([]storedDetails{details}, len(b.entries), b.expected)[0]
	}
	if b.strict {
		b.checkStrictEntry(e.Details())
	}
	if b.others != nil {
		own := e.Details()
		own.OtherAddrs = b.others
		e.SetDetails(own)
	}
	b.entries = append(b.entries, e)

	b.namePlaces.store(b.places, len(b.entries), b.expected)
}

// storeAddresses returns a lasting copy of the addresses of the current entry. In a
// block list every entry has those of the one before, and shares its copy.
func (b *builder) storeAddresses() []netip.Addr {
	if last := len(b.entries) - 1; last >= 0 && slices.Equal(b.entries[last].Addrs, b.addrs) {
		return b.entries[last].Addrs
	}
	return b.addrSlab.store(b.addrs, len(b.entries), b.expected)
}

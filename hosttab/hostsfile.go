package hosttab

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"sync"

	"github.com/hostsync/hostsync/internal/tables/special"
)

func looksLikeHosts(line string) bool {
	address, names := token{text: line}.cutWord()
	names = names.trim()
	_, ok := ParseAddr(address.text)
	if !ok {
		addr, isShort := parseShortAddr(address.text)
		ok = isShort && !mayBeASlip(address.text, addr)
	}
	return ok && names.text != "" && (classes[names.text[0]] != otherCharacter || names.text[0] >= 0x80)
}

// readHosts reads hosts(5). Each line makes an entry, and mergeLines joins those later.
func readHosts(b *builder, text string) {
	b.warnOfCommentedHeader(text)
	b.hasTabbedColumns = hasTabbedColumns(text)
	wholeText := text
	b.shortensLoopback = sync.OnceValue(func() bool { return shortensLoopback(wholeText) })

	// How a line is read can depend on whether an entry has come before it. So the
	// lines up to the first entry are read before the rest is cut into parts.
	number := 1
	for line := range strings.Lines(text) {
		if len(b.entries) > 0 || b.refusal != nil {
			break
		}
		readHostsLines(b, line, number)
		text = text[len(line):]
		number++
	}
	if b.refusal != nil {
		return
	}
	anyLine := func(string) bool { return true }
	b.readParts(split(text, b.partsFor(len(text)), anyLine), number, func(p part) {
		readHostsLines(p.builder, p.text, p.firstLine)
	})
}

func readHostsLines(b *builder, text string, firstLine int) {
	for l := range lines(text, firstLine, '#') {
		if b.refusal != nil {
			return
		}
		if l.text != "" {
			readHostsLine(b, l)
		}
	}
}

func readHostsLine(b *builder, l line) {
	b.begin(Host, l)
	address, rest := l.cutWord()
	first, _ := rest.cutWord()
	switch {
	case l.cutOff && first.text == "" && isDigit(l.text[0]):
		b.refuseTable(errCutOff(l.number))
		return
	case startsComment(address.text) && !strings.Contains(address.text, "::"):
		b.warnOfComment(address)
		return
	case strings.Contains(address.text, "%") && special.IsStockName(first.text):
		return // macOS had "fe80::1%lo0 localhost", which is true of that machine alone.
	case address.text == "0.0.0.0" && first.text == "0.0.0.0":
		return // Block lists end their header with this line.
	}

	addr, ok := b.hostsAddress(address, first)
	if !ok {
		b.reportBadLine(l, address, first)
		return
	}
	b.lineAddress(address, addr)
	b.lineNames(address, addr, rest)
	b.end()
}

func (b *builder) reportBadLine(l line, address, first token) {
	if !shapedLikeAddress(address.text, 1) && strings.Count(address.text, ":") < 2 {
		b.reportStrayLine(l)
		return
	}
	b.unreadable++
	b.reportError(address,
		fmt.Sprintf("%s is not an IPv4 address, or an IPv6 one with no zone; the line of %s is left out",
			quote(address.text), quote(first.text)))
}

// lineAddress adds the address of a line of a hosts file or a row of a sheet.
func (b *builder) lineAddress(t token, addr netip.Addr) {
	// Stock lines and block lists are full of what would be odd in a host's entry.
	b.allowsOddities = !special.IsOrdinary(addr)
	b.ip(t, addr)
}

// lineNames adds the names of a line, up to anything that shows that they have ended.
func (b *builder) lineNames(address token, addr netip.Addr, rest token) {
	for word := range rest.words() {
		if startsComment(word.text) {
			b.warnOfComment(word)
			return
		}
		if _, isAddress := ParseAddr(word.text); isAddress || endsInAddress(word.text) {
			b.hasBadName = true
			b.reportError(word, quote(word.text)+" is or ends in a second address, so a line end may be missing; "+
				"it and the rest of the line are left out")
			return
		}
		if b.isFull() {
			b.continueEntry(address, addr)
		}
		name, comment := word.cut(';')
		b.name(toASCII(name))
		if len(name.text) < len(word.text) {
			b.warnOfComment(token{";", comment.off - 1})
			return
		}
	}
}

// isFull reports whether the current entry has as many names as every format can hold.
func (b *builder) isFull() bool {
	const mostNames, mostBytes = 1000, 16 << 10
	if len(b.names) < 2 {
		return false
	}
	firstNickname, last := b.places[1], b.places[len(b.places)-1]
	return len(b.names) >= mostNames || last.column-firstNickname.column > mostBytes
}

// continueEntry ends the current entry, and starts another with the same address
// and official name.
func (b *builder) continueEntry(address token, addr netip.Addr) {
	official, place := b.names[0], b.places[0]
	b.end()
	b.names = append(b.names[:0], official)
	b.places = append(b.places[:0], place)
	b.addrs = b.addrs[:0]
	b.seen = nil
	b.ip(address, addr)
}

// startsComment reports whether a word is a mark that people start a remark with.
func startsComment(word string) bool {
	if classes[word[0]]&(letter|digit|underscore) != 0 {
		return false
	}
	for _, mark := range []string{";", "//", "/*", "--", "(", "[", "!", "<", "%", "\"", "'", "–", "—"} {
		if strings.HasPrefix(word, mark) {
			return true
		}
	}
	return strings.Trim(word, "-=*|:>/") == ""
}

func (b *builder) warnOfComment(t token) {
	b.warnOnce("comment", t, quote(t.text)+" is taken to start a comment; "+
		"write # there, because resolvers know no other mark")
}

// endsInAddress reports whether a word is a name with an IPv4 address run onto it,
// as happens when two files are joined and the first has no final line end.
func endsInAddress(word string) bool {
	if !isDigit(word[len(word)-1]) {
		return false
	}
	_, ok := parseIPv4(word[len(strings.TrimRight(word, "0123456789.")):])
	return ok
}

// hostsAddress reads the address of a line, and warns of a form that resolvers disagree about.
func (b *builder) hostsAddress(t, name token) (netip.Addr, bool) {
	if addr, ok := ParseAddr(t.text); ok {
		if addr.Is4() && hasPaddedOctet(t.text) {
			b.warnOnce("padded", t, fmt.Sprintf("%s is read as %s, but some resolvers take a leading zero for octal, "+
				"and others skip the line; remove the zeros", quote(t.text), addr))
		}
		return addr, true
	}
	addr, ok := parseShortAddr(t.text)
	if !ok || !b.meansShortAddr(t.text, addr, name.text) {
		return netip.Addr{}, false
	}
	b.warnOnce("short", t, fmt.Sprintf("%s is read as %s, as inet_aton does, but some resolvers skip such a line",
		quote(t.text), addr))
	return addr, true
}

// meansShortAddr reports whether text, which inet_aton reads as addr, is meant as an address.
func (b *builder) meansShortAddr(text string, addr netip.Addr, name string) bool {
	if mayBeASlip(text, addr) {
		return strings.Contains(text, ".") && b.shortensLoopback()
	}
	// Without some other sign of a hosts file, the line may be a server's "0 results found".
	hasSeenEntries := len(b.entries) > 0 || b.followsEntries
	return hasSeenEntries || strings.Contains(strings.Trim(name, "."), ".") || special.IsStockName(name) ||
		b.shortensLoopback()
}

// mayBeASlip reports whether text, which inet_aton reads as addr, is more often something else. One
// number alone is more often a count or a time, and three are more often four with one lost.
func mayBeASlip(text string, addr netip.Addr) bool {
	numbers := strings.Count(text, ".") + 1
	return (numbers == 1 || numbers == 3) && !special.IsSinkhole(addr)
}

// shortensLoopback reports whether a hosts file has a line like "127.1 localhost". That
// shows that its writer uses short addresses on purpose, as people did on BSD.
func shortensLoopback(text string) bool {
	for l := range lines(text, 1, '#') {
		address, rest := l.cutWord()
		name, _ := rest.cutWord()
		if (address.text == "127.1" || address.text == "127.0.1") && special.IsStockName(name.text) {
			return true
		}
	}
	return false
}

func hasPaddedOctet(address string) bool {
	for i := 0; i+1 < len(address); i++ {
		if address[i] == '0' && isDigit(address[i+1]) && (i == 0 || address[i-1] == '.') {
			return true
		}
	}
	return false
}

// parseShortAddr reads an IPv4 address as inet_aton(3) does: the last number fills
// all the bytes that are left.
func parseShortAddr(s string) (netip.Addr, bool) {
	if s == "" || !isDigit(s[0]) || strings.ContainsAny(s, "_oO") {
		return netip.Addr{}, false
	}
	parts := strings.Split(s, ".")
	var value uint64
	for i, part := range parts {
		bits, shift := 8, 24-8*i
		if i == len(parts)-1 {
			bits, shift = 32-8*i, 0
		}
		number, err := strconv.ParseUint(part, 0, max(bits, 1))
		if err != nil || len(parts) > 4 || strings.HasPrefix(strings.ToLower(part), "0b") {
			return netip.Addr{}, false
		}
		value |= number << shift
	}
	return netip.AddrFrom4([4]byte{byte(value >> 24), byte(value >> 16), byte(value >> 8), byte(value)}), true
}

package hosttab

import (
	"math/bits"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// This file reads what people type into one cell.

// isPlaceholder reports whether a cell only says that it has nothing. A ruled line is a row of those.
func isPlaceholder(text string) bool {
	if strings.Trim(text, "-–—=:?/. ") == "" {
		return true
	}
	if len(text) > len("(unknown)") {
		return false
	}
	word := strings.ToLower(strings.Trim(text, "[]()<>"))
	return slices.Contains([]string{"none", "n/a", "n.a.", "null", "tbd"}, word)
}

// isFormulaError reports whether a cell has what a spreadsheet shows for a formula that has failed.
func isFormulaError(text string) bool {
	return len(text) > 1 && text[0] == '#' && text == strings.ToUpper(text) &&
		(text == "#N/A" || strings.HasSuffix(text, "!") || strings.HasSuffix(text, "?"))
}

// withListMarksAsBlanks returns a cell whose items only blanks keep apart.
func withListMarksAsBlanks(cell token) token {
	cell.text = strings.Map(func(r rune) rune {
		if r == ',' || r == ';' || r == '|' {
			return ' '
		}
		return r
	}, cell.text)
	return cell
}

// An addressCell is what a cell of addresses has.
type addressCell struct {
	addrs    []netip.Addr
	networks []token // such as 192.0.2.0/24, which is no host
	faults   []token // the items that are no addresses
	// doubted has the addresses that follow a netmask or a remark, as that of a gateway would.
	doubted []token
	isRange bool
}

const rangeMark = `\s*(?:-|–|—|~|\.\.+|…|\sto\s)\s*`

var (
	addressRange = regexp.MustCompile(`(?i)(?:(\d+\.\d+\.\d+\.\d+)` + rangeMark + `[\d.]+|` +
		`([\da-f]*:[\da-f:]+)` + rangeMark + `[\da-f:]+)(?:$|[\s,;])`)
	spacedSlash = regexp.MustCompile(`\s*/\s*`)
)

// readAddressCell reads a list of addresses, each of which may have a prefix length or a netmask after it.
func readAddressCell(cell token) (read addressCell) {
	if addr, ok := ParseAddr(cell.text); ok {
		return addressCell{addrs: []netip.Addr{addr}}
	}
	if isPlaceholder(cell.text) {
		return read
	}
	if match := addressRange.FindStringSubmatch(cell.text); match != nil && isAddress(match[1]+match[2]) {
		return addressCell{isRange: true}
	}
	cell.text = spacedSlash.ReplaceAllString(cell.text, "/")
	var last token // the address that a netmask would belong to
	hasNetmask, hasRemark := false, false
	for word := range withListMarksAsBlanks(cell).words() {
		first, _, _ := strings.Cut(word.text, "/")
		if !isAddress(first) {
			if !isPlaceholder(word.text) {
				read.faults = append(read.faults, word)
				hasRemark = len(read.addrs) > 0
			}
			continue
		}
		for part := range strings.SplitSeq(word.text, "/") {
			addr, isAddr := ParseAddr(part)
			length, isLength := prefixLength(part)
			switch {
			case isLength && last.text != "" && length <= read.addrs[len(read.addrs)-1].BitLen():
				read.takeNetwork(last, length)
				last, hasNetmask = token{}, hasNetmask || isAddr
			case isAddr && (hasRemark || hasNetmask && addr.Is4()):
				read.doubted, last = append(read.doubted, token{part, word.off}), token{}
			case isLength && len(read.doubted) > 0:
			case isAddr:
				read.addrs, last = append(read.addrs, addr), word
			default:
				read.faults = append(read.faults, word)
				if last.text != "" {
					read.addrs, last = read.addrs[:len(read.addrs)-1], token{}
				}
			}
		}
	}
	return read
}

// takeNetwork moves the last address to the networks, if it is the first of a prefix with some length.
func (c *addressCell) takeNetwork(word token, length int) {
	last := len(c.addrs) - 1
	addr := c.addrs[last]
	// In a prefix of one or two addresses, each is a host's.
	if length < addr.BitLen()-1 && netip.PrefixFrom(addr, length).Masked().Addr() == addr {
		c.addrs, c.networks = c.addrs[:last], append(c.networks, word)
	}
}

// prefixLength reads the length of a prefix, as a number or as a netmask.
func prefixLength(text string) (int, bool) {
	if mask, ok := parseIPv4(text); ok {
		octets := mask.As4()
		value := uint32(octets[0])<<24 | uint32(octets[1])<<16 | uint32(octets[2])<<8 | uint32(octets[3])
		ones := bits.OnesCount32(value)
		return ones, ones >= 8 && ones == bits.LeadingZeros32(^value)
	}
	length, err := strconv.ParseUint(text, 10, 8)
	return int(length), err == nil
}

// hostAddressIn returns the first address of a cell that starts with one, unless that is a netmask.
func hostAddressIn(cell token) (netip.Addr, bool) {
	first, _ := cell.cutWord()
	if !shapedLikeAddress(first.text, 3) && !isAddress(first.text) {
		return netip.Addr{}, false
	}
	addrs := readAddressCell(cell).addrs
	if _, isMask := prefixLength(cell.text); len(addrs) == 0 || isMask {
		return netip.Addr{}, false
	}
	return addrs[0], true
}

// readAliasCell returns the names that a cell lists, and any phrases in it such as "Old File Server".
func readAliasCell(cell token) (aliases, phrases []token) {
	for cell.text != "" {
		var item token
		item, cell = cell.cutAt(strings.IndexAny(cell.text, ",;|"))
		words := slices.Collect(item.words())
		if len(words) > 1 && isCapitalised(words[0].text) && !strings.Contains(item.text, ".") {
			phrases = append(phrases, item)
			continue
		}
		for _, word := range words {
			if !isPlaceholder(word.text) {
				aliases = append(aliases, word)
			}
		}
	}
	return aliases, phrases
}

// isCapitalised reports whether a word is written as the name of a person or a place is.
func isCapitalised(word string) bool {
	first, size := utf8.DecodeRuneInString(word)
	return unicode.IsUpper(first) && size < len(word) && strings.TrimFunc(word[size:], unicode.IsLower) == ""
}

var macAddress = regexp.MustCompile(`^(?i)([\da-f]{2}(-[\da-f]{2}){5}|[\da-f]{4}(\.[\da-f]{4}){2}|[\da-f]{12})$`)

// mayBeAName reports whether a cell could be a host's name, and is not something else that the rules
// for names would let through, such as a number, a date or a MAC address.
func mayBeAName(text string) bool {
	name := strings.TrimSuffix(toASCII(token{text: text}).text, ".")
	seen, _ := scanName(name)
	severity, _ := faultOfName(name)
	return severity != Error && seen&letter != 0 && !macAddress.MatchString(name)
}

// A likeness says how much a name looks like a machine's.
type likeness int

const (
	likeAPerson  likeness = iota // Anna
	likeAWord                    // alpha, ALPHA
	likeAMachine                 // web1, db.example.org
)

func likenessOf(name string) likeness {
	switch {
	case strings.ContainsAny(name, "0123456789.-_"):
		return likeAMachine
	case isCapitalised(name) || !ascii.IsPrintable(name):
		return likeAPerson
	}
	return likeAWord
}

package hosttab

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/unicode/norm"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// This file says what a column's title suggests. It knows a few English and technical words. The
// content of the columns does the rest, in any language.

// How well a title fits a role.
const (
	noFit = iota
	looseFit
	exactFit
)

// titleWords returns the words of a column's title, in lower case.
func titleWords(title string) []string {
	title = strings.ReplaceAll(strings.ToLower(title), "(s)", "")
	return strings.FieldsFunc(title, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func addressFit(words []string) int {
	joined := strings.Join(words, "")
	for _, suffix := range []string{"addresses", "address", "adresse", "addr", "s"} {
		joined = strings.TrimSuffix(joined, suffix)
	}
	isIP := func(word string) bool { return slices.Contains([]string{"ip", "ipv4", "ipv6", "ip4", "ip6"}, word) }
	switch {
	case isIP(joined):
		return exactFit
	case joined == "" && len(words) > 0, slices.ContainsFunc(words, isIP):
		return looseFit
	}
	return noFit
}

func nameFit(words []string) int {
	joined := strings.TrimSuffix(strings.Join(words, ""), "s")
	kind := strings.TrimSuffix(joined, "name")
	switch {
	case joined == "fqdn", joined == "hostname", joined == "dnsname":
		return exactFit
	case addressFit(words) != noFit:
		return noFit
	case joined == "name", slices.Contains(words, "hostname"), slices.Contains(words, "fqdn"),
		slices.Contains([]string{"computer", "device", "host", "machine", "node", "server", "vm"}, kind):
		return looseFit
	}
	return noFit
}

func aliasFit(words []string) int {
	titles := []string{
		"alias", "aliases", "nickname", "nicknames", "cname", "cnames", "othernames", "hostaliases", "dnsaliases",
	}
	if slices.Contains(titles, strings.TrimRight(strings.Join(words, ""), "0123456789")) {
		return exactFit
	}
	return noFit
}

// bestColumns returns the indexes of the titles that fit a role best.
func bestColumns(titles []string, fit func(words []string) int) (columns []int) {
	best := looseFit
	for i, title := range titles {
		switch f := fit(titleWords(title)); {
		case f > best:
			best, columns = f, []int{i}
		case f == best:
			columns = append(columns, i)
		}
	}
	return columns
}

// camelWords is titleWords for a title such as PrivateIP, which has no blanks between its words.
func camelWords(title string) []string {
	var spaced []rune
	previous := ' '
	for _, r := range title {
		if unicode.IsLower(previous) && unicode.IsUpper(r) {
			spaced = append(spaced, ' ')
		}
		spaced, previous = append(spaced, r), r
	}
	return titleWords(string(spaced))
}

// hasWord reports whether a title has any of some words, which are in lower case.
func hasWord(title string, words ...string) bool {
	isWanted := func(word string) bool { return slices.Contains(words, strings.TrimRight(word, "0123456789")) }
	return slices.ContainsFunc(titleWords(title), isWanted) || slices.ContainsFunc(camelWords(title), isWanted)
}

// isOfOtherDevice reports whether a title is that of addresses which a host has to do with, but which are not its own.
func isOfOtherDevice(title string) bool {
	return hasWord(title, "gateway", "gw", "router", "dns", "nameserver", "ntp", "scope", "subnet", "prefix",
		"broadcast", "ilo", "idrac", "drac", "ipmi", "bmc", "cimc", "oob")
}

// titleKey is the same for titles that differ only in case, blanks and punctuation.
func titleKey(title string) string {
	return cmp.Or(strings.Join(titleWords(norm.NFC.String(title)), ""), strings.TrimSpace(title))
}

// codePages are the encodings other than Unicode in which spreadsheets save text. A file does not
// say which it has.
var codePages = []encoding.Encoding{
	charmap.Windows1252, charmap.Windows1250, charmap.Windows1251, charmap.Windows1253, charmap.Windows1254,
	charmap.Windows1255, charmap.Windows1256, charmap.Windows1257, charmap.Windows1258, charmap.Windows874,
	charmap.Macintosh, charmap.MacintoshCyrillic, charmap.CodePage437, charmap.CodePage850, charmap.CodePage852,
	charmap.CodePage866, charmap.ISO8859_2, charmap.ISO8859_5, charmap.ISO8859_15, charmap.KOI8R,
	japanese.ShiftJIS, japanese.EUCJP, korean.EUCKR, simplifiedchinese.GB18030, traditionalchinese.Big5,
}

// findTitle returns the indexes of the cells that have a title which the user has typed. It
// takes a looser likeness only if no cell has a closer one.
func findTitle(cells []token, typed string) (found []int) {
	isSame := func(cell string) bool { return strings.EqualFold(strings.TrimSpace(cell), strings.TrimSpace(typed)) }
	isAlike := func(cell string) bool { return utf8.ValidString(cell) && titleKey(cell) == titleKey(typed) }
	isEncoded := func(cell string) bool {
		return !ascii.IsPrintable(cell) && slices.ContainsFunc(codePages, func(page encoding.Encoding) bool {
			decoded, err := page.NewDecoder().String(cell)
			// A wrong code page may turn letters into punctuation, which must not make two titles alike.
			return err == nil && isAlike(decoded) && utf8.RuneCountInString(strings.TrimSpace(decoded)) ==
				utf8.RuneCountInString(norm.NFC.String(strings.TrimSpace(typed)))
		})
	}
	for _, matches := range []func(string) bool{isSame, isAlike, isEncoded} {
		for i, cell := range cells {
			if matches(cell.text) {
				found = append(found, i)
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

// columnsOf returns the columns of a table with some width. The header has no cells if there is none.
func columnsOf(header row, width int) []Column {
	columns := make([]Column, width)
	count := map[string]int{}
	for i := range columns {
		columns[i] = Column{Number: i + 1, Title: header.cell(i).text, isSpelt: true}
		if i < len(header.cells) && !utf8.ValidString(header.cells[i].text) {
			// This is only to show the title, and to know it again. It is right for Western languages.
			title, _ := charmap.Windows1252.NewDecoder().String(header.cells[i].text)
			columns[i].Title, columns[i].isSpelt = strings.TrimSpace(title), false
		}
		count[strings.ToLower(columns[i].Title)]++
	}
	for i, c := range columns {
		columns[i].isSpelt = c.isSpelt && c.Title != "" && count[strings.ToLower(c.Title)] == 1
	}
	return columns
}

package hosttab

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A header is the row of a sheet that says what its columns hold.
type header struct {
	line      int  // its number
	offset    int  // where it starts in the text
	separator rune // a blank for columns that are only aligned
	titles    []string

	// These are the indexes of the columns whose titles best fit each role.
	addresses, names, aliases []int
}

// How well a title fits a role. Only the columns that fit best get it, so that a
// "Name" beside a "Hostname" is taken to be a person's.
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

// findHeader looks among the first lines for one that names an address column and
// a name column. Title rows and empty rows may come before it.
func findHeader(text string) (header, bool) {
	const mostLines = 50
	offset, number := 0, 0
	for line := range strings.Lines(text) {
		number++
		if number > mostLines || len(line) > maxEntrySize || isEntryOfAnotherFormat(line) {
			break
		}
		for _, separator := range separatorsToTry(line) {
			h := header{line: number, offset: offset, separator: separator, titles: splitRow(line, separator)}
			h.addresses = bestColumns(h.titles, addressFit)
			h.names = bestColumns(h.titles, nameFit)
			h.aliases = bestColumns(h.titles, aliasFit)
			if len(h.addresses) > 0 && len(h.names) > 0 && h.isPlausible(line) {
				return h, true
			}
		}
		offset += len(line)
	}
	return header{}, false
}

// separatorsToTry returns the characters that may separate the titles in a line. It returns
// none if no title there could be that of an address, which spares most comments the work.
func separatorsToTry(line string) string {
	letters := strings.Join(titleWords(line), "")
	mayNameAnAddress := strings.Contains(letters, "ip") || strings.Contains(letters, "addr") ||
		strings.Contains(letters, "adr")
	if mayNameAnAddress && !strings.HasPrefix(line, "; ") {
		return "\t,;| "
	}
	return ""
}

func isEntryOfAnotherFormat(line string) bool {
	line = strings.TrimSpace(line)
	return looksLikeHosts(line) || looksLikeRFC952(line) || strings.HasPrefix(line, "{")
}

// isPlausible tells a header from a comment or a title that has the same words.
func (h header) isPlausible(line string) bool {
	first := strings.TrimSpace(h.titles[0])
	isNumberColumn := first == "#" && h.separator != ' ' && h.separator != '\t'
	isComment := strings.HasPrefix(line, "; ") || strings.IndexAny(first, "#;/") == 0
	if isComment && !isNumberColumn {
		return false
	}
	// Any sentence has blanks between its words, so a header with only blanks needs more
	// evidence.
	isSure := h.addresses[0] == 0 || wideGap().MatchString(strings.TrimSpace(line))
	return h.separator != ' ' || h.startsWithBoth() || isSure
}

// startsWithBoth reports whether the address and the name are the first two columns.
func (h header) startsWithBoth() bool { return h.addresses[0]+h.names[0] == 1 }

// reads reports whether a column has addresses, names or aliases.
func (h header) reads(column int) bool {
	return slices.Contains(h.addresses, column) || h.names[0] == column || slices.Contains(h.aliases, column)
}

// commentedColumn returns the title of a third column that has no names, if a
// comment near the top of a hosts file looks like a sheet's header. Otherwise it returns "".
func commentedColumn(text string) string {
	for line := range strings.Lines(text[:min(len(text), 4096)]) {
		titles := strings.FieldsFunc(strings.Trim(line, "# \r\n"), func(r rune) bool { return r == '\t' })
		if line[0] != '#' || len(titles) < 3 {
			continue
		}
		isHeader := addressFit(titleWords(titles[0])) != noFit && nameFit(titleWords(titles[1])) != noFit
		third := titleWords(titles[2])
		thirdHasNames := aliasFit(third) != noFit || strings.Contains(strings.Join(third, ""), "name")
		if isHeader && !thirdHasNames {
			return titles[2]
		}
	}
	return ""
}

// check fails if it is not clear which columns to read.
func (h header) check() error {
	list := func(columns []int) (titles []string) {
		for _, i := range columns {
			titles = append(titles, quote(strings.TrimSpace(h.titles[i])))
		}
		return titles
	}
	isIPv6 := func(i int) bool { return strings.Contains(h.titles[i], "6") }
	isOneOfEachFamily := len(h.addresses) == 2 && isIPv6(h.addresses[0]) != isIPv6(h.addresses[1])
	var role string
	var candidates []int
	switch {
	case len(h.addresses) > 1 && !isOneOfEachFamily:
		role, candidates = "address", h.addresses
	case len(h.names) > 1:
		role, candidates = "name", h.names
	default:
		return nil
	}
	return fmt.Errorf("line %d: the columns %s could each be the %s; rename all but the one to read",
		h.line, strings.Join(list(candidates), " and "), role)
}

// errNoHeader explains that a sheet's first row does not name the columns that are needed.
func errNoHeader(titles []string) error {
	const advice = `give it a header row with the titles "IP" and "Hostname", and perhaps "Aliases"`
	if slices.ContainsFunc(titles, isAddress) || len(titles) == 0 {
		return errors.New("this seems to be a sheet with no header; " + advice)
	}
	quoted := make([]string, min(len(titles), 12))
	for i := range quoted {
		quoted[i] = quote(strings.TrimSpace(titles[i]))
	}
	return fmt.Errorf("this seems to be a sheet, but its columns %s do not name an address and a host; %s",
		strings.Join(quoted, ", "), advice)
}

func isAddress(cell string) bool {
	_, ok := ParseAddr(strings.TrimSpace(cell))
	return ok
}

package convert_test

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/convert"
)

// A checker stands in for an old program, which cannot run here. It has the rules of
// docs/htable.md, and shares no code with the writer or with hosttab.
type checker struct {
	lineEnd              string
	takesOtherAddresses  bool
	takesName            func(string) bool
	checksFields         bool // A machine, a system and a protocol must each be a name too.
	wantsHeader          bool
	wantsPlainNets       bool
	wantsUniqueAddresses bool
}

var checkers = map[convert.Reader]checker{
	convert.ReaderITS: {
		lineEnd: "\n", takesOtherAddresses: true, takesName: isWord, wantsPlainNets: true, wantsUniqueAddresses: true,
	},
	convert.ReaderTOPS20: {lineEnd: "\r\n", takesName: isWord},
	convert.ReaderHtable: {lineEnd: "\n", takesName: isHtableName, checksFields: true, wantsHeader: true},
}

func isWord(name string) bool { return len(strings.Fields(name)) == 1 }

func isHtableName(name string) bool {
	const letters, digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz", "0123456789"
	afterDigits := strings.TrimLeft(name, digits)
	switch {
	case afterDigits == "" || !strings.Contains(letters, afterDigits[:1]):
		return false
	case strings.Trim(name, letters+digits+"./-") != "" || slices.Contains([]string{"HOST", "NET", "GATEWAY"}, name):
		return false
	}
	return afterDigits != name || strings.TrimRight(name, "./-") == name
}

// load returns the first fault that would make the program refuse a table, or lose an entry of it.
func (c checker) load(table string) error {
	if c.wantsPlainNets && !strings.Contains("\n"+table, "\nNET :") {
		return errors.New("no NET entry")
	}
	seen := map[string]bool{}
	for i, line := range strings.Split(strings.TrimSuffix(table, c.lineEnd), c.lineEnd) {
		var err error
		switch {
		case strings.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '~' }):
			err = errors.New("a wrong line end, or a character outside ASCII")
		case strings.HasPrefix(line, ";"):
		case c.wantsHeader && i < 3:
			err = errors.New("fewer than three comments before the first entry")
		default:
			err = c.loadEntry(strings.Split(line, ":"), seen)
		}
		if err != nil {
			return fmt.Errorf("%w in line %d: %q", err, i+1, line)
		}
	}
	return nil
}

func (c checker) loadEntry(fields []string, seen map[string]bool) error {
	keyword, colons := strings.TrimSpace(fields[0]), len(fields)-1
	switch {
	case keyword == "NET" && c.wantsPlainNets && (colons != 3 || strings.Contains(fields[1]+fields[2], ",")):
		return errors.New("more than one address and name on a NET")
	case keyword != "NET" && keyword != "HOST" && keyword != "GATEWAY":
		return errors.New("an unknown keyword")
	case keyword != "NET" && colons != 6:
		return errors.New("not six colons")
	}
	for _, address := range items(fields[1]) {
		addr, _ := netip.ParseAddr(address)
		network, _, _ := strings.Cut(address, " ")
		isKnown := slices.Contains([]string{"CHAOS", "DIAL", "LCS", "RCC", "RU", "SU", "UN"}, network)
		if !addr.Is4() && (!c.takesOtherAddresses || !isKnown) {
			return errors.New("an unknown kind of address")
		}
		if c.wantsUniqueAddresses && keyword != "NET" && seen[keyword+address] {
			return errors.New("an address that another entry has")
		}
		seen[keyword+address] = true
	}
	words := items(fields[2])
	if len(words) == 0 || len(items(fields[1])) == 0 {
		return errors.New("no name or no address")
	}
	if c.checksFields {
		words = items(strings.Join(fields[2:], ","))
	}
	if slices.ContainsFunc(words, func(word string) bool { return !c.takesName(word) }) {
		return errors.New("a word that is no name")
	}
	return nil
}

func items(field string) (all []string) {
	for item := range strings.SplitSeq(field, ",") {
		if trimmed := strings.TrimSpace(item); trimmed != "" {
			all = append(all, trimmed)
		}
	}
	return all
}

package sink

import (
	"iter"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
)

// A hostLine is a line of a hosts file that gives names to an address.
type hostLine struct {
	start, end int // in the file's text, with the line end
	addr       netip.Addr
	names      []word
	comment    string
}

// A word is a name in lower case, and where it is in the file's text, with the space before it.
type word struct {
	text       string
	start, end int
}

// hostLines yields the lines in a part of the text that have an address and a name.
func (f hostsFile) hostLines(start, end int) iter.Seq[hostLine] {
	return func(yield func(hostLine) bool) {
		for text := range f.lines(f.text[start:end]) {
			line, isHostLine := parseHostLine(text, start)
			start += len(text)
			if isHostLine && !yield(line) {
				return
			}
		}
	}
}

func parseHostLine(text string, start int) (hostLine, bool) {
	line := hostLine{start: start, end: start + len(text)}
	text, line.comment, _ = strings.Cut(text, "#")
	offset := 0
	for field := range strings.FieldsSeq(text) {
		end := offset + strings.Index(text[offset:], field) + len(field)
		if offset == 0 {
			address, _, _ := strings.Cut(field, "%")
			line.addr, _ = hosttab.ParseAddr(address)
		} else {
			name := strings.TrimSuffix(strings.ToLower(field), ".")
			line.names = append(line.names, word{name, start + offset, start + end})
		}
		offset = end
	}
	return line, line.addr.IsValid() && len(line.names) > 0
}

// namesOutside returns the addresses that the rest of the file gives to names,
// which are in lower case.
func (f hostsFile) namesOutside(b block) map[string][]netip.Addr {
	names := map[string][]netip.Addr{}
	for _, part := range [][2]int{{0, b.start}, {b.end, len(f.text)}} {
		for line := range f.hostLines(part[0], part[1]) {
			for _, name := range line.names {
				if !slices.Contains(names[name.text], line.addr) {
					names[name.text] = append(names[name.text], line.addr)
				}
			}
		}
	}
	return names
}

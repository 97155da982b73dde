package convert

import (
	"cmp"
	"io"
	"net/netip"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/ascii"
)

// HostsOptions adjust [Hosts].
type HostsOptions struct {
	// NamesPerLine splits longer lines. Each part starts with the official
	// name, unless that leaves no room. With zero, only the limit of 500 bytes splits a line.
	NamesPerLine int
	// LineEnd ends each line. The default is "\n".
	LineEnd string
	// Reserved has the lower-case names that the same file defines elsewhere.
	// They are left out and reported.
	Reserved map[string]bool
	// Outside, unless nil, makes the text a block in another machine's hosts file.
	// It has the addresses that the rest of that file gives to names, by the name in lower
	// case. Those lines win, with a warning where the table differs. In such a block, a name
	// that has an ordinary address also loses its loopback and link-local ones.
	Outside map[string][]netip.Addr
	// Overridden, unless nil, is called with each name for which there is such a warning.
	Overridden func(name string)
}

// Hosts writes a hosts(5) file: a line for each address of each host and
// gateway, in lower case and in table order.
func Hosts(w io.Writer, t *hosttab.Table, opts HostsOptions) ([]hosttab.Diagnostic, error) {
	opts.LineEnd = cmp.Or(opts.LineEnd, "\n")
	var found notes
	if opts.Outside != nil {
		t = withoutLocalAddresses(t, &found)
	}
	overridden := opts.overriddenNames(t, &found)
	more, err := render(w, len(t.Entries), func(out *output, i int) {
		if e := &t.Entries[i]; e.Kind.IsMachine() {
			opts.appendEntry(out, e, overridden)
		}
	})
	found = append(found, more...)
	return found.sorted(), err
}

func (o *HostsOptions) appendEntry(out *output, e *hosttab.Entry, overridden map[string]families) {
	if len(e.Addrs) == 0 {
		out.noIP.add(e.Name())
		return
	}
	allowed := o.allowed(&out.notes, e)
	for _, addr := range e.Addrs {
		out.buf = o.appendLines(out.buf, addr, withoutOverridden(allowed, addr, overridden))
	}
}

// longestLine is the most bytes that a line may have, with its end. musl reads a line into a
// buffer of 512 bytes, and does not find the names past that.
const longestLine = 500

// longestName is the longest name that fits in a line beside any address.
const longestName = longestLine - len("ffff:ffff:ffff:ffff:ffff:ffff:255.255.255.255\t\r\n")

// appendLines appends the line that gives an address its names, or several if that would be too long.
func (o *HostsOptions) appendLines(buf []byte, addr netip.Addr, names []string) []byte {
	for rest := names; len(rest) > 0; {
		end := len(buf) + longestLine - len(o.LineEnd)
		buf = addr.AppendTo(buf)
		separator := byte('\t')
		room := cmp.Or(o.NamesPerLine, len(names))
		isLaterLine := len(rest) < len(names)
		if isLaterLine && room > 1 && len(buf)+1+len(names[0])+1+len(rest[0]) <= end {
			buf = ascii.AppendLower(append(buf, separator), names[0])
			separator = ' '
			room--
		}
		for isFirst := true; len(rest) > 0 && room > 0 && (isFirst || len(buf)+1+len(rest[0]) <= end); isFirst = false {
			buf = ascii.AppendLower(append(buf, separator), rest[0])
			separator = ' '
			rest, room = rest[1:], room-1
		}
		buf = append(buf, o.LineEnd...)
	}
	return buf
}

// allowed returns the names of e that may be written, and reports the others.
func (o *HostsOptions) allowed(found *notes, e *hosttab.Entry) []string {
	var kept []string // nil until a name is left out
	for i, name := range e.Names {
		var why string
		switch {
		case e.HijacksLocalhost(name):
			why = localhostNote(name)
		case len(name) > longestName:
			why = name[:40] + "... is left out: no resolver takes a name that long"
		case len(o.Reserved) > 0 && o.reserves(name):
			why = strings.ToLower(name) + " is left out: the file defines it outside the block, and that wins"
		}
		switch {
		case why == "" && kept != nil:
			kept = append(kept, name)
		case why != "":
			found.leaveOut(e, why)
			if kept == nil {
				kept = e.Names[:i:i]
			}
		}
	}
	if kept == nil {
		return e.Names
	}
	return kept
}

func (o *HostsOptions) reserves(name string) bool {
	var key [64]byte
	return o.Reserved[string(ascii.AppendLower(key[:0], name))]
}

package convert

import (
	"cmp"
	"io"
	"net/netip"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/ascii"
)

// HostsOptions adjust [Hosts].
type HostsOptions struct {
	// NamesPerLine splits longer lines. Each part starts with the official
	// name, unless that leaves no room. Zero means no limit.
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
}

// Hosts writes a hosts(5) file: a line for each address of each host and
// gateway, in lower case and in table order.
func Hosts(w io.Writer, t *hosttab.Table, opts HostsOptions) ([]hosttab.Diagnostic, error) {
	opts.LineEnd = cmp.Or(opts.LineEnd, "\n")
	var found notes
	if opts.Outside != nil {
		t = withoutLocalAddresses(t, &found)
	}
	overridden := overriddenNames(t, opts.Outside, &found)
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

// appendLines appends the line that gives an address its names, or several if that would be too long.
func (o *HostsOptions) appendLines(buf []byte, addr netip.Addr, names []string) []byte {
	for rest := names; len(rest) > 0; {
		buf = addr.AppendTo(buf)
		separator := byte('\t')
		room := cmp.Or(o.NamesPerLine, len(names))
		if isLaterLine := len(rest) < len(names); isLaterLine && room > 1 {
			buf = ascii.AppendLower(append(buf, separator), names[0])
			separator = ' '
			room--
		}
		room = min(room, len(rest))
		for _, name := range rest[:room] {
			buf = ascii.AppendLower(append(buf, separator), name)
			separator = ' '
		}
		buf = append(buf, o.LineEnd...)
		rest = rest[room:]
	}
	return buf
}

// allowed returns the names of e that may be written, and reports the others.
func (o *HostsOptions) allowed(found *notes, e *hosttab.Entry) []string {
	var kept []string // nil until a name is left out
	for i, name := range e.Names {
		var why string
		if e.HijacksLocalhost(name) {
			why = localhostNote(name)
		} else if len(o.Reserved) > 0 && o.reserves(name) {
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

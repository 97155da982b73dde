package convert

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
)

// TableOptions adjust [Table].
type TableOptions struct {
	// LineEnd ends each line. The default is the one that Reader needs, or else "\n".
	LineEnd string
	// Header starts the text with three comment lines. BSD's htable throws away
	// the first entry of a table that has fewer.
	Header bool
	// Reader limits the text to what an old program can load. See [Reader.Select].
	Reader Reader
}

// Table writes clean RFC 952 text that reads back equal, an entry to a line. Each HOST and GATEWAY
// has all six colons. RFC 952 has no IPv6, whose colons would separate fields: such addresses go
// in square brackets.
func Table(w io.Writer, t *hosttab.Table, opts TableOptions) ([]hosttab.Diagnostic, error) {
	t, leftOut, err := opts.Reader.Select(t)
	if err != nil {
		return leftOut, err
	}
	limits, _ := opts.Reader.limits() // Select has checked the reader.
	lineEnd, head := cmp.Or(opts.LineEnd, limits.lineEnd, "\n"), ""
	if t.Version != "" {
		head = "; Version number " + strings.Join(strings.Fields(t.Version), "-") + lineEnd
	}
	if opts.Header || opts.Reader == ReaderHtable {
		title := "; A host table in the format of RFC 952, written by hostsync." + lineEnd
		head = title + cmp.Or(head, ";"+lineEnd) + ";" + lineEnd
	}
	found, err := renderBetween(w, head, len(t.Entries), func(out *output, i int) {
		appendEntryText(out, &t.Entries[i])
		out.buf = append(out.buf, lineEnd...)
	}, "")
	found = append(found, leftOut...)

	var statuses counter
	for i := range t.Entries {
		if e := &t.Entries[i]; e.Details().Status != "" {
			statuses.add("that of " + e.Name())
		}
	}
	statuses.report(&found, "statuses, for which RFC 952 has no field", "; JSON keeps them")
	return found.sorted(), err
}

var keywords = map[hosttab.Kind]string{
	hosttab.Domain:  "DOMAIN",
	hosttab.Net:     "NET",
	hosttab.Gateway: "GATEWAY",
	hosttab.Host:    "HOST",
}

func appendEntryText(out *output, e *hosttab.Entry) {
	d := e.Details()
	buf := append(append(out.buf, keywords[e.Kind]...), " : "...)
	for _, addr := range e.Addrs {
		if addr.Is6() {
			buf = append(addr.AppendTo(append(buf, '[')), "], "...)
		} else {
			buf = append(addr.AppendTo(buf), ", "...)
		}
	}
	for _, other := range d.OtherAddrs {
		buf = append(append(buf, other...), ", "...)
	}
	buf = append(buf[:len(buf)-2], " : "...)
	for _, name := range e.Names {
		buf = append(append(buf, name...), ',')
	}
	buf = append(buf[:len(buf)-1], " :"...)

	// Text that came from JSON may hold the format's own punctuation.
	clean := func(text string) string {
		const forbidden = ":;\r\n"
		if !strings.ContainsAny(text, forbidden) {
			return text
		}
		out.notes.leaveOut(e, "in the entry for "+e.Name()+
			", punctuation that RFC 952 cannot hold is replaced by hyphens")
		return strings.Map(func(r rune) rune {
			if strings.ContainsRune(forbidden, r) {
				return '-'
			}
			return r
		}, text)
	}
	protocols := strings.Join(slices.Collect(d.Protocols.All()), ",")
	fields := [...]string{clean(d.Machine), clean(d.System), clean(protocols)}
	// RFC 952 lets a machine's entry end after its names, but ITS and TOPS-20 refuse that.
	if e.Kind.IsMachine() || fields != [3]string{} {
		for _, field := range fields {
			if field != "" {
				buf = append(append(append(buf, ' '), field...), ' ')
			}
			buf = append(buf, ':')
		}
	}
	out.buf = buf
}

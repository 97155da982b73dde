package convert

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
)

// JSON writes the whole table, an entry to a line. Names are as the table
// spells them, and empty fields are left out.
//
// The text is appended by hand: encoding/json takes several times as long.
func JSON(w io.Writer, t *hosttab.Table) error {
	head := appendText([]byte(`{"format": 1`), "version", t.Version)
	_, err := renderBetween(w, string(head)+`, "entries": [`, len(t.Entries), func(out *output, i int) {
		out.buf = appendEntryJSON(startItem(out.buf, i), &t.Entries[i])
	}, "\n]}\n")
	return err
}

// DiffJSON writes changes, a change to a line, after a count of each sort.
func DiffJSON(w io.Writer, changes []hosttab.Change) error {
	counts := map[hosttab.Op]int{}
	for _, c := range changes {
		counts[c.Op]++
	}
	head := fmt.Sprintf(`{"format": 1, "summary": {"added": %d, "removed": %d, "renamed": %d, "changed": `+
		`%d}, "changes": [`,
		counts[hosttab.Added], counts[hosttab.Removed], counts[hosttab.Renamed], counts[hosttab.Changed])
	_, err := renderBetween(w, head, len(changes), func(out *output, i int) {
		c := changes[i]
		buf := startItem(out.buf, i)
		buf = appendString(append(buf, `{"op": `...), string(c.Op))
		if c.IsBlocked {
			buf = append(appendKey(buf, "blocked"), "true"...)
		}
		buf = appendList(buf, "fields", c.Fields)
		if c.Old != nil {
			buf = appendEntryJSON(appendKey(buf, "old"), c.Old)
		}
		if c.New != nil {
			buf = appendEntryJSON(appendKey(buf, "new"), c.New)
		}
		buf = append(buf, '}')
		out.buf = buf
	}, "\n]}\n")
	return err
}

func startItem(buf []byte, i int) []byte {
	if i > 0 {
		buf = append(buf, ',')
	}
	return append(buf, "\n  "...)
}

func appendEntryJSON(buf []byte, e *hosttab.Entry) []byte {
	buf = appendString(append(buf, `{"kind": `...), e.Kind.String())
	buf = appendText(buf, "name", e.Name())
	buf = appendList(buf, "nicknames", e.Names[1:])
	if len(e.Addrs) > 0 {
		buf = append(appendKey(buf, "addresses"), '[')
		for _, addr := range e.Addrs {
			buf = append(addr.AppendTo(append(buf, '"')), `", `...)
		}
		buf = append(buf[:len(buf)-2], ']')
	}
	d := e.Details()
	buf = appendList(buf, "other_addresses", d.OtherAddrs)
	buf = appendText(buf, "machine", d.Machine)
	buf = appendText(buf, "system", d.System)
	var room [16]string
	buf = appendList(buf, "protocols", slices.AppendSeq(room[:0], d.Protocols.All()))
	buf = appendText(buf, "status", d.Status)
	return append(buf, '}')
}

func appendKey(buf []byte, key string) []byte {
	return append(append(append(buf, `, "`...), key...), `": `...)
}

func appendText(buf []byte, key, value string) []byte {
	if value == "" {
		return buf
	}
	return appendString(appendKey(buf, key), value)
}

func appendList[S ~string](buf []byte, key string, values []S) []byte {
	if len(values) == 0 {
		return buf
	}
	buf = append(appendKey(buf, key), '[')
	for _, v := range values {
		buf = append(appendString(buf, string(v)), ", "...)
	}
	return append(buf[:len(buf)-2], ']')
}

func appendString(buf []byte, s string) []byte {
	buf = append(buf, '"')
	if !needsEscapes(s) {
		return append(append(buf, s...), '"')
	}
	for _, c := range []byte(strings.ToValidUTF8(s, "\ufffd")) {
		switch {
		case c == '"' || c == '\\':
			buf = append(buf, '\\', c)
		case c < ' ':
			buf = fmt.Appendf(buf, `\u%04x`, c)
		default:
			buf = append(buf, c)
		}
	}
	return append(buf, '"')
}

// needsEscapes reports whether s has more than printable ASCII, or has a quote or a backslash.
// JSON and zone files need the same test.
func needsEscapes(s string) bool {
	for i := range len(s) {
		if unsafeInQuotes[s[i]] {
			return true
		}
	}
	return false
}

var unsafeInQuotes = func() (table [256]bool) {
	for c := range table {
		table[c] = c < ' ' || c > '~' || c == '"' || c == '\\'
	}
	return table
}()

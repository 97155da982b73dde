package convert

import (
	"io"
	"net/netip"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/ascii"
)

// Networks writes a networks(5) file: a line for each address of each net,
// in lower case and in table order.
func Networks(w io.Writer, t *hosttab.Table) ([]hosttab.Diagnostic, error) {
	found, err := render(w, len(t.Entries), func(out *output, i int) {
		e := &t.Entries[i]
		if e.Kind != hosttab.Net {
			return
		}
		before := len(out.buf)
		for _, addr := range e.Addrs {
			if !addr.Is4() {
				continue
			}
			out.buf = append(append(ascii.AppendLower(out.buf, e.Name()), '\t'), networkNumber(addr)...)
			for _, nickname := range e.Names[1:] {
				out.buf = ascii.AppendLower(append(out.buf, ' '), nickname)
			}
			out.buf = append(out.buf, '\n')
		}
		if len(out.buf) == before {
			out.notes.leaveOut(e, "net "+e.Name()+" is left out: it has no IPv4 address")
		}
	})
	return found, err
}

// networkNumber writes a network as inet_network(3) reads it, without its host
// part: 10, 172.16, 192.0.2. BSD needs that form, and glibc takes it too.
func networkNumber(addr netip.Addr) string {
	text := addr.String()
	if network, ok := hosttab.Network(addr); ok {
		for range (32 - network.Bits()) / 8 {
			text = strings.TrimSuffix(text, ".0")
		}
	}
	return text
}

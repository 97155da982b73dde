package hostname

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
)

// internetGateways returns the answer to ALL-INGWAY: the table's gateways, in the
// layout of the file INTERNET.GATEWAYS of TOPS-20. That system's client installs
// the answer as it comes, so it has no BEGIN: and END: lines. RFC 953 does not
// say how this answer is framed, so that is inferred from the client.
func internetGateways(t *hosttab.Table) []byte {
	const mostAddresses = 6 // The monitor has room for no more.
	var text bytes.Buffer
	text.WriteString("; The gateways of a host table, written by hostsync." + crlf)
	for i := range t.Entries {
		e := &t.Entries[i]
		if e.Kind != hosttab.Gateway {
			continue
		}
		var addresses []string
		for _, addr := range e.Addrs {
			if addr.Is4() {
				addresses = append(addresses, strings.ReplaceAll(addr.String(), ".", " "))
			}
		}
		if len(addresses) == 0 {
			continue
		}
		text.WriteString(";--- " + e.Name() + crlf)
		if len(addresses) > mostAddresses {
			fmt.Fprintf(&text, "; Only %d of its %d addresses fit.%s", mostAddresses, len(addresses), crlf)
			addresses = addresses[:mostAddresses]
		}
		text.WriteString(gatewayType(e) + " " + strings.Join(addresses, ", ") + crlf)
	}
	return text.Bytes()
}

// gatewayType returns the type that a gateway's protocols give it. If they give
// none it is DUMB, which is trusted only with the networks that it is on.
func gatewayType(e *hosttab.Entry) string {
	for protocol := range e.Details().Protocols.All() {
		name, isGatewayType := strings.CutPrefix(strings.ToUpper(protocol), "GW/")
		if isGatewayType && (name == "PRIME" || name == "DUMB" || name == "ALWAYS-UP") {
			return name
		}
	}
	return "DUMB"
}

package zonetext

import (
	"fmt"
	"strings"

	"github.com/miekg/dns"
)

// WithNumberedEscapes gives the escapes in a full name one spelling, such as \032 for a blank. Every
// dot in the result then ends a label. A name that is not valid is returned as it is.
func WithNumberedEscapes(name string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_*/"
	if !strings.Contains(name, `\`) {
		return name
	}
	wire := make([]byte, len(name)+1)
	if _, err := dns.PackDomainName(name, wire, 0, nil, false); err != nil {
		return name
	}
	var text []byte
	for length := wire[0]; length > 0; length = wire[0] {
		for _, c := range wire[1 : 1+length] {
			if strings.IndexByte(plain, c) >= 0 {
				text = append(text, c)
			} else {
				text = fmt.Appendf(text, `\%03d`, c)
			}
		}
		text, wire = append(text, '.'), wire[1+length:]
	}
	return string(text)
}

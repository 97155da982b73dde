// Package filter narrows a table to what one sink should get.
package filter

import (
	"fmt"
	"net/netip"
	"path"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/glob"
)

// A Filter selects entries by name and addresses by prefix.
type Filter struct {
	Include []Pattern `yaml:"include"`
	Exclude []Pattern `yaml:"exclude"`
}

// A Pattern is an address prefix, one address, or a glob for names.
type Pattern struct {
	prefix netip.Prefix
	glob   glob.Glob
}

// UnmarshalText reads a pattern. One that is meant as a prefix and is not
// one is an error, since as a glob it would match nothing and say nothing.
func (p *Pattern) UnmarshalText(text []byte) error {
	s := strings.ToLower(string(text))
	if addr, ok := hosttab.ParseAddr(s); ok {
		p.prefix = netip.PrefixFrom(addr, addr.BitLen())
		return nil
	}
	hasDotAndDigit := strings.Contains(s, ".") && strings.ContainsAny(s, "0123456789")
	looksNumeric := hasDotAndDigit && strings.Trim(s, "0123456789.*") == ""
	if looksNumeric || strings.ContainsAny(s, "/:") {
		prefix, err := netip.ParsePrefix(s)
		if err != nil {
			return fmt.Errorf("%q is not a prefix; write it like 192.0.2.0/24", text)
		}
		p.prefix = prefix.Masked()
		return nil
	}
	pattern := strings.TrimSuffix(s, ".")
	p.glob = glob.New(pattern)
	if _, err := path.Match(pattern, ""); err != nil || pattern == "" || strings.ContainsAny(s, " ,") {
		return fmt.Errorf(`%q is not a name glob; write it like "*.example.org"`, text)
	}
	return nil
}

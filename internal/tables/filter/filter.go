// Package filter narrows a table to what one sink should get.
package filter

import (
	"fmt"
	"net/netip"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/glob"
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
	text   string // as it was typed
}

// UnmarshalText reads a pattern. One that is meant as a prefix and is not
// one is an error, since as a glob it would match nothing and say nothing.
func (p *Pattern) UnmarshalText(text []byte) error {
	p.text = string(text)
	s := strings.ToLower(p.text)
	if addr, ok := hosttab.ParseAddr(s); ok {
		p.prefix = netip.PrefixFrom(addr, addr.BitLen())
		return nil
	}
	hasDotAndDigit := strings.Contains(s, ".") && strings.ContainsAny(s, "0123456789")
	looksNumeric := hasDotAndDigit && strings.Trim(s, "0123456789.*") == ""
	if looksNumeric || strings.ContainsAny(s, "/:") {
		prefix, err := netip.ParsePrefix(s)
		if err != nil && !strings.ContainsAny(s[:1], "0123456789:") {
			return fmt.Errorf("%q is not a prefix, such as 192.0.2.0/24, or a name glob; %s", text, useAllow)
		}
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

const useAllow = `to unblock the names in a file, use --allow, or "allow" in a config`

// Warnings returns one for each glob of Exclude that is also the name of a file in a folder. The
// user most likely means the names in that file.
func (f Filter) Warnings(dir string) (warnings []string) {
	for _, p := range f.Exclude {
		if info, err := os.Stat(filepath.Join(dir, p.text)); err == nil && info.Mode().IsRegular() {
			warnings = append(warnings,
				fmt.Sprintf("exclude takes %s for a host's name, and does not read that file; %s",
					p.text, useAllow))
		}
	}
	return warnings
}

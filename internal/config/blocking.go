package config

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/filter"
	"github.com/hostsync/hostsync/internal/tables/merge"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// A BlockAddress is an address for blocked names.
type BlockAddress struct{ netip.Addr }

// UnmarshalText takes only an address that leads nowhere. A name with any other would be a real
// host to the guard, to reverse zones and to every machine that follows this one.
func (a *BlockAddress) UnmarshalText(text []byte) error {
	addr, ok := hosttab.ParseAddr(string(text))
	if !ok || !special.IsSinkhole(addr) {
		return fmt.Errorf("%q is not an address that blocks a name; use 0.0.0.0, ::, 127.0.0.1 or ::1", text)
	}
	a.Addr = addr
	return nil
}

// MergeOptions returns how the config wants its lists merged.
func (c *Config) MergeOptions() merge.Options {
	var sources []fetch.Source
	for _, s := range c.allSources() {
		sources = append(sources, s.Source, s.Signature)
	}
	return MergeOptions(c.BlockAddress, sources)
}

// MergeOptions returns how to merge the lists that come from some sources.
func MergeOptions(addresses []BlockAddress, sources []fetch.Source) (opts merge.Options) {
	for _, address := range addresses {
		opts.BlockAddresses = append(opts.BlockAddresses, address.Addr)
	}
	slices.SortFunc(opts.BlockAddresses, netip.Addr.Compare)
	opts.BlockAddresses = slices.Compact(opts.BlockAddresses)

	for _, source := range sources {
		if name := ServerName(source.Hostname()); name != "" {
			opts.SourceNames = append(opts.SourceNames, name)
		}
	}
	slices.Sort(opts.SourceNames)
	opts.SourceNames = slices.Compact(opts.SourceNames)
	return opts
}

// ServerName returns the host of a URL as a table would spell it, or "" if it is an address.
func ServerName(host string) string {
	if _, err := netip.ParseAddr(host); err == nil {
		return ""
	}
	return strings.ToLower(filter.TypedName(host))
}

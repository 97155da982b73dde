// Package special knows the names and addresses that do not stand for one host on a network,
// such as localhost and 0.0.0.0.
package special

import (
	"net/netip"
	"slices"
	"strings"
)

// IsStockName reports whether a name is one that operating systems put in their
// own hosts files, such as localhost and ip6-allnodes. Case means nothing.
func IsStockName(name string) bool {
	if name == "" || !strings.ContainsAny(name[:1], "bilBIL") { // This spares most names the work below.
		return false
	}
	first, _, _ := strings.Cut(strings.ToLower(name), ".")
	switch first {
	case "localhost", "localhost4", "localhost6":
		return true
	case "local", "loopback", "broadcasthost",
		"ip6-localhost", "ip6-loopback", "ip6-localnet", "ip6-mcastprefix", "ip6-allnodes",
		"ip6-allrouters", "ip6-allhosts",
		"ipv6-localhost", "ipv6-loopback", "ipv6-localnet", "ipv6-mcastprefix", "ipv6-allnodes",
		"ipv6-allrouters", "ipv6-allhosts":
		return len(first) == len(name)
	}
	return false
}

// IsOrdinary reports whether an address can be that of a host, as other hosts see it.
func IsOrdinary(addr netip.Addr) bool {
	isLocalnet := addr == netip.AddrFrom16([16]byte{0: 0xfe}) // Debian lists fe00:: as ip6-localnet.
	return addr.IsGlobalUnicast() && !isLocalnet
}

// IsLocal reports whether an address means something only on one machine or one link.
func IsLocal(addr netip.Addr) bool { return addr.IsLoopback() || addr.IsLinkLocalUnicast() }

// IsSinkhole reports whether an address is one that block lists send names to.
func IsSinkhole(addr netip.Addr) bool { return addr.IsUnspecified() || addr.IsLoopback() }

// AreSinkholes reports whether there are addresses, and all are sinkholes. Names
// that share such addresses have nothing to do with each other, so each stands alone.
func AreSinkholes(addrs []netip.Addr) bool {
	return len(addrs) > 0 && !slices.ContainsFunc(addrs, func(addr netip.Addr) bool { return !IsSinkhole(addr) })
}

// Package special knows the names and addresses that do not stand for one host on a network,
// such as localhost and 0.0.0.0.
package special

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// A stockName is one that operating systems put in their own hosts files.
type stockName struct {
	// takesDomain says that it is a stock name with any domain after it too.
	takesDomain bool
	// isTrusted says that programs trust it to mean their own machine.
	isTrusted bool
}

var stockNames = map[string]stockName{
	"localhost":               {takesDomain: true, isTrusted: true},
	"localhost.localdomain":   {isTrusted: true},
	"localhost4":              {takesDomain: true, isTrusted: true},
	"localhost4.localdomain4": {isTrusted: true},
	"localhost6":              {takesDomain: true, isTrusted: true},
	"localhost6.localdomain6": {isTrusted: true},
	"ip6-localhost":           {isTrusted: true},
	"ip6-loopback":            {isTrusted: true},
	"ipv6-localhost":          {isTrusted: true},
	"ipv6-loopback":           {isTrusted: true},

	"local": {}, "loopback": {}, "broadcasthost": {},
	"ip6-localnet": {}, "ip6-mcastprefix": {}, "ip6-allnodes": {}, "ip6-allrouters": {}, "ip6-allhosts": {},
	"ipv6-localnet": {}, "ipv6-mcastprefix": {}, "ipv6-allnodes": {}, "ipv6-allrouters": {}, "ipv6-allhosts": {},
}

// mayBeStock is a quick check by the first letter, which spares most names a search.
func mayBeStock(name string) bool { return name != "" && strings.IndexByte("bilBIL", name[0]) >= 0 }

// IsStockName reports whether a name is one that operating systems put in their
// own hosts files, such as localhost and ip6-allnodes. Case means nothing.
func IsStockName(name string) bool {
	if !mayBeStock(name) {
		return false
	}
	first, _, hasDomain := strings.Cut(name, ".")
	stock, isStock := stockNames[strings.ToLower(first)]
	return isStock && (!hasDomain || stock.takesDomain)
}

// MeansThisMachine reports whether programs trust a name to mean their own machine. By RFC 6761 that
// includes every name under localhost.
func MeansThisMachine(name string) bool {
	const subdomains = ".localhost"
	if ascii.EqualFold(name[max(0, len(name)-len(subdomains)):], subdomains) {
		return true
	}
	const longest = len("localhost4.localdomain4")
	return mayBeStock(name) && len(name) <= longest && stockNames[strings.ToLower(name)].isTrusted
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

package convert

import (
	"fmt"
	"net/netip"
	"strconv"
)

const inAddr, ip6 = "in-addr.arpa.", "ip6.arpa."

// labelBits returns how many bits of an address one label stands for.
func labelBits(addr netip.Addr) int {
	if addr.Is4() {
		return 8
	}
	return 4
}

func isClassless(prefix netip.Prefix) bool { return prefix.Addr().Is4() && prefix.Bits() > 24 }

// ReverseName returns the name of the reverse zone for a prefix that ends at
// the edge of a label, or for an IPv4 prefix longer than /24 the name that
// RFC 2317 gives it.
func ReverseName(prefix netip.Prefix) string {
	addr := prefix.Addr()
	switch {
	case isClassless(prefix):
		return fmt.Sprintf("%d/%d.%s%s", addr.As4()[3], prefix.Bits(), labels(addr, 0, 24), inAddr)
	case addr.Is4():
		return labels(addr, 0, prefix.Bits()) + inAddr
	}
	return labels(addr, 0, prefix.Bits()) + ip6
}

// labels returns the labels that hold the bits of addr in [from, to), the last
// first, each followed by a dot. A classless zone's one label is its last octet.
func labels(addr netip.Addr, from, to int) string {
	if addr.Is4() {
		from = min(from, 24)
	}
	width, octets := labelBits(addr), addr.AsSlice()
	var buf []byte
	for i := to/width - 1; i >= from/width; i-- {
		if width == 8 {
			buf = strconv.AppendUint(buf, uint64(octets[i]), 10)
		} else {
			digit := octets[i/2] & 0xf
			if isHighHalf := i%2 == 0; isHighHalf {
				digit = octets[i/2] >> 4
			}
			buf = strconv.AppendUint(buf, uint64(digit), 16)
		}
		buf = append(buf, '.')
	}
	return string(buf)
}

// splitAtLabels returns the prefixes, each fit for one zone, that make up a prefix.
func splitAtLabels(prefix netip.Prefix) []netip.Prefix {
	bits := prefix.Bits()
	if isClassless(prefix) || bits%labelBits(prefix.Addr()) == 0 {
		return []netip.Prefix{prefix}
	}
	octets := prefix.Addr().AsSlice()
	octets[bits/8] |= 0x80 >> (bits % 8) // This sets the first bit after the prefix.
	upper, _ := netip.AddrFromSlice(octets)
	return append(splitAtLabels(netip.PrefixFrom(prefix.Addr(), bits+1)),
		splitAtLabels(netip.PrefixFrom(upper, bits+1))...)
}

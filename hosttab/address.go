package hosttab

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// ParseAddr reads an IP address as host tables write it. Unlike
// [netip.ParseAddr] it takes zero-padded octets, which are decimal and never
// octal, and IPv6 in square brackets. It refuses an IPv6 zone, which has a
// meaning on one machine only.
func ParseAddr(s string) (netip.Addr, bool) {
	if addr, ok := parseIPv4(s); ok {
		return addr, true
	}
	if len(s) > 2 && s[0] == '[' && s[len(s)-1] == ']' {
		s = s[1 : len(s)-1]
	}
	if strings.Count(s, ":") < 2 || strings.Contains(s, "%") {
		return netip.Addr{}, false
	}
	addr, err := netip.ParseAddr(s)
	return addr, err == nil
}

func parseIPv4(s string) (netip.Addr, bool) {
	var octets [4]byte
	var finished int      // how many octets a dot has ended
	var value, digits int // of the octet that is being read
	for i := range len(s) {
		c := s[i]
		switch {
		case isDigit(c):
			value = value*10 + int(c-'0')
			digits++
		case c == '.' && digits > 0 && finished < 3:
			octets[finished] = byte(value)
			finished++
			value, digits = 0, 0
		default:
			return netip.Addr{}, false
		}
		if value > 255 {
			return netip.Addr{}, false
		}
	}
	if finished < 3 || digits == 0 {
		return netip.Addr{}, false
	}
	octets[3] = byte(value)
	return netip.AddrFrom4(octets), true
}

// Class returns the RFC 791 class of an IPv4 address, from 'A' to 'E', and
// zero for any other address.
func Class(addr netip.Addr) byte {
	if !addr.Is4() {
		return 0
	}
	switch first := addr.As4()[0]; {
	case first < 128:
		return 'A'
	case first < 192:
		return 'B'
	case first < 224:
		return 'C'
	case first < 240:
		return 'D'
	}
	return 'E'
}

// Network returns the classful network of an address. Only classes A, B and C
// have one.
func Network(addr netip.Addr) (netip.Prefix, bool) {
	class := Class(addr)
	if class < 'A' || class > 'C' {
		return netip.Prefix{}, false
	}
	return netip.PrefixFrom(addr, 8*int(class-'A'+1)).Masked(), true
}

// otherNetworks are the networks outside IP that real tables name.
var otherNetworks = []string{"CHAOS", "DIAL", "LCS", "RCC", "RU", "SU", "UN"}

// parseOther reads an address outside IP, a network's name and a number in
// that network's own notation, and returns it in its one spelling.
func parseOther(s string) (addr string, known, ok bool) {
	words := strings.Fields(strings.ToUpper(s))
	if len(words) != 2 || !consistsOf(words[0], letter) {
		return "", false, false
	}
	network, number := words[0], words[1]
	if !isDigit(number[0]) || strings.Trim(number, "0123456789./#") != "" {
		return "", false, false
	}
	if network == "CHAOS" {
		n, err := strconv.ParseUint(number, 8, 16)
		if err != nil {
			return "", false, false
		}
		number = strconv.FormatUint(n, 8)
	}
	return network + " " + number, slices.Contains(otherNetworks, network), true
}

func isAddress(text string) bool {
	_, ok := ParseAddr(strings.TrimSpace(text))
	return ok
}

package hosttab

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

func looksLikeRFC752(line string) bool {
	keyword, rest := token{text: line}.cutWord()
	kind := kindOf(keyword.text)
	return (kind == Host || kind == Net) && strings.Contains(rest.text, ",") && !strings.Contains(rest.text, ":")
}

// readRFC752 reads the table of MIT and Stanford, an entry to a line:
//
//	NET name, number
//	HOST name, addresses, status, system, machine, [nicknames]
func readRFC752(b *builder, text string) {
	for l := range lines(text, 1, ';') {
		keyword, rest := l.cutWord()
		switch kind := kindOf(keyword.text); {
		case b.refusal != nil:
			return
		case kind == Net || kind == Host:
			b.begin(kind, l)
			name, rest := rest.cut(',')
			b.name(name)
			if kind == Net {
				readNet752(b, l, rest.trim())
			} else {
				readHost752(b, l, rest)
			}
		case l.text != "":
			b.reportStrayLine(l)
		}
	}
}

func readNet752(b *builder, l line, number token) {
	switch n, err := strconv.ParseUint(number.text, 10, 8); {
	case err == nil:
		b.ip(number, netip.AddrFrom4([4]byte{byte(n)}))
	case consistsOf(number.text, digit): // Real tables have a net 511.
		b.address(token{"NET " + number.text, number.off})
	case l.cutOff:
		b.refuseTable(errCutOff(l.number))
	default:
		b.reportError(number, quote(number.text)+" is not a net's number; it is left out")
	}
	b.end()
}

func readHost752(b *builder, l line, rest token) {
	const addresses, status, system, machine, nicknames = 0, 1, 2, 3, 4
	var fields [5]token
	for n := 0; rest.trim().text != ""; n++ {
		rest = rest.trim()
		end := strings.IndexByte(rest.text, ']')
		inBrackets := rest.text[0] == '['
		var field, between token
		switch {
		case inBrackets && end < 0 && l.cutOff:
			b.refuseTable(errCutOff(l.number))
			return
		case inBrackets && end < 0, !inBrackets && n >= len(fields),
			inBrackets && n > 0 && fields[nicknames].text != "":
			b.reportError(rest, quote(rest.text)+" is not a field of an entry; it is left out")
			rest = token{}
			continue
		case inBrackets:
			field, rest = rest.from(1).cutAt(end - 1)
			between, rest = rest.cut(',')
			if between.text != "" {
				b.reportError(between, quote(between.text)+" follows a bracket; it is left out")
			}
		default:
			field, rest = rest.cut(',')
		}
		if inBrackets && n > 0 { // After the addresses, only the nicknames have brackets.
			n = nicknames
		}
		fields[n] = field
	}
	if l.cutOff && fields[status].text == "" {
		b.refuseTable(errCutOff(l.number))
	}
	forEachItem(fields[addresses], func(t token) { readAddress752(b, t) })
	forEachItem(fields[nicknames], b.name)
	b.details = &Details{
		Status:  b.text(fields[status]),
		System:  b.text(fields[system]),
		Machine: b.text(fields[machine]),
	}
	b.end()
}

// readAddress752 reads an address, which is on the ARPANET unless it says otherwise.
func readAddress752(b *builder, t token) {
	number := t
	if network, rest := t.cutWord(); ascii.EqualFold(network.text, "ARPA") {
		number = rest.trim()
	} else if ascii.EqualFold(network.text, "INTERNET") || ascii.EqualFold(network.text, "IP") {
		b.address(rest.trim())
		return
	} else if rest.text != "" {
		b.address(t)
		return
	}
	hostText, impText, _ := strings.Cut(number.text, "/")
	host, errHost := strconv.ParseUint(hostText, 10, 8)
	imp, errIMP := strconv.ParseUint(impText, 10, 16)
	if errHost == nil && errIMP == nil {
		addr := arpanet(byte(host), uint16(imp))
		b.ip(t, addr)
		if imp > 255 {
			b.warn(t, fmt.Sprintf("%s has an IMP number over 255; it is read as %s, with a logical host",
				quote(t.text), addr))
		}
	} else if n, err := strconv.ParseUint(number.text, 8, 8); err == nil {
		b.ip(t, oldArpanet(byte(n)))
	} else {
		b.reportError(t,
			fmt.Sprintf("%s is not an address (HOST/IMP, or one such as CHAOS 3150); it is left out", quote(t.text)))
	}
}

// arpanet converts an address whose IMP number has 16 bits. The upper eight are
// the third octet, which the NIC's tables call the logical host.
func arpanet(host byte, imp uint16) netip.Addr {
	return netip.AddrFrom4([4]byte{10, host, byte(imp >> 8), byte(imp)})
}

// oldArpanet converts an address of eight bits: two for the host, six for the IMP.
func oldArpanet(n byte) netip.Addr { return arpanet(n/64, uint16(n%64)) }

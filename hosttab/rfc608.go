package hosttab

import (
	"strconv"
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

func looksLikeRFC608(line string) bool {
	name, number := token{text: line}.cut(',')
	return name.text != "" && !strings.ContainsAny(name.text, " \t=:") && consistsOf(number.trim().text, digit)
}

func hasRFC608Attribute(text string) bool {
	for l := range lines(text, 1, ';') {
		attribute, _ := l.cut('=')
		if ascii.EqualFold(attribute.text, "STATUS") || ascii.EqualFold(attribute.text, "NICKNAMES") {
			return true
		}
	}
	return false
}

// readRFC608 reads the first HOSTS.TXT. An entry is a line with a name and a
// decimal address, then a line for each attribute, then a blank line.
func readRFC608(b *builder, text string) {
	open, size, status := false, 0, ""
	finish := func() {
		if open {
			b.details = &Details{Status: status}
			b.end()
		}
		open, size, status = false, 0, ""
	}
	for l := range lines(text, 1, ';') {
		attribute, value := l.cut('=')
		isAttribute := len(attribute.text) < len(l.text)
		size += len(l.text)
		switch {
		case b.refusal != nil:
			return
		case l.text == "" && l.comment == "":
			finish()
		case l.text == "":
		case open && size > maxEntrySize && isAttribute:
			b.refuseTable(errTooLong(int(b.start.line)))
		case open && isAttribute:
			b.moveTo(l)
			switch strings.ToUpper(attribute.text) {
			case "STATUS":
				status = b.text(value.trim())
			case "NICKNAMES":
				forEachItem(value, b.name)
			default:
				b.reportError(attribute, "attribute "+quote(attribute.text)+
					" is neither STATUS nor NICKNAMES; it is left out")
			}
		case !isAttribute && strings.Contains(l.text, ","):
			finish()
			open = true
			begin608(b, l)
		case l.cutOff && open:
			b.refuseTable(errCutOff(l.number))
		default:
			finish() // The line may be a damaged entry, whose attributes must not go to the one before.
			b.reportStrayLine(l)
		}
	}
	finish()
}

// begin608 reads "NAME,134", or "(NETWORK)NAME,134" for a host off the ARPANET.
func begin608(b *builder, l line) {
	b.begin(Host, l)
	name, number := l.cut(',')
	number = number.trim()
	if strings.HasPrefix(name.text, "(") {
		network, rest := name.from(1).cut(')')
		b.name(rest.trim())
		b.address(token{network.text + " " + number.text, number.off})
		return
	}
	b.name(name)
	if n, err := strconv.ParseUint(number.text, 10, 8); err == nil {
		b.ip(number, oldArpanet(byte(n)))
	} else {
		b.reportError(number, quote(number.text)+" is not an address (a decimal number up to 255); it is left out")
	}
}

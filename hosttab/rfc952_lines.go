package hosttab

import (
	"fmt"
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// A reader gathers the lines of HOSTS.TXT into entries.
type reader struct {
	*builder
	markers []line // the BEGIN: and END: lines

	open   bool   // there is a current entry, and the next line may continue it
	first  line   // its first line
	joined []byte // its text, if it has several lines
	colons int    // in joined
	cutOff bool   // the table ends in its last line
}

// An entry has a keyword, addresses and names, and up to three more fields.
const fewestFields, mostFields = 3, 6

func (r *reader) read(text string, firstLine int) {
	for l := range lines(text, firstLine, ';') {
		if r.refusal != nil {
			return
		}
		if l.text != "" {
			r.line(l)
		}
	}
	r.close()
}

// line decides what a line is. The most certain signs are tried first.
func (r *reader) line(l line) {
	word, rest := l.cut(':')
	hasColon := len(word.text) < len(l.text)
	kind := kindOf(word.text)
	switch {
	case kind != 0 && shapedLikeAddress(rest.text, 3):
		r.start(kind, l)
	case hasColon && rest.text == "" && r.isMarker(word.text, l):
		r.close()
		r.markers = append(r.markers, l)
	case word.text == "ERR" && hasColon && !r.indented(l):
		r.refuseTable(fmt.Errorf("line %d: a hostname server failed here and said %s, so the table is not whole; "+
			"fetch it again", l.number, quote(l.text)))
	case kind != 0 && hasColon && (!r.expectsName() || !r.indented(l) && shapedLikeAddress(rest.text, 1)):
		r.start(kind, l)
	case consistsOf(word.text, letter) && shapedLikeAddress(rest.text, 3) &&
		(resemblesKeyword(word.text) || !r.continues(l)):
		r.start(0, l) // An entry with a misspelt keyword must not be joined to the one before.
	case r.continues(l):
		r.join(l)
	case r.hasLostIndent(l):
		r.join(l)
		r.report(l.place(), Warning, "this line is not indented, but was joined to the entry above; indent it")
	case kind != 0 && hasColon:
		r.start(kind, l)
	case l.cutOff && startsKeyword(l.text):
		r.refuseTable(errCutOff(l.number))
	default:
		// A damaged entry ends the entry before it. A title between its lines does not.
		if strings.Count(l.text, ":") >= fewestFields-1 || strings.HasSuffix(l.text, ",") || r.hasLostKeyword(l) {
			r.close()
			r.unreadable++
		}
		r.reportStrayLine(l)
	}
}

// isMarker reports whether a line with only a word and a colon is BEGIN: or END:. It
// could also be the name of a host, on a line of its own.
func (r *reader) isMarker(word string, l line) bool {
	mayBeName := r.indented(l) && r.expectsName()
	return !mayBeName && (ascii.EqualFold(word, "begin") || ascii.EqualFold(word, "end"))
}

func (r *reader) start(kind Kind, l line) {
	r.close()
	r.begin(kind, l)
	r.open = true
	r.first = l
	r.joined = r.joined[:0]
	r.cutOff = l.cutOff
}

func (r *reader) join(l line) {
	if len(r.joined) == 0 {
		r.joined = append(r.joined, r.first.text...)
		r.colons = countFields(r.first.text)
	}
	r.joined = append(r.joined, ' ')
	r.spans = append(r.spans, span{r.first.off + len(r.joined), l.place()})
	r.joined = append(r.joined, l.text...)
	r.colons += countFields(l.text)
	r.cutOff = l.cutOff
	if len(r.joined) > maxEntrySize {
		r.refuseTable(errTooLong(r.first.number))
	}
}

// close reads the current entry, which no further line can continue.
func (r *reader) close() {
	if !r.open {
		return
	}
	r.open = false
	if r.cutOff {
		if last, fields := r.progress(); last != ':' || fields < fewestFields {
			r.refuseTable(errCutOff(int(r.spans[len(r.spans)-1].line)))
		}
	}
	entry := r.first.token
	if len(r.joined) > 0 {
		entry.text = string(r.joined)
	}
	r.fields(entry)
}

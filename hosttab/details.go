package hosttab

import (
	"iter"
	"strings"
)

// Details are the parts of an entry that few users of a table need.
type Details struct {
	OtherAddrs []string // addresses outside IP, such as "CHAOS 3150"
	Machine    string
	System     string
	Protocols  Protocols
	Status     string // RFC 608 and RFC 752 only: SERVER, USER and the like
}

// Protocols is a list with commas between its items, such as "TCP/FTP, ICMP".
type Protocols string

// All yields each protocol in the list.
func (p Protocols) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		for rest := string(p); rest != ""; {
			var item string
			item, rest = cutTrim(rest, ',')
			if item != "" && !yield(item) {
				return
			}
		}
	}
}

// storedDetails are [Details] as an entry keeps them. Most are only the text after its names, which is split
// when someone asks.
type storedDetails struct {
	tail  string
	split *Details // nil if tail has them
}

// Details returns the rest of what the table says about the entry.
func (e *Entry) Details() Details {
	switch {
	case e.details == nil:
		return Details{}
	case e.details.split != nil:
		return *e.details.split
	}
	machine, system, protocols, _ := splitTail(e.details.tail)
	return Details{Machine: machine, System: system, Protocols: Protocols(protocols)}
}

// SetDetails replaces the entry's details.
func (e *Entry) SetDetails(d Details) { e.details = &storedDetails{split: &d} }

func (e *Entry) otherAddrs() []string {
	if e.details == nil || e.details.split == nil {
		return nil
	}
	return e.details.split.OtherAddrs
}

// splitTail splits "machine : system : protocols :", and returns what is left.
func splitTail(tail string) (machine, system, protocols, rest string) {
	machine, rest = cutTrim(tail, ':')
	system, rest = cutTrim(rest, ':')
	protocols, rest = cutTrim(rest, ':')
	return machine, system, protocols, rest
}

func cutTrim(s string, sep byte) (head, rest string) {
	if i := strings.IndexByte(s, sep); i >= 0 {
		s, rest = s[:i], s[i+1:]
	}
	return token{text: s}.trim().text, rest
}

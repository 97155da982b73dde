package dnsupdate

import (
	"slices"

	"github.com/miekg/dns"
)

// A phase is a stage of a change. In this order, nothing ever points to a name that
// is not there yet, or is there no longer.
type phase int

const (
	addAddresses phase = iota
	addOthers          // such as MX, whose targets must have their addresses by then
	pointAliases
	replaceAliases // with records that are no addresses, once no other CNAME leads through them
	removeOthers
	removeAddresses
)

// A step is the smallest change that can be sent alone and leave the zone valid: the change to
// one RRset, or a name's turn from a CNAME to addresses or back.
type step struct {
	zone, name string
	phase      phase
	// depth is the length of the CNAME chain that the step makes. Short ones go first.
	depth int

	removals, additions []dns.RR // as the server has them, and will have them
	// prerequisites hold before the step, and outcome holds after it.
	prerequisites, outcome []dns.RR

	// isAlone asks for a message with no other step in it.
	isAlone bool
	// isRepeat marks a second try at the step before, for a server that has ignored that.
	isRepeat bool
}

// join adds another step's work to this one.
func (s *step) join(other *step) {
	s.removals = append(s.removals, other.removals...)
	s.additions = append(s.additions, other.additions...)
	s.prerequisites = append(s.prerequisites, other.prerequisites...)
	s.outcome = append(s.outcome, other.outcome...)
}

func (s *step) adds(types ...uint16) bool {
	return slices.ContainsFunc(s.additions, func(rr dns.RR) bool { return hasType(rr, types...) })
}

// updates returns the step as the update section of a message has it.
func (s *step) updates() (records []dns.RR) {
	for _, rr := range s.removals {
		// A CNAME replaces another by itself. Were the old one removed first, Knot would
		// find only its signatures there, and ignore the new one.
		if !hasType(rr, dns.TypeCNAME) || !s.adds(dns.TypeCNAME) {
			records = append(records, inClass(rr, dns.ClassNONE))
		}
	}
	return append(records, s.additions...)
}

func (s *step) size() (bytes int) {
	for _, rr := range slices.Concat(s.prerequisites, s.removals, s.additions) {
		bytes += dns.Len(rr)
	}
	return bytes
}

// String names the step by its first record.
func (s *step) String() string {
	if len(s.additions) > 0 {
		return "+" + Identity(s.additions[0])
	}
	return "-" + Identity(s.removals[0])
}

// conditionFor returns the prerequisites that a name has just those records of a type.
func conditionFor(name string, rrtype uint16, records []dns.RR) (prerequisites []dns.RR) {
	if len(records) == 0 {
		return []dns.RR{absence(name, rrtype)}
	}
	for _, rr := range records {
		prerequisites = append(prerequisites, inClass(rr, dns.ClassINET))
	}
	return prerequisites
}

// inClass returns a record as RFC 2136 has it in a removal or a prerequisite.
func inClass(rr dns.RR, class uint16) dns.RR {
	rr = dns.Copy(rr)
	rr.Header().Class, rr.Header().Ttl = class, 0
	return rr
}

// absence returns the prerequisite that a name has no record of a type.
func absence(name string, rrtype uint16) dns.RR {
	return &dns.ANY{Hdr: dns.RR_Header{Name: name, Rrtype: rrtype, Class: dns.ClassNONE}}
}

// A room is how much steps may put in one message.
type room struct{ bytes, removals int }

// mostBytes leaves some of a message's 65,535 bytes for the header and the signature.
const mostBytes = 60_000

// messageRoom has few removals, because PowerDNS goes through the whole zone for each, and would time out.
var messageRoom = room{bytes: mostBytes, removals: 25}

// pack divides steps into messages, in their order. Each message is for one zone.
func pack(steps []*step, most room) (messages [][]*step) {
	var used room
	for i, s := range steps {
		used.bytes, used.removals = used.bytes+s.size(), used.removals+len(s.removals)
		isFull := used.bytes > most.bytes || used.removals > most.removals
		if i == 0 || isFull || s.isAlone || steps[i-1].isAlone || s.zone != steps[i-1].zone {
			messages = append(messages, nil)
			used = room{s.size(), len(s.removals)}
		}
		messages[len(messages)-1] = append(messages[len(messages)-1], s)
	}
	return messages
}

// message returns the update that carries out some steps, all or none.
func message(zone string, steps []*step) *dns.Msg {
	m := new(dns.Msg).SetUpdate(zone)
	for _, s := range steps {
		if s.size() <= mostBytes { // For a huge RRset there is no room to name it twice.
			m.Answer = append(m.Answer, s.prerequisites...)
		}
		m.Ns = append(m.Ns, s.updates()...)
	}
	return m
}

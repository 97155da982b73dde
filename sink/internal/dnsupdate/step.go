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
	name  string
	phase phase
	// depth is the length of the CNAME chain that the step makes. Short ones go first.
	depth int

	removals, additions []dns.RR // as the server has them, and will have them
	prerequisites       []dns.RR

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

// messageRoom is how much of a message's 65,535 bytes steps may fill. The rest is
// for the header and the signature.
const messageRoom = 60_000

// pack divides steps into messages, in their order.
func pack(steps []*step, room int) (messages [][]*step) {
	used, isFull := 0, true
	for _, s := range steps {
		if isFull || s.isAlone || used+s.size() > room {
			messages = append(messages, nil)
			used = 0
		}
		messages[len(messages)-1] = append(messages[len(messages)-1], s)
		used += s.size()
		isFull = s.isAlone
	}
	return messages
}

// message returns the update that carries out some steps, all or none.
func message(zone string, steps []*step) *dns.Msg {
	m := new(dns.Msg).SetUpdate(zone)
	for _, s := range steps {
		if s.size() <= messageRoom { // For a huge RRset there is no room to name it twice.
			m.Answer = append(m.Answer, s.prerequisites...)
		}
		m.Ns = append(m.Ns, s.updates()...)
	}
	return m
}

package dnsupdate

import (
	"slices"

	"github.com/miekg/dns"
)

// mustWait reports whether a step would break something, now that others have been
// left undone. If so, it is left undone as well.
func (s *sender) mustWait(st *step) bool {
	if s.zones[st.zone].fault != nil {
		s.leaveUndone(st)
		return true
	}
	pointsToNothing := slices.ContainsFunc(st.additions, func(rr dns.RR) bool { return s.isMissing[nameLedTo(rr)] })
	// A name that is still a CNAME takes no other record, and one that is not yet takes no repeat.
	isInTheWay := s.isMissing[st.name] && (st.isRepeat || s.have.has(st.name, dns.TypeCNAME))
	removesAnswer := slices.ContainsFunc(st.removals, func(rr dns.RR) bool {
		return hasType(rr, dns.TypeA, dns.TypeAAAA, dns.TypeCNAME)
	})
	removesTooMuch := st.phase >= replaceAliases && (s.isMissing[st.name] || removesAnswer && s.isNeeded[st.name])
	if !pointsToNothing && !isInTheWay && !removesTooMuch {
		return false
	}
	s.leaveUndone(st)
	s.waiting++
	return true
}

func (s *sender) leaveUndone(st *step) {
	addsAddress := st.adds(addressTypes...)
	if addsAddress || st.adds(dns.TypeCNAME) {
		s.isNeeded[st.name] = true
	}
	keepsAnAddress := s.want.has(st.name, addressTypes...) && (!addsAddress || s.have.has(st.name, addressTypes...))
	if len(st.additions) > 0 && !keepsAnAddress {
		s.isMissing[st.name] = true
	}
	for _, rr := range st.removals {
		for _, name := range s.have.chain(nameLedTo(rr)) {
			s.isNeeded[name] = true
		}
	}
}

// nameLedTo returns the name that a record leads to, or "".
func nameLedTo(rr dns.RR) string {
	if alias, ok := rr.(*dns.CNAME); ok {
		return dns.CanonicalName(alias.Target)
	}
	return target(rr)
}

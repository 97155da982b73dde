package dnsupdate

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/miekg/dns"
)

// errZoneChanged says that a prerequisite has failed: the zone is no longer as it was read.
var errZoneChanged = errors.New("someone else keeps changing the same names")

// A sender sends one change to a server.
type sender struct {
	*Change
	// update sends a message. The code is that of the server's refusal, or zero if it gave none.
	update func(*dns.Msg) (rcode int, err error)
	room   int // in a message
	// settleTime is the wait between repointing CNAMEs and removing their old targets. PowerDNS
	// reads a CNAME and its target one after the other, and caches the answer that it makes of them.
	settleTime time.Duration

	mayHaveEffect map[*step]bool
	refused       []*step
	refusal       error // the last
	isKeyGood     bool
	// A step that is refused leaves its name missing, and its old targets needed. The
	// later steps that depend on it then wait too.
	isMissing, isNeeded map[string]bool
	waiting             int
}

func newSender(c *Change, update func(*dns.Msg) (int, error)) *sender {
	return &sender{
		Change:        c,
		update:        update,
		room:          messageRoom,
		settleTime:    500 * time.Millisecond,
		mayHaveEffect: map[*step]bool{},
		isMissing:     map[string]bool{},
		isNeeded:      map[string]bool{},
	}
}

// owned returns the records that may be ours by now.
func (s *sender) owned() []string {
	return s.mayOwn(func(st *step) bool { return !s.mayHaveEffect[st] })
}

// run sends every step that the server will take.
func (s *sender) run() error {
	removals := slices.IndexFunc(s.steps, func(st *step) bool { return st.phase >= replaceAliases })
	isRepoint := func(st *step) bool { return st.phase == pointAliases && len(st.removals) > 0 }
	if removals < 0 || !slices.ContainsFunc(s.steps, isRepoint) {
		removals = len(s.steps)
	}
	messages := pack(s.steps[:removals], s.room)
	firstRemoval := len(messages)
	messages = append(messages, pack(s.steps[removals:], s.room)...)
	for i, steps := range messages {
		if i == firstRemoval {
			time.Sleep(s.settleTime)
		}
		err := s.send(steps)
		if err != nil && !errors.Is(err, errZoneChanged) {
			return fmt.Errorf("part %d of %d; the next pass resumes: %w", i+1, len(messages), err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// send sends steps in one message. If that is refused it sends each half, and so
// finds the steps that the server refuses.
func (s *sender) send(steps []*step) error {
	steps = slices.DeleteFunc(slices.Clone(steps), s.mustWait)
	if len(steps) == 0 {
		return nil
	}
	rcode, err := s.update(message(s.zone, steps))
	switch rcode {
	case dns.RcodeSuccess: // With an error, nobody knows whether the message arrived.
		for _, st := range steps {
			s.mayHaveEffect[st] = true
		}
		return err
	case dns.RcodeYXRrset, dns.RcodeNXRrset, dns.RcodeYXDomain, dns.RcodeNameError:
		if steps[0].isRepeat {
			return nil // The first try has worked.
		}
		return errZoneChanged
	case dns.RcodeRefused, dns.RcodeFormatError: // The key may be to blame, or only some of the steps.
	default:
		return err
	}

	if !s.isKeyGood {
		if _, err := s.update(message(s.zone, nil)); err != nil {
			return err
		}
		s.isKeyGood = true
	}
	if len(steps) == 1 {
		s.refused = append(s.refused, steps[0])
		s.refusal = err
		s.leaveUndone(steps[0])
		return nil
	}
	if err := s.send(steps[:len(steps)/2]); err != nil {
		return err
	}
	return s.send(steps[len(steps)/2:])
}

// mustWait reports whether a step would break something, now that others have been
// left undone. If so, it is left undone as well.
func (s *sender) mustWait(st *step) bool {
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

// refusalError names what the server has refused, or returns nil.
func (s *sender) refusalError() error {
	const mostNamed = 10
	if len(s.refused) == 0 {
		return nil
	}
	var named []string
	for _, st := range s.refused[:min(len(s.refused), mostNamed)] {
		if len(st.additions) > 0 {
			named = append(named, "+"+Identity(st.additions[0]))
		} else {
			named = append(named, "-"+Identity(st.removals[0]))
		}
	}
	list := strings.Join(named, ", ")
	if more := len(s.refused) - len(named); more > 0 {
		list += fmt.Sprintf(" and %d more", more)
	}
	if s.waiting > 0 {
		list += fmt.Sprintf(", so %d later changes must wait", s.waiting)
	}
	cause, _, _ := strings.Cut(s.refusal.Error(), ";")
	return fmt.Errorf("%s to %s; all other changes have arrived; "+
		"let the key update those, or leave them out of the sink", cause, list)
}

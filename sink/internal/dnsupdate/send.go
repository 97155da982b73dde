package dnsupdate

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/support/dnsclient"
)

// errZoneChanged says that a prerequisite has failed: the zone is not as it was read, or as we have left it.
var errZoneChanged = errors.New("the zone has changed")

// isConflict reports whether an error is the answer to a prerequisite that does not hold.
func isConflict(err error) bool {
	refusal, _ := errors.AsType[dnsclient.Refusal](err)
	conflicts := []int{dns.RcodeYXRrset, dns.RcodeNXRrset, dns.RcodeYXDomain, dns.RcodeNameError}
	return slices.Contains(conflicts, refusal.Rcode)
}

// A sender sends one change to a server.
type sender struct {
	*Change
	address string
	update  func(*dns.Msg) error
	room    room
	// isLastTry says that the zones will not be read again. A conflict then counts as a refusal.
	isLastTry bool

	mayHaveEffect, isTaken, isConfirmed map[*step]bool
	zones                               map[string]*zoneProgress
	refused                             []refusedStep
	// A step that is refused leaves its name missing, and its old targets needed. The
	// later steps that depend on it then wait too.
	isMissing, isNeeded map[string]bool
	waiting             int
}

// A zoneProgress says how a server has answered the updates to one zone.
type zoneProgress struct {
	takesUpdates bool // It has taken one, which may have been empty.
	hasChanged   bool
	failedSteps  int
	fault        error // why no more is sent to it
}

// A refusedStep is one that the server will not take. The error is nil if it says yes and does nothing.
type refusedStep struct {
	*step
	err error
}

func newSender(c *Change, address string, update func(*dns.Msg) error) *sender {
	s := &sender{
		Change:        c,
		address:       address,
		update:        update,
		room:          messageRoom,
		mayHaveEffect: map[*step]bool{},
		isTaken:       map[*step]bool{},
		isConfirmed:   map[*step]bool{},
		zones:         map[string]*zoneProgress{},
		isMissing:     map[string]bool{},
		isNeeded:      map[string]bool{},
	}
	for _, st := range c.steps {
		s.zones[st.zone] = new(zoneProgress)
	}
	return s
}

// owned returns the records that may be ours by now.
func (s *sender) owned() Owned {
	return s.ownedAfter(
		func(st *step) bool { return s.mayHaveEffect[st] },
		func(st *step) bool { return s.isConfirmed[st] })
}

// run sends every step that the server will take, and has it confirm their outcome.
func (s *sender) run() error {
	// PowerDNS reads a CNAME and its target one after the other, and caches the answer that it makes
	// of them. So there is a wait between repointing CNAMEs and removing their old targets.
	const settleTime = 500 * time.Millisecond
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
			time.Sleep(settleTime)
		}
		if err := s.send(steps); err != nil {
			return fmt.Errorf("updating %s at %s: part %d of %d; the next pass resumes: %w",
				steps[0].zone, s.address, i+1, len(messages), err)
		}
	}
	return s.confirmAll()
}

// send sends steps in one message. If that is refused it sends each half, and so
// finds the steps that the server refuses.
func (s *sender) send(steps []*step) error {
	steps = slices.DeleteFunc(slices.Clone(steps), s.mustWait)
	if len(steps) == 0 {
		return nil
	}
	zone := s.zones[steps[0].zone]
	err := s.update(message(steps[0].zone, steps))
	refusal, isRefusal := errors.AsType[dnsclient.Refusal](err)
	// A secondary says SERVFAIL if the primary's reply is lost, so that does not show that nothing has changed.
	for _, st := range steps {
		s.isTaken[st] = err == nil
		s.mayHaveEffect[st] = s.mayHaveEffect[st] || !isRefusal || refusal.Rcode == dns.RcodeServerFailure
	}
	switch {
	case err == nil:
		zone.takesUpdates, zone.hasChanged = true, true
		return nil
	case !isRefusal:
		return err
	case isConflict(err) && steps[0].isRepeat:
		return nil // The first try has worked.
	case isConflict(err) && !s.isLastTry:
		return errZoneChanged
	}

	if err := s.checkZone(steps[0]); err != nil {
		return err
	}
	if len(steps) == 1 && zone.fault == nil {
		s.noteRefusal(steps[0], err)
		return nil
	}
	if err := s.send(steps[:len(steps)/2]); err != nil {
		return err
	}
	return s.send(steps[len(steps)/2:])
}

// checkZone finds out whether the server takes any update to a zone, by sending one that is
// empty. If not, no record is to blame, and there is nothing to search for.
func (s *sender) checkZone(first *step) error {
	zone := s.zones[first.zone]
	if zone.takesUpdates {
		return nil
	}
	err := s.update(message(first.zone, nil))
	if _, isRefusal := errors.AsType[dnsclient.Refusal](err); isRefusal {
		zone.fault = errUpdating(first, s.address, err)
		return nil
	}
	zone.takesUpdates = err == nil
	return err
}

// errUpdating explains why the zone of a step takes no updates. That may be one of BIND's empty zones,
// which holds a name only because nobody has made a zone for it.
func errUpdating(st *step, address string, err error) error {
	advice := "see its log, and that of its primary if it has one"
	if dnsclient.IsForbidden(err) {
		advice = "see its log, and check that the key may update the zone, and that it is the right zone for " + st.name
	}
	return fmt.Errorf("updating %s at %s: %w", st.zone, address, dnsclient.WithAdvice(err, advice))
}

// noteRefusal notes a step that the server has refused by itself. A server that cannot write its
// journal takes an empty update and fails every other, so the search ends if nothing gets through.
func (s *sender) noteRefusal(st *step, err error) {
	const mostFailures = 50
	s.leaveUndone(st)
	s.refused = append(s.refused, refusedStep{st, err})
	zone := s.zones[st.zone]
	if !dnsclient.IsForbidden(err) {
		zone.failedSteps++
	}
	if zone.failedSteps == mostFailures && !zone.hasChanged {
		zone.fault = errUpdating(st, s.address, err)
		s.refused = slices.DeleteFunc(s.refused, func(r refusedStep) bool { return r.zone == st.zone })
	}
}

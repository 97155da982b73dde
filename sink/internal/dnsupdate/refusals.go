package dnsupdate

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/support/dnsclient"
)

// faults returns an error for each zone that takes no updates, and one that names the refused records.
func (s *sender) faults() (faults []error) {
	for _, zone := range slices.Sorted(maps.Keys(s.zones)) {
		if fault := s.zones[zone].fault; fault != nil {
			faults = append(faults, fault)
		}
	}
	if len(s.refused) == 0 {
		return faults
	}

	var answers, advice []string // in the order that they came
	steps := map[string][]string{}
	for _, r := range s.refused {
		if steps[r.answer()] == nil {
			answers = append(answers, r.answer())
		}
		steps[r.answer()] = append(steps[r.answer()], r.String())
		if !slices.Contains(advice, r.advice()) {
			advice = append(advice, r.advice())
		}
	}
	for i, answer := range answers {
		answers[i] += " " + firstFew(steps[answer])
	}
	list := strings.Join(answers, "; ")
	if s.waiting > 0 {
		list += fmt.Sprintf(", so %d later changes must wait", s.waiting)
	}
	if len(faults)+len(s.Faults) == 0 {
		list += "; all other changes have arrived"
	}
	return append(faults, fmt.Errorf("updating %s: %s; %s, or leave them out of the sink",
		s.address, list, strings.Join(advice, "; ")))
}

// answer says what the server has made of the step, up to the step's name.
func (r refusedStep) answer() string {
	if r.err == nil {
		return "the server said yes to, and then ignored,"
	}
	return r.err.Error() + " to"
}

func (r refusedStep) advice() string {
	switch {
	case isConflict(r.err):
		return "someone keeps changing those names, or the server stores their records in another spelling than " +
			"it shows, so look at them there"
	case errors.Is(r.err, dnsclient.Refusal{Rcode: dns.RcodeRefused}):
		return "let the key update those"
	}
	return "see in the server's log what is wrong with those"
}

func firstFew(items []string) string {
	const mostNamed = 10
	list := strings.Join(items[:min(len(items), mostNamed)], ", ")
	if len(items) > mostNamed {
		list += fmt.Sprintf(" and %d more", len(items)-mostNamed)
	}
	return list
}

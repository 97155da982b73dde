package dnsupdate

import (
	"fmt"
	"slices"
	"strings"
)

// confirmAll asks the server whether the steps that it took have had their effect, because it may say yes
// and ignore a part. It asks with prerequisites, which are checked against the zone that takes the updates.
// A transfer may come from a copy that lags behind that.
func (s *sender) confirmAll() error {
	var checks []*step
	checked := map[*step]*step{}
	for _, st := range s.steps {
		if s.isTaken[st] && !st.isRepeat {
			check := &step{zone: st.zone, prerequisites: st.outcome}
			checks, checked[check] = append(checks, check), st
		}
	}
	slices.SortStableFunc(checks, func(a, b *step) int { return strings.Compare(a.zone, b.zone) })
	for _, batch := range pack(checks, s.room) {
		if err := s.confirm(batch, checked); err != nil {
			return fmt.Errorf("checking the update of %s at %s: %w", batch[0].zone, s.address, err)
		}
	}
	return nil
}

func (s *sender) confirm(checks []*step, checked map[*step]*step) error {
	err := s.update(message(checks[0].zone, checks))
	switch {
	case err == nil:
		for _, check := range checks {
			s.isConfirmed[checked[check]] = true
		}
		return nil
	case !isConflict(err):
		return err
	case !s.isLastTry:
		return errZoneChanged
	case len(checks) == 1:
		s.refused = append(s.refused, refusedStep{step: checked[checks[0]]})
		return nil
	}
	if err := s.confirm(checks[:len(checks)/2], checked); err != nil {
		return err
	}
	return s.confirm(checks[len(checks)/2:], checked)
}

package dnsupdate

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/dnsclient"
)

// Some servers answer from another copy of a zone than the one that takes the updates: BIND with
// inline signing, and a secondary that forwards updates. That copy lags behind.

// dropRecordsThatAreGone asks the server about our records that its transfers lack. Those that are
// really gone are ours no longer. It returns the serial of each zone whose transfer was out of date.
func (s Server) dropRecordsThatAreGone(ctx context.Context, v *view) (lagging map[string]uint32, err error) {
	lagging = map[string]uint32{}
	for _, zone := range slices.Sorted(maps.Keys(v.copies)) {
		transfer := v.copies[zone]
		checks := checksFor(zone, transfer.byName, transfer.missingOf(v.owned[zone]))
		var errCheck error
		for _, batch := range pack(checks, messageRoom) {
			if errCheck == nil {
				errCheck = s.update(ctx, message(zone, batch))
			}
		}
		_, isRefusal := errors.AsType[dnsclient.Refusal](errCheck)
		switch {
		case errCheck == nil:
			v.owned[zone] = slices.DeleteFunc(v.owned[zone], transfer.lacks)
		case isConflict(errCheck):
			lagging[zone] = transfer.serial
		case !isRefusal:
			return nil, errUpdating(checks[0], s.Address, errCheck)
		}
	}
	return lagging, nil
}

func (c *zoneCopy) lacks(id string) bool { return c.byName[nameIn(id)][id] == nil }

func (c *zoneCopy) missingOf(ids []string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !c.lacks(id) })
}

// checksFor returns steps that change nothing, and that succeed only if the RRsets of some records are
// as a transfer has them.
func checksFor(zone string, transfer set, ids []string) (checks []*step) {
	isChecked := map[dns.Question]bool{}
	for _, id := range ids {
		name, rrtype := nameAndTypeIn(id)
		if isChecked[dns.Question{Name: name, Qtype: rrtype}] {
			continue
		}
		isChecked[dns.Question{Name: name, Qtype: rrtype}] = true
		var records []dns.RR
		for _, other := range transfer.ids(name, rrtype) {
			records = append(records, transfer[name][other])
		}
		checks = append(checks, &step{zone: zone, name: name, prerequisites: conditionFor(name, rrtype, records)})
	}
	return checks
}

// awaitNewSerials waits until some zones have other serials than those given. It reports false if
// the deadline comes first, or if the server cannot be asked.
func (s Server) awaitNewSerials(ctx context.Context, old map[string]uint32, deadline time.Time) bool {
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	f := s.newFinder(ctx)
	for zone, serial := range old {
		for pause := 20 * time.Millisecond; ; pause = min(2*pause, time.Second) {
			if _, err := f.askAbout(zone); err != nil || !f.isZone(zone) {
				return false
			}
			if f.serials[zone] != serial {
				break
			}
			select {
			case <-ctx.Done():
				return false
			case <-time.After(pause):
			}
		}
	}
	return true
}

// limitToNewRecords cuts down a change that was planned from an old copy of a zone. Only adding a new
// record is safe then, because it takes no answer away.
func (c *Change) limitToNewRecords(zone, address string) {
	owned := newOwnership(c.Owned)
	mustWait := false
	c.steps = slices.DeleteFunc(c.steps, func(st *step) bool {
		isNew := func(rr dns.RR) bool { return !owned[st.zone][Identity(rr)] }
		if len(st.removals) == 0 && !slices.ContainsFunc(st.additions, isNew) {
			return true // It has been sent before.
		}
		isSafe := len(st.removals) == 0 && st.phase <= addOthers
		mustWait = mustWait || !isSafe
		return !isSafe
	})
	// A record of ours that is no longer wanted cannot be removed until it shows.
	isUnwanted := func(id string) bool { return c.want[nameIn(id)][id] == nil }
	for zone, transfer := range c.view.copies {
		mustWait = mustWait || slices.ContainsFunc(transfer.missingOf(c.Owned[zone]), isUnwanted)
	}

	// What we have removed may still show, and would pass for someone else's.
	c.Clashes, c.Unowned, c.Notes = nil, nil, nil
	lag := fmt.Sprintf("%s still shows %s as it was before the last update", address, zone)
	if !mustWait {
		c.Notes = []hosttab.Diagnostic{{Severity: hosttab.Warning, Message: lag}}
		return
	}
	c.Faults = append(c.Faults, errors.New(lag+", so some changes must wait for the next pass; "+
		"if it is a secondary, have its primary send it NOTIFY, or name the primary as the server"))
}

package dnsupdate

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/hosttab"
)

// A Change is what to send to a server.
type Change struct {
	// Owned has the records that are ours before the change. It has each zone that was read.
	Owned Owned
	// Adopted has those of them that were someone else's until now.
	Adopted []dns.RR
	// Unowned has the wanted records that are there already, and are not ours.
	Unowned []string
	// Clashes has the names that will answer with someone else's address beside ours.
	Clashes []string
	// Homeless has a wanted record for each name for which the server has no zone.
	Homeless []string
	Notes    []hosttab.Diagnostic
	// Faults says why some zones cannot be changed. The change is for the others.
	Faults []error

	view       *view
	have, want set
	steps      []*step
}

// Count returns how many records the change adds and removes.
func (c *Change) Count() (added, removed int) {
	for _, s := range c.steps {
		if !s.isRepeat {
			added, removed = added+len(s.additions), removed+len(s.removals)
		}
	}
	return added, removed
}

// IsEmpty reports whether there is nothing to send.
func (c *Change) IsEmpty() bool { return len(c.steps) == 0 }

// Lines returns each record that the change removes, after "-", or adds, after
// "+", in the order that they are sent.
func (c *Change) Lines() string {
	var lines strings.Builder
	for _, s := range c.steps {
		if s.isRepeat {
			continue
		}
		for _, rr := range s.removals {
			lines.WriteString("-" + rr.String() + "\n")
		}
		for _, rr := range s.additions {
			lines.WriteString("+" + rr.String() + "\n")
		}
	}
	return lines.String()
}

// ownedAfter returns the records that are ours if some steps may have had an effect, and the server has
// confirmed the outcome of others.
func (c *Change) ownedAfter(mayHaveEffect, isConfirmed func(*step) bool) Owned {
	owned := newOwnership(c.Owned)
	for _, s := range c.steps {
		for _, rr := range s.removals {
			if isConfirmed(s) {
				delete(owned[s.zone], Identity(rr))
			}
		}
		for _, rr := range s.additions {
			if mayHaveEffect(s) && !s.isRepeat {
				owned.add(s.zone, Identity(rr))
			}
		}
	}
	return owned.sorted()
}

// plan works out the change from what a server has to the goal.
func plan(v *view) *Change {
	owned := newOwnership(v.owned)
	z := newSharedZone(v, owned)
	c := &Change{view: v, have: z.have, want: z.want}
	c.Homeless, c.Faults = v.homelessRecords(), v.faults()
	if v.goal.Adopt {
		c.Adopted = z.adopt()
	}
	for _, rr := range c.Adopted {
		owned.add(v.zoneFor(rr), Identity(rr))
	}
	c.Owned = owned.sorted()
	for zone := range v.copies {
		c.Owned[zone] = append([]string{}, c.Owned[zone]...)
	}
	z.fitAroundOthers()
	c.Notes, c.Clashes, c.Unowned = z.notes, z.clashes, z.unowned
	for _, warning := range v.warnings() {
		c.Notes = append(c.Notes, hosttab.Diagnostic{Severity: hosttab.Warning, Message: warning})
	}

	names := slices.AppendSeq(slices.Collect(maps.Keys(z.want)), maps.Keys(z.have))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		c.steps = append(c.steps, z.stepsFor(name)...)
	}
	c.steps = append(c.steps, z.misplaced...)
	slices.SortStableFunc(c.steps, func(a, b *step) int {
		return cmp.Or(cmp.Compare(a.phase, b.phase), a.depth-b.depth, strings.Compare(a.zone, b.zone))
	})
	return c
}

// stepsFor returns the steps that give one name the records that it should have.
func (z *sharedZone) stepsFor(name string) []*step {
	types := map[uint16]bool{}
	for _, records := range []map[string]dns.RR{z.have[name], z.want[name]} {
		for _, rr := range records {
			types[rr.Header().Rrtype] = true
		}
	}
	var alias *step
	var others []*step
	for _, rrtype := range slices.Sorted(maps.Keys(types)) {
		if s := z.stepForRRset(name, rrtype); s != nil && rrtype == dns.TypeCNAME {
			alias = s
		} else if s != nil {
			others = append(others, s)
		}
	}
	switch {
	case alias == nil:
		return others
	case len(alias.additions) > 0:
		return z.stepsToAlias(alias, others)
	case len(others) == 0:
		return []*step{alias}
	}
	// The CNAME goes in the step that brings the addresses, or failing those any record.
	slices.SortStableFunc(others, func(a, b *step) int { return cmp.Compare(a.phase, b.phase) })
	first, rest := others[0], others[1:]
	for len(rest) > 0 && rest[0].phase == addAddresses {
		first.join(rest[0])
		rest = rest[1:]
	}
	first.join(alias)
	steps := append([]*step{first}, rest...)
	if first.phase != addAddresses {
		for _, s := range steps {
			s.phase = replaceAliases
		}
	}
	return steps
}

// stepsToAlias makes one step of a new CNAME and the removal of all else at its name.
func (z *sharedZone) stepsToAlias(alias *step, removals []*step) []*step {
	for _, s := range removals {
		alias.join(s)
	}
	if !z.isSigned(alias.name) || len(removals) == 0 {
		return []*step{alias}
	}
	// Knot ignores the CNAME, because the signatures of the old records are still there.
	// Sending it again at once keeps the gap short.
	alias.isAlone = true
	repeat := &step{
		zone:      alias.zone,
		name:      alias.name,
		phase:     alias.phase,
		depth:     alias.depth,
		additions: alias.additions,
		isAlone:   true,
		isRepeat:  true,
	}
	repeat.prerequisites = []dns.RR{absence(alias.name, dns.TypeCNAME)}
	return []*step{alias, repeat}
}

// stepForRRset returns the step for a name's records of one type, or nil if they need no
// change.
func (z *sharedZone) stepForRRset(name string, rrtype uint16) *step {
	s := &step{name: name}
	// An RRset has one TTL, so if others have records in it, ours take their TTL.
	theirs := z.recordOfOthers(name, rrtype)
	isKept := map[string]bool{}
	var before, after []dns.RR
	for _, id := range z.have.ids(name, rrtype) {
		old, next := z.have[name][id], z.want[name][id]
		isKept[id] = !z.ours[id] || next != nil && (next.Header().Ttl == old.Header().Ttl || theirs != nil)
		if !isKept[id] {
			s.removals = append(s.removals, old)
		} else {
			after = append(after, old)
		}
		before = append(before, old)
	}
	for _, id := range z.want.ids(name, rrtype) {
		rr := dns.Copy(z.want[name][id])
		if theirs != nil {
			rr.Header().Ttl = theirs.Header().Ttl
		}
		if !isKept[id] {
			s.additions = append(s.additions, rr)
		}
	}
	if len(s.removals)+len(s.additions) == 0 {
		return nil
	}

	s.zone = z.zoneFor(slices.Concat(s.removals, s.additions)[0])
	s.prerequisites = conditionFor(name, rrtype, before)
	s.outcome = conditionFor(name, rrtype, append(after, s.additions...))
	if rrtype != dns.TypeCNAME && !z.have.has(name, dns.TypeCNAME) && !z.want.has(name, dns.TypeCNAME) {
		s.prerequisites = append(s.prerequisites, absence(name, dns.TypeCNAME))
	}
	isAddress := slices.Contains(addressTypes, rrtype)
	switch {
	case len(s.additions) == 0 && isAddress:
		s.phase = removeAddresses
	case len(s.additions) == 0:
		s.phase = removeOthers
	case rrtype == dns.TypeCNAME:
		s.phase = pointAliases
		s.depth = len(z.want.chain(name))
	case !isAddress:
		s.phase = addOthers
	}
	return s
}

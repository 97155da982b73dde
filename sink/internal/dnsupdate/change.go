package dnsupdate

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/hosttab"
)

// A Goal is what we want in a zone.
type Goal struct {
	// Origin is the name that the records are under. It need not be a zone's apex.
	Origin  string
	Records []dns.RR
	// Owned has the identities of the records that we have added or adopted.
	Owned []string
	// Adopt makes ours the records that others have given the names of our hosts.
	Adopt bool
}

// A Change is what to send to one zone.
type Change struct {
	Added, Removed int
	// Owned has the records on the server that are ours before the change.
	Owned []string
	// Adopted has those of them that were someone else's until now.
	Adopted []dns.RR
	// Clashes has the names that will answer with someone else's address beside ours.
	Clashes []string
	Notes   []hosttab.Diagnostic

	goal       Goal
	zone       string
	have, want set
	steps      []*step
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

// mayOwn returns the records that may be ours once the steps have been sent, other
// than those that are known to have had no effect.
func (c *Change) mayOwn(hadNoEffect func(*step) bool) []string {
	owned := slices.Clone(c.Owned)
	for _, s := range c.steps {
		for _, rr := range s.additions {
			if !hadNoEffect(s) && !s.isRepeat {
				owned = append(owned, Identity(rr))
			}
		}
	}
	slices.Sort(owned)
	return slices.Compact(owned)
}

// plan works out the change from all the records that a zone has to a goal.
func plan(zone string, had []dns.RR, goal Goal) *Change {
	z := newSharedZone(zone, had, goal)
	c := &Change{goal: goal, zone: zone, have: z.have, want: z.want}
	if goal.Adopt {
		c.Adopted = z.adopt()
	}
	z.fitAroundOthers(had)
	c.Notes, c.Clashes = z.notes, z.clashes

	names := slices.AppendSeq(slices.Collect(maps.Keys(z.want)), maps.Keys(z.have))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		c.steps = append(c.steps, z.stepsFor(name)...)
		for id := range z.have[name] {
			if z.ours[id] {
				c.Owned = append(c.Owned, id)
			}
		}
	}
	slices.Sort(c.Owned)
	slices.SortStableFunc(c.steps, func(a, b *step) int {
		return cmp.Or(cmp.Compare(a.phase, b.phase), a.depth-b.depth)
	})
	for _, s := range c.steps {
		if !s.isRepeat {
			c.Added, c.Removed = c.Added+len(s.additions), c.Removed+len(s.removals)
		}
	}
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
	if !z.isSigned || len(removals) == 0 {
		return []*step{alias}
	}
	// Knot ignores the CNAME, because the signatures of the old records are still there.
	// Sending it again at once keeps the gap short.
	alias.isAlone = true
	repeat := &step{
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
	for _, id := range z.have.ids(name, rrtype) {
		old, next := z.have[name][id], z.want[name][id]
		isKept[id] = !z.ours[id] || next != nil && (next.Header().Ttl == old.Header().Ttl || theirs != nil)
		if !isKept[id] {
			s.removals = append(s.removals, old)
		}
		s.prerequisites = append(s.prerequisites, inClass(old, dns.ClassINET))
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

	if !z.have.has(name, rrtype) {
		s.prerequisites = append(s.prerequisites, absence(name, rrtype))
	}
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

package convert

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/option"
	"github.com/hostsync/hostsync/internal/tables/glob"
)

// RPZOptions adjust [RPZ]. Only Origin is required. The others that [ZoneOptions] has too mean the same.
type RPZOptions struct {
	// Origin is the name by which the resolver knows the zone. It has nothing to do with the table's names.
	Origin      string        `yaml:"origin"`
	Nameservers []string      `yaml:"nameservers"`
	TTL         time.Duration `yaml:"ttl" is:"seconds"`
	SOA         SOA           `yaml:"soa"`
	// Subdomains also blocks the names under each blocked one, apart from real hosts and those
	// in [hosttab.Table.Allowed].
	Subdomains bool `yaml:"subdomains"`
}

// Validate reports the first fault in the options.
func (o RPZOptions) Validate() error {
	_, err := o.settings()
	return err
}

func (o RPZOptions) settings() (*zoneSettings, error) {
	if strings.Trim(o.Origin, ".") == "" {
		return nil, option.Errorf("origin", "must give the policy zone a name of its own, such as rpz.local")
	}
	zone := ZoneOptions{Origin: o.Origin, Nameservers: o.Nameservers, TTL: o.TTL, SOA: o.SOA}
	settings, err := zone.settings()
	if err != nil {
		return nil, err
	}
	for _, server := range settings.servers {
		if _, isInside := settings.relative(server); isInside {
			return nil, option.Errorf("nameservers", "has %s, which is inside the policy zone and so has no address; "+
				"give the server's full name, or leave the key out", server)
		}
	}
	return settings, nil
}

// The targets of a CNAME record that tell a resolver what to do.
const (
	rpzNoSuchName = "."
	rpzPass       = "rpz-passthru."
)

// RPZ returns a response policy zone. A resolver that loads it says that each blocked name
// does not exist, and gives each real host its addresses.
func RPZ(t *hosttab.Table, opts RPZOptions) (*Zone, []hosttab.Diagnostic, error) {
	settings, err := opts.settings()
	if err != nil {
		return nil, nil, err
	}
	p := &policyZone{settings: settings, subdomains: opts.Subdomains, rules: make(map[string]policy, len(t.Entries))}
	p.addEntries(withoutLocalAddresses(t, &p.notes))
	if opts.Subdomains {
		p.addAllowed(t.Allowed)
		p.addNamesInBetween()
	}
	zone := &Zone{Name: settings.origin, settings: settings, groups: len(p.names), records: p.appendRecords}
	return zone, p.notes.sorted(), nil
}

// A policyZone works out the records of an RPZ.
type policyZone struct {
	settings   *zoneSettings
	subdomains bool
	names      []string // in lower case, in the order that they are written
	rules      map[string]policy
	notes      notes
}

// A policy is what the table says about one name.
type policy struct {
	addrs                []netip.Addr // of a real host
	isBlocked, isAllowed bool
	allowsSubdomains     bool
}

func (p *policyZone) set(name string, rule policy) {
	if _, isKnown := p.rules[name]; !isKnown {
		p.names = append(p.names, name)
	}
	p.rules[name] = rule
}

func (p *policyZone) addEntries(t *hosttab.Table) {
	isBlocked := hosttab.BlockedIn(t)
	var stock, noIP, unwritable, topLevel counter
	for i := range t.Entries {
		e := &t.Entries[i]
		for j := 0; e.Kind.IsMachine() && j < len(e.Names); j++ {
			name := strings.ToLower(e.Names[j])
			switch {
			case len(e.Addrs) == 0:
				noIP.add(name)
			case isStock(e, name):
				stock.add(name)
			case !p.canHold(name):
				unwritable.add(name)
			case isBlocked(e, name):
				p.set(name, policy{isBlocked: true})
				if p.subdomains && !strings.Contains(name, ".") {
					topLevel.add(name)
				}
			default:
				p.addHost(e, name)
			}
		}
	}
	stock.report(&p.notes, stockNames, "")
	noIP.report(&p.notes, hostsWithNoIP, "")
	unwritable.report(&p.notes, "names that are too long for this zone, or that end like rpz-ip", "")
	if topLevel.count > 0 {
		p.notes.warn(nil, fmt.Sprintf("with subdomains, whole top-level domains are blocked: %d, such as %s",
			topLevel.count, topLevel.first))
	}
}

// canHold reports whether the zone can have a rule for a name. One that ends in rpz-ip or the
// like would be a rule about addresses or clients, with which a list could block everything.
func (p *policyZone) canHold(name string) bool {
	const longestName, longestLabel = 253, 63
	var last string
	for last = range strings.SplitSeq(name, ".") {
		if last == "" || len(last) > longestLabel {
			return false
		}
	}
	return len("*.")+len(name)+len(p.settings.origin) <= longestName && !strings.HasPrefix(last, "rpz-") &&
		strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789._-") == ""
}

func (p *policyZone) addHost(e *hosttab.Entry, name string) {
	rule := p.rules[name]
	rule.isAllowed = true // Even if it gets no address here, a blocked domain must not hide it.
	switch {
	case e.HijacksLocalhost(name):
		p.notes.leaveOut(e, localhostNote(name))
	case !hosttab.IsHostName(name):
		p.notes.leaveOut(e, unloadableNote(name))
	default:
		rule.addrs = p.withAddresses(rule.addrs, e, name)
	}
	p.set(name, rule)
}

// withAddresses returns a name's addresses with those of one more entry.
func (p *policyZone) withAddresses(addrs []netip.Addr, e *hosttab.Entry, name string) []netip.Addr {
	for _, addr := range e.Addrs {
		ofFamily := 0
		for _, other := range addrs {
			if other.Is4() == addr.Is4() {
				ofFamily++
			}
		}
		switch {
		case slices.Contains(addrs, addr):
		case ofFamily == maxRecords:
			p.notes.leaveOut(e, fmt.Sprintf("%s of %s is left out: BIND takes %d addresses for a name",
				addr, name, maxRecords))
		default:
			addrs = append(addrs, addr)
		}
	}
	return addrs
}

// addAllowed adds the names and globs that a blocked domain above them would otherwise take in.
func (p *policyZone) addAllowed(patterns []string) {
	for _, pattern := range patterns {
		name := glob.Domain(pattern)
		isInBlockedDomain := p.canHold(name) && p.blockedDomainOf(name) != ""
		if _, isPlain := glob.Parent(pattern); glob.HasWildcard(pattern) && !isPlain {
			result := "it allows only names that the lists have, and no others under a blocked domain"
			if isInBlockedDomain {
				result = "not every name under " + name + " is blocked"
			}
			p.notes.warn(nil, fmt.Sprintf("a policy zone cannot say %s, so %s", pattern, result))
		}
		if !isInBlockedDomain {
			continue
		}
		rule := p.rules[name]
		if glob.HasWildcard(pattern) {
			rule.allowsSubdomains = true
		} else {
			rule.isAllowed = true
		}
		p.set(name, rule)
	}
}

// addNamesInBetween adds each name between one of the zone's and a blocked domain above it. In DNS a
// wildcard stops at any name that exists, and a name exists as soon as there is one under it.
func (p *policyZone) addNamesInBetween() {
	for i := 0; i < len(p.names); i++ { //nolint:intrange // The list grows.
		parent := parentOf(p.names[i])
		if _, isKnown := p.rules[parent]; !isKnown && p.blockedDomainOf(parent) != "" {
			p.set(parent, policy{})
		}
	}
}

func parentOf(name string) string {
	_, parent, _ := strings.Cut(name, ".")
	return parent
}

// blockedDomainOf returns the nearest blocked name that is a name itself or above it, or "".
func (p *policyZone) blockedDomainOf(name string) string {
	for domain := range glob.WithParents(name) {
		if p.rules[domain].isBlocked {
			return domain
		}
	}
	return ""
}

// targetUnder returns what becomes of the names under one, unless they have rules of their own.
func (p *policyZone) targetUnder(name string) string {
	for domain := range glob.WithParents(name) {
		if rule := p.rules[domain]; rule.allowsSubdomains {
			break
		} else if rule.isBlocked {
			return rpzNoSuchName
		}
	}
	return rpzPass
}

func (p *policyZone) appendRecords(out *output, i int) {
	name := p.names[i]
	rule := p.rules[name]
	isInBlockedDomain := p.subdomains && p.blockedDomainOf(name) != ""
	switch {
	case rule.isBlocked:
		out.buf = appendRecord(out.buf, name, "CNAME", rpzNoSuchName)
	case len(rule.addrs) > 0:
		for _, addr := range rule.addrs {
			rrtype := "AAAA"
			if addr.Is4() {
				rrtype = "A"
			}
			out.buf = append(addr.AppendTo(startRecord(out.buf, name, rrtype)), '\n')
		}
	case isInBlockedDomain && rule.isAllowed:
		out.buf = appendRecord(out.buf, name, "CNAME", rpzPass)
	case isInBlockedDomain:
		out.buf = appendRecord(out.buf, name, "CNAME", p.targetUnder(parentOf(name)))
	}
	if isInBlockedDomain {
		out.buf = appendRecord(append(out.buf, "*."...), name, "CNAME", p.targetUnder(name))
	}
}

package dnsupdate

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/miekg/dns"
)

// A view is what a server has in the zones that a goal touches.
type view struct {
	*finder
	goal Goal
	// copies has the zones that were transferred, and unread says why each of the others was not.
	copies map[string]*zoneCopy
	unread map[string]error

	// wanted has the goal's records, with the names that they are to have on the server.
	wanted []dns.RR
	// homeless has one of those for each name for which the server has no zone.
	homeless map[string]dns.RR
	// hidden has the zones of RFC 2317 that nothing leads to, each with the zone that should.
	hidden map[string]string
	// cuts has the names that the goal delegates, and aliases the targets of its reverse CNAMEs.
	cuts    map[string]bool
	aliases map[string]string
	// owned is the goal's, by the zones that have the records.
	owned Owned
}

// read finds the zones of a goal, and transfers each once.
func (s Server) read(ctx context.Context, goal Goal) (*view, error) {
	ctx, closeConnection := context.WithCancel(ctx)
	defer closeConnection()
	v := &view{
		finder: s.newFinder(ctx), goal: goal,
		copies: map[string]*zoneCopy{}, unread: map[string]error{},
		homeless: map[string]dns.RR{}, hidden: map[string]string{},
		cuts: map[string]bool{}, aliases: map[string]string{}, owned: Owned{},
	}
	for _, rr := range goal.Records {
		if hasType(rr, dns.TypeNS) {
			v.cuts[ownerOf(rr)] = true
		} else if hasType(rr, dns.TypeCNAME) && isReverseName(ownerOf(rr)) {
			v.aliases[ownerOf(rr)] = nameLedTo(rr)
		}
	}
	zones, err := v.locateOwned()
	if err != nil {
		return nil, err
	}

	// A transfer may show that a record belongs elsewhere, such as where a CNAME leads.
	const mostMoves = 8
	records := goal.Records
	for moves := 0; moves == 0 || len(records) > 0; moves++ {
		more, err := v.locate(records)
		if err == nil {
			err = s.transferAll(ctx, v, append(zones, more...))
		}
		if err == nil {
			records, err = v.settle(records, moves < mostMoves)
		}
		if err != nil {
			return nil, err
		}
	}
	return v, v.errIfNoZone()
}

// locateOwned finds the zones that our records are in, and returns those that must be read.
func (v *view) locateOwned() (zones []string, err error) {
	for _, key := range slices.Sorted(maps.Keys(v.goal.Owned)) {
		ids := v.goal.Owned[key]
		if len(ids) == 0 {
			continue
		}
		zone, err := v.zoneOf(key)
		if err != nil {
			return nil, err
		}
		if zone == "" || zone != key && !v.goal.IsOwnedByOrigin {
			v.owned[key] = ids // The zone may come back.
			continue
		}
		v.owned[zone] = append(v.owned[zone], ids...)
		if slices.ContainsFunc(ids, func(id string) bool { return v.goal.covers(nameIn(id)) }) {
			zones = append(zones, zone)
		}
		if err := v.askAboutDelegations(ids); err != nil {
			return nil, err
		}
	}
	return zones, nil
}

// askAboutDelegations finds the zones on this server that our reverse NS records lead to.
func (v *view) askAboutDelegations(ids []string) error {
	for _, id := range ids {
		if name, rrtype := nameAndTypeIn(id); rrtype == dns.TypeNS && isReverseName(name) {
			if _, err := v.zoneOf(name); err != nil {
				return err
			}
		}
	}
	return nil
}

// locate returns the zones of some records. It asks once about each name that has others below it,
// and not about each host.
func (v *view) locate(records []dns.RR) (zones []string, err error) {
	for _, rr := range records {
		if _, err := v.zoneOf(v.nameToAskAbout(rr)); err != nil {
			return nil, err
		}
	}
	found := map[string]bool{}
	for _, rr := range records {
		if v.hasZone(rr) && !v.isForAnotherSink(rr) {
			found[v.zoneFor(rr)] = true
		}
	}
	return slices.Sorted(maps.Keys(found)), nil
}

// nameToAskAbout returns the lowest name above a record at which a zone may start.
func (v *view) nameToAskAbout(rr dns.RR) string {
	name := v.anchorOf(rr)
	if name != ownerOf(rr) || slices.Contains(v.goal.Origins, name) {
		return name
	}
	// Every host has a parent of its own under ip6.arpa, but no zone there is smaller than a subnet.
	const labelsOfASubnet = 64/4 + 2
	name = parentOf(name)
	for strings.HasSuffix(name, ".ip6.arpa.") && dns.CountLabel(name) > labelsOfASubnet &&
		!slices.Contains(v.goal.Origins, name) {
		name = parentOf(name)
	}
	return name
}

// anchorOf returns the name whose zone a record belongs in. A delegation and its glue belong in
// the zone above them, even if the server has the zone that they lead to.
func (v *view) anchorOf(rr dns.RR) string {
	anchor := ownerOf(rr)
	if hasType(rr, dns.TypeNS, dns.TypeDS) {
		anchor = parentOf(anchor)
	}
	mayBeGlue := len(v.cuts) > 0 && hasType(rr, addressTypes...)
	for name := anchor; mayBeGlue && name != "."; name = parentOf(name) {
		if v.cuts[name] {
			anchor = parentOf(name)
		}
	}
	return anchor
}

func (v *view) hasZone(rr dns.RR) bool {
	return v.holders[v.nameToAskAbout(rr)] != "" || v.isZone(v.anchorOf(rr))
}

// isForAnotherSink reports whether a record belongs in a zone that another sink keeps.
func (v *view) isForAnotherSink(rr dns.RR) bool {
	return slices.ContainsFunc(v.goal.OtherOrigins, func(origin string) bool {
		return v.isZone(origin) && isUnder(origin, v.zoneFor(rr))
	})
}

// zoneFor returns the zone that a record belongs in, of those that are known.
func (v *view) zoneFor(rr dns.RR) string { return v.zoneAround(v.anchorOf(rr)) }

// zoneAround returns the nearest known zone at or above a name, or "".
func (v *view) zoneAround(name string) string {
	for !v.isZone(name) {
		if name == "." {
			return ""
		}
		name = parentOf(name)
	}
	return name
}

// settle adds some records to those that are wanted. It returns any that must move to another name or zone.
func (v *view) settle(records []dns.RR, mayMove bool) (moved []dns.RR, err error) {
	for _, rr := range records {
		var newName string
		switch {
		case !mayMove:
		case isReversePointer(rr):
			newName, err = v.betterNameFor(rr)
		default:
			newName, err = v.nameIfZoneStartsAt(rr)
		}
		switch {
		case err != nil:
			return nil, err
		case newName != "":
			rr = dns.Copy(rr)
			rr.Header().Name = newName
			moved = append(moved, rr)
		default:
			v.wanted = append(v.wanted, rr)
			if !v.hasZone(rr) {
				v.homeless[ownerOf(rr)] = rr
			}
		}
	}
	return moved, nil
}

// nameIfZoneStartsAt returns a record's name if that is delegated to a zone that is only now found on this server.
func (v *view) nameIfZoneStartsAt(rr dns.RR) (string, error) {
	name, parent := ownerOf(rr), v.copies[v.zoneFor(rr)]
	if parent == nil || v.anchorOf(rr) != name || !parent.byName.has(name, dns.TypeNS) {
		return "", nil
	}
	if zone, err := v.zoneOf(name); zone != name {
		return "", err
	}
	return name, nil
}

// canReach reports whether a wanted record has a zone, and that has been read.
func (v *view) canReach(rr dns.RR) bool {
	return v.homeless[ownerOf(rr)] == nil && v.copies[v.zoneFor(rr)] != nil && !v.isForAnotherSink(rr)
}

// faults returns why some of the zones that are needed cannot be changed.
func (v *view) faults() []error {
	isNeeded := map[string]bool{}
	for _, rr := range v.wanted {
		isNeeded[v.zoneFor(rr)] = true
	}
	faults := slices.Clone(v.failures[:min(len(v.failures), 1)])
	for _, zone := range slices.Sorted(maps.Keys(v.unread)) {
		if isNeeded[zone] || len(v.owned[zone]) > 0 {
			faults = append(faults, v.unread[zone])
		}
	}
	return faults
}

// homelessRecords returns a record for each name that has no zone. If a zone is out of order, that is not known.
func (v *view) homelessRecords() (ids []string) {
	for _, rr := range v.homeless {
		if len(v.failures) == 0 {
			ids = append(ids, Identity(rr))
		}
	}
	slices.Sort(ids)
	return ids
}

// warnings returns what the user should know about the server's zones.
func (v *view) warnings() (warnings []string) {
	for _, zone := range slices.Sorted(maps.Keys(v.owned)) {
		if !v.isZone(zone) {
			warnings = append(warnings, fmt.Sprintf("records of this sink in %s, which the server no longer gives: %d",
				zone, len(v.owned[zone])))
		}
	}
	for _, zone := range slices.Sorted(maps.Keys(v.hidden)) {
		warnings = append(warnings, fmt.Sprintf("the PTR records are in %s, but this server answers for those "+
			"addresses from %s, which has no CNAMEs that lead there; add them, as RFC 2317 says", zone, v.hidden[zone]))
	}
	if i := slices.IndexFunc(v.wanted, v.isForAnotherSink); i >= 0 {
		warnings = append(warnings, fmt.Sprintf("the names in %s are left to the sink that has it as its origin",
			v.zoneFor(v.wanted[i])))
	}
	return warnings
}

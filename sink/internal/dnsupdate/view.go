package dnsupdate

import (
	"context"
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
	// homeless has the names of those for which the server has no zone.
	homeless map[string]bool
	// cuts has the names that the goal delegates.
	cuts map[string]bool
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
		homeless: map[string]bool{}, cuts: map[string]bool{}, owned: Owned{},
	}
	for _, rr := range goal.Records {
		if hasType(rr, dns.TypeNS) {
			v.cuts[ownerOf(rr)] = true
		}
	}
	zones, err := v.locateOwned()
	if err != nil {
		return nil, err
	}

	// A PTR may have to move to where a CNAME leads, and that may be in another zone.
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
		if zone == "" {
			v.owned[key] = ids // The zone may come back.
			continue
		}
		v.owned[zone] = append(v.owned[zone], ids...)
		if slices.ContainsFunc(ids, func(id string) bool { return v.goal.covers(nameIn(id)) }) {
			zones = append(zones, zone)
		}
	}
	return zones, nil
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
		if v.hasZone(rr) {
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
	for name := anchor; name != "." && len(v.cuts) > 0; name = parentOf(name) {
		if v.cuts[name] {
			anchor = parentOf(name)
		}
	}
	return anchor
}

func (v *view) hasZone(rr dns.RR) bool {
	return v.holders[v.nameToAskAbout(rr)] != "" || v.isZone(v.anchorOf(rr))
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

// settle adds some records to those that are wanted. It returns any that must move, with their new names.
func (v *view) settle(records []dns.RR, mayMove bool) (moved []dns.RR, err error) {
	for _, rr := range records {
		var newName string
		if mayMove && isReversePointer(rr) {
			newName, err = v.betterNameFor(rr)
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
				v.homeless[ownerOf(rr)] = true
			}
		}
	}
	return moved, nil
}

// canReach reports whether a wanted record has a zone, and that has been read.
func (v *view) canReach(rr dns.RR) bool {
	return !v.homeless[ownerOf(rr)] && v.copies[v.zoneFor(rr)] != nil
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

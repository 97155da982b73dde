package convert

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/zonetext"
	"github.com/hostsync/hostsync/internal/support/option"
)

// parseOwnRecords reads the user's lines, and refuses those that would keep
// a server from loading the zone.
func parseOwnRecords(a *zoneSettings, lines []string) (ownRecords, error) {
	var o ownRecords
	for _, line := range lines {
		if err := o.parse(a, line); err != nil {
			return o, option.Errorf("records", "cannot have %q: %w", line, err)
		}
		if mistake := zonetext.QuotingMistake(strings.TrimSpace(line)); mistake != "" {
			o.likelyMistakes = append(o.likelyMistakes, "records: "+mistake)
		}
	}
	for _, owner := range o.order {
		if moved := o.dnameAbove(owner); moved != "" {
			return o, option.Errorf("records", "has %s below the DNAME of %s, where nothing can be; remove one of them",
				a.absolute(owner), a.absolute(moved))
		}
		if owner == apex && (o.has(apex, "CDS") || o.has(apex, "CDNSKEY")) && !o.has(apex, "DNSKEY") {
			return o, option.Errorf("records", "has a CDS or CDNSKEY with no DNSKEY, which BIND refuses; "+
				"leave them to the server that signs the zone")
		}
		cut := o.delegationAbove(owner)
		for rrtype := range o.owners[owner].count {
			isGlue := (rrtype == "A" || rrtype == "AAAA") && slices.Contains(o.servers, a.absolute(owner))
			isDelegating := cut == owner && (rrtype == "NS" || rrtype == "DS")
			isHidden := cut != "" && !isGlue && !isDelegating
			if isHidden || rrtype == "DS" && !isDelegating {
				return o, option.Errorf("records", "has too much at %s: a delegation has only NS, DS and glue, "+
					"and DS stands nowhere else; remove the other records", a.absolute(owner))
			}
		}
	}
	return o, nil
}

func (o *ownRecords) parse(a *zoneSettings, text string) error {
	const example = `write it like "www A 192.0.2.80"`
	if strings.HasPrefix(strings.TrimSpace(text), "$") || strings.Contains(text, "\n$") {
		return errors.New("a directive is not a record; " + example)
	}
	found := false
	opts := zonetext.Options{Origin: a.origin, TTL: a.ttl}
	for record, err := range zonetext.Records(strings.TrimSpace(text)+"\n", opts) {
		if err := cmp.Or(err, record.Fault); err != nil {
			return fmt.Errorf("%w; %s", errors.Unwrap(err), example)
		}
		found = true
		if err := o.add(a, record.RR); err != nil {
			return err
		}
	}
	if !found {
		return errors.New("it has no record; " + example)
	}
	return nil
}

func (o *ownRecords) add(a *zoneSettings, rr dns.RR) error {
	h := rr.Header()
	h.Name = dns.CanonicalName(zonetext.WithNumberedEscapes(h.Name))
	rrtype := dns.Type(h.Rrtype).String()
	owner, inside := a.relative(h.Name)
	if !inside {
		return fmt.Errorf("%s is outside %s; move it to that zone", h.Name, a.origin)
	}
	if err := checkRecord(rr); err != nil {
		return err
	}
	if o.isRepeat(owner, rr) {
		return nil
	}
	set := o.note(owner, rrtype)
	set.records = append(set.records, rr)
	switch {
	case set.count["CNAME"] > 0 && (owner == apex || len(set.count) > 1 || set.count["CNAME"] > 1):
		return fmt.Errorf("%s cannot have a CNAME beside other records; remove one or the other", h.Name)
	case set.count["DNAME"] > 1 || set.count["DNAME"] > 0 && owner == apex:
		return fmt.Errorf("%s can have only one DNAME, and the origin none", h.Name)
	case set.count[rrtype] > 1 && set.ttl[rrtype] != h.Ttl:
		return fmt.Errorf("the %s records of %s differ in their TTLs; give them one", rrtype, h.Name)
	case set.count[rrtype] > maxRecords:
		return fmt.Errorf("BIND refuses more than %d %s records on one name; list fewer", maxRecords, rrtype)
	}

	set.ttl[rrtype] = h.Ttl

	var target string
	var ip netip.Addr
	switch rr := rr.(type) {
	case *dns.A:
		ip, _ = netip.AddrFromSlice(rr.A.To4())
	case *dns.AAAA:
		ip, _ = netip.AddrFromSlice(rr.AAAA)
	case *dns.NS:
		target = dns.CanonicalName(rr.Ns)
		o.servers = append(o.servers, target)
	case *dns.MX:
		target = dns.CanonicalName(rr.Mx)
	case *dns.SRV:
		target = dns.CanonicalName(rr.Target)
	case *dns.AFSDB:
		target = dns.CanonicalName(rr.Hostname)
	case *dns.RT:
		target = dns.CanonicalName(rr.Host)
	case *dns.HTTPS:
		target = serviceHost(&rr.SVCB)
	case *dns.SVCB:
		target = serviceHost(rr)
	}
	if ip.IsValid() && !slices.Contains(set.addrs, ip) {
		set.addrs = append(set.addrs, ip)
	}
	if target != "" && target != "." {
		o.targets = append(o.targets, target)
	}
	// NSD knows the class only by its name.
	o.text = append(append(o.text, strings.Replace(rr.String(), "\tCLASS1\t", "\tIN\t", 1)...), '\n')
	if h.Rrtype == dns.TypeIPSECKEY {
		o.text = append(o.text, '\n') // The zone parser needs an empty line after this type.
	}
	o.parsed = append(o.parsed, rr)

	hostNames := []string{target}
	if ip.IsValid() || h.Rrtype == dns.TypeMX {
		// BIND makes an exception for this name of Active Directory's.
		hostNames = append(hostNames, strings.TrimPrefix(strings.TrimPrefix(h.Name, "*."), "gc._msdcs."))
	}
	for _, name := range hostNames {
		name = strings.TrimSuffix(name, ".")
		if name != "" && !hosttab.IsHostName(name) {
			return fmt.Errorf("BIND refuses %s as a host name; use letters, digits and inner hyphens", name)
		}
	}
	return nil
}

// serviceHost returns the host of an SVCB or HTTPS record. One in alias mode leads to another record, and has none.
func serviceHost(rr *dns.SVCB) string {
	if rr.Priority == 0 {
		return ""
	}
	return dns.CanonicalName(rr.Target)
}

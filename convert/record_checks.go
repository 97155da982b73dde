package convert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/miekg/dns"
)

// ownTypes are the types that BIND, NSD and Knot all load by name. They also load any
// that none of them knows, in the form of RFC 3597.
var ownTypes = strings.Fields(
	`A AAAA AFSDB APL CAA CDNSKEY CDS CERT CNAME CSYNC DHCID DNAME DNSKEY DS EUI48 EUI64 HINFO HTTPS
	IPSECKEY KEY KX L32 L64 LOC LP MINFO MX NAPTR NID NS OPENPGPKEY PTR RP RT SMIMEA SPF SRV SSHFP SVCB TLSA TXT URI`)

// checkType refuses a type of record that cannot be in every server's zone.
func checkType(rr dns.RR) error {
	rrtype := rr.Header().Rrtype
	_, isUnknown := rr.(*dns.RFC3597)
	isMeta := rrtype == 0 || rrtype >= 128 && rrtype <= 255
	switch {
	case slices.Contains(ownTypes, dns.Type(rrtype).String()), isUnknown && !isMeta:
		return nil
	case slices.Contains(derivedTypes, rrtype):
		return fmt.Errorf("%s records depend on the other records, which will change; "+
			"use the unsigned zone, and let the server sign it", dns.Type(rrtype))
	}
	return fmt.Errorf("%s records are not loaded by all of BIND, NSD and Knot; remove it", dns.Type(rrtype))
}

// keyDigestDigits has the length of each kind of digest that a DS or CDS record can have.
var keyDigestDigits = map[uint8]int{dns.SHA1: 40, dns.SHA256: 64, dns.SHA384: 96}

// checkRecord refuses a record that the parser takes and servers do not.
func checkRecord(rr dns.RR) error {
	h := rr.Header()
	var digest string
	var digits int // that it must have, if its kind is known
	switch rr := rr.(type) {
	case *dns.SOA:
		return errors.New("the SOA is written for you; set its fields under soa")
	case *dns.SSHFP:
		digest, digits = rr.FingerPrint, map[uint8]int{1: 40, 2: 64}[rr.Type]
	case *dns.CDS:
		digest, digits = rr.Digest, keyDigestDigits[rr.DigestType]
	case *dns.DS:
		digest, digits = rr.Digest, keyDigestDigits[rr.DigestType]
	}
	if err := cmp.Or(checkType(rr), checkData(rr)); err != nil {
		return err
	}
	switch {
	case digits != 0 && len(digest) != digits:
		return fmt.Errorf("the digest has %d hex digits, not %d; copy all of it", len(digest), digits)
	case h.Rrtype == dns.TypeNS && strings.HasPrefix(h.Name, "*"):
		return errors.New("a wildcard cannot be delegated; write a plain name")
	}
	if h.Class != dns.ClassINET {
		return errors.New("the class must be IN")
	}
	if strings.TrimSpace(strings.TrimPrefix(rr.String(), h.String())) == "" {
		return errors.New("the record has no data; add it after the type")
	}
	if _, err := dns.PackRR(rr, make([]byte, dns.MaxMsgSize), 0, nil, false); err != nil {
		return fmt.Errorf("it does not fit in a DNS message (%w); shorten it", cmp.Or(errors.Unwrap(err), err))
	}
	return nil
}

// checkData refuses the faults in a record's data that keep a server from loading the zone.
func checkData(rr dns.RR) error {
	switch rr := rr.(type) {
	case *dns.CAA:
		if strings.Trim(strings.ToLower(rr.Tag), "abcdefghijklmnopqrstuvwxyz0123456789") != "" {
			return fmt.Errorf("the tag %q may have only letters and digits; use issue, issuewild or iodef", rr.Tag)
		}
	case *dns.NAPTR:
		if rr.Regexp != "" && strings.Count(rr.Regexp, rr.Regexp[:1]) < 3 {
			return errors.New("the expression needs its delimiter three times, as !from!to! has it")
		}
	case *dns.HTTPS:
		return checkServiceKeys(rr.Value)
	case *dns.SVCB:
		return checkServiceKeys(rr.Value)
	}
	return nil
}

func checkServiceKeys(pairs []dns.SVCBKeyValue) error {
	for _, pair := range pairs {
		if pair.Key() == dns.SVCB_DOHPATH || pair.Key() == dns.SVCB_OHTTP {
			return fmt.Errorf("the key %s is not loaded by all of BIND, NSD and Knot; remove it", pair.Key())
		}
		mandatory, ok := pair.(*dns.SVCBMandatory)
		if !ok {
			continue
		}
		for _, key := range mandatory.Code {
			if !slices.ContainsFunc(pairs, func(other dns.SVCBKeyValue) bool { return other.Key() == key }) {
				return fmt.Errorf("the key %s is mandatory, but is not there; add it", key)
			}
		}
	}
	return nil
}

// derivedTypes are the types whose records are computed from the other records of a zone.
var derivedTypes = []uint16{dns.TypeRRSIG, dns.TypeNSEC, dns.TypeNSEC3, dns.TypeNSEC3PARAM, dns.TypeZONEMD}

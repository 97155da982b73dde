package convert

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/support/option"
)

// ForwardOptions adjust [Forward].
type ForwardOptions struct {
	ZoneOptions `yaml:",inline"`
	// Aliases says what records nicknames get.
	Aliases Aliases `yaml:"aliases"`
	// HINFO gives each host a record of its machine and system. Nil means true.
	HINFO *bool `yaml:"hinfo"`
	// MX gives each host these mail exchangers: "10 mail.example.org", or
	// just the name. The name "self" stands for each host's own.
	MX []string `yaml:"mx"`
	// Records are further lines for the zone. A name that they give an address
	// or make an alias is theirs, whatever the table says.
	Records []string `yaml:"records"`
	// Delegations turns DOMAIN entries into NS records with glue.
	Delegations bool `yaml:"delegations"`
}

// Aliases is a policy for nicknames.
type Aliases string

// The policies. The empty one means AliasCNAME.
const (
	AliasCNAME   Aliases = "cname"   // a CNAME wherever that gives the right answer
	AliasAddress Aliases = "address" // address records always
)

// forward works out the records of a forward zone.
type forward struct {
	*zoneSettings
	aliases Aliases
	hinfo   bool
	mx      []exchanger
	own     ownRecords

	table *hosttab.Table
	// hosts has one entry for each of the table's. Its names are those that it has in the
	// zone, relative to the origin. An entry that is not in the zone has no names.
	hosts             []hosttab.Entry
	lacksOfficialName []bool // the entry's official name is not among those
	// specialOwners has, in lower case, the few names whose records cannot be worked out from
	// one entry alone.
	specialOwners map[string]*specialOwner
	notes         notes
}

// A specialOwner is a name in the zone that several entries have, or that may not be a CNAME,
// or that has more addresses than a server takes.
type specialOwner struct {
	first           int          // the entry that writes its records
	official        int          // the first entry whose official name it is, or -1
	addrs           []netip.Addr // from all of its entries
	mayNotBeAlias   bool         // it may not be a CNAME
	hasOwnAddresses bool         // the user's records have its addresses already
}

type exchanger struct {
	preference string
	host       string // empty for self
}

// Validate reports whether the options can make a zone of some table.
func (o ForwardOptions) Validate() error {
	_, err := o.prepare()
	return err
}

func (o *ForwardOptions) prepare() (*forward, error) {
	a, err := o.settings()
	if err != nil {
		return nil, err
	}
	if o.Aliases != "" && o.Aliases != AliasCNAME && o.Aliases != AliasAddress {
		return nil, option.Errorf("aliases", "is %q; use cname or address", o.Aliases)
	}
	f := &forward{
		zoneSettings:  a,
		aliases:       o.Aliases,
		hinfo:         o.HINFO == nil || *o.HINFO,
		specialOwners: map[string]*specialOwner{},
	}
	for _, line := range o.MX {
		words := strings.Fields(line)
		if len(words) == 1 {
			words = []string{"10", words[0]}
		}
		if len(words) != 2 || !isUint16(words[0]) || len(f.mx) == maxRecords {
			return nil, option.Errorf("mx", `cannot have %q; write up to %d like "10 mail.example.org" or "10 self"`,
				line, maxRecords)
		}
		mx := exchanger{preference: words[0]}
		if words[1] != "self" {
			mx.host, err = a.host("mx", words[1])
			if err != nil {
				return nil, err
			}
		}
		f.mx = append(f.mx, mx)
	}
	f.own, err = parseOwnRecords(a, o.Records)
	return f, err
}

func isUint16(s string) bool {
	_, err := strconv.ParseUint(s, 10, 16)
	return err == nil
}

// Forward works out the forward zone of a table. What would make a server
// refuse the zone is left out and reported. It is an error if no host is left,
// or if a name server inside the zone has no address.
func Forward(t *hosttab.Table, opts ForwardOptions) (*Zone, []hosttab.Diagnostic, error) {
	f, err := opts.prepare()
	if err != nil {
		return nil, nil, err
	}
	f.table = f.withoutShortNameClashes(withoutLocalAddresses(t, &f.notes))
	if opts.Delegations {
		f.delegate()
	}
	if err := f.placeNames(); err != nil {
		return nil, f.notes.sorted(), err
	}
	if err := f.checkTargets(); err != nil {
		return nil, f.notes.sorted(), err
	}
	f.warnOfLikelyMistakes()
	zone := &Zone{
		Name:     f.origin,
		settings: f.zoneSettings,
		groups:   1 + len(f.hosts),
		records: func(out *output, i int) {
			if i == 0 {
				out.buf = append(out.buf, f.own.text...)
			} else {
				out.buf = f.appendHost(out.buf, i-1)
			}
		},
	}
	return zone, f.notes.sorted(), nil
}

// checkTargets makes sure that the servers and exchangers inside the zone have addresses.
func (f *forward) checkTargets() error {
	lacksAddress := func(fqdn string) bool {
		owner, inside := f.relative(fqdn)
		return inside && f.specialOwners[owner] == nil && len(f.own.addrs(owner)) == 0
	}
	if slices.Contains(f.servers, "localhost.") && lacksAddress("localhost.") { // This can happen only in a root zone.
		owner, _ := f.relative("localhost.")
		f.own.addAddress(owner, netip.AddrFrom4([4]byte{127, 0, 0, 1}))
	}
	for _, server := range slices.Concat(f.servers, f.own.servers) {
		if lacksAddress(server) {
			return fmt.Errorf("name server %s is inside the zone but has no address, and servers refuse such a zone; "+
				"add it to the table, give it an A record under records, or change nameservers", server)
		}
		ownerOfServer, isInside := f.relative(server)
		if isInside && slices.Contains(f.servers, server) && f.own.delegationAbove(ownerOfServer) != "" {
			return fmt.Errorf("name server %s is inside a delegated domain; name one outside it", server)
		}
	}
	for _, mx := range f.mx {
		if mx.host != "" && lacksAddress(mx.host) {
			f.notes.warn(nil, "mail exchanger "+mx.host+" is inside the zone but has no address; "+
				"add it to the table or under records")
		}
	}
	return nil
}

func (f *forward) specialOwner(owner string) *specialOwner {
	if len(f.specialOwners) == 0 {
		return nil
	}
	var key [64]byte
	return f.specialOwners[string(ascii.AppendLower(key[:0], owner))]
}

// appendHost appends the records of the owners that entry i is the first to have.
func (f *forward) appendHost(buf []byte, i int) []byte {
	e := &f.hosts[i]
	var target []netip.Addr // A CNAME to the official name would resolve to these.
	for j, owner := range e.Names {
		k := f.specialOwner(owner)
		if k == nil {
			k = &specialOwner{first: i, official: -1, addrs: e.Addrs}
			if j == 0 && !f.lacksOfficialName[i] {
				k.official = i
			}
		}
		if j == 0 && !f.lacksOfficialName[i] && !f.isGlue(owner) {
			target = k.addrs
		}
		if k.first != i {
			continue
		}
		if k.official < 0 && !k.mayNotBeAlias && f.aliases != AliasAddress && sameSet(k.addrs, target) {
			buf = appendRecord(buf, owner, "CNAME", e.Names[0])
			continue
		}
		if !k.hasOwnAddresses {
			buf = appendAddresses(buf, owner, k.addrs)
		}
		if k.official >= 0 {
			buf = f.appendOfficial(buf, owner, &f.hosts[k.official])
		}
	}
	return buf
}

// isGlue reports whether owner is in the zone only to lead to a delegation's server.
func (f *forward) isGlue(owner string) bool {
	return len(f.own.servers) > 0 && f.own.delegationAbove(owner) != ""
}

// sameSet compares two lists that have no repeats.
func sameSet(a, b []netip.Addr) bool {
	if len(a) != len(b) {
		return false
	}
	return slices.Equal(a, b) || !slices.ContainsFunc(a, func(addr netip.Addr) bool {
		return !slices.Contains(b, addr)
	})
}

func appendAddresses(buf []byte, owner string, addrs []netip.Addr) []byte {
	for _, addr := range addrs {
		rrtype := "A"
		if addr.Is6() {
			rrtype = "AAAA"
		}
		buf = append(addr.AppendTo(startRecord(buf, owner, rrtype)), '\n')
	}
	return buf
}

// appendOfficial appends the records that only an official name gets. The
// user's own records of a type replace them.
func (f *forward) appendOfficial(buf []byte, owner string, e *hosttab.Entry) []byte {
	if f.isGlue(owner) {
		return buf
	}
	if d := e.Details(); f.hinfo && len(d.Machine)+len(d.System) > 0 && fitsHINFO(d) && !f.own.has(owner, "HINFO") {
		buf = appendQuoted(startRecord(buf, owner, "HINFO"), d.Machine)
		buf = append(appendQuoted(append(buf, ' '), d.System), '\n')
	}
	if len(f.mx) == 0 || f.own.has(owner, "MX") {
		return buf
	}
	for _, mx := range f.mx {
		buf = append(append(startRecord(buf, owner, "MX"), mx.preference...), ' ')
		if mx.host == "" {
			mx.host = owner
		}
		buf = append(ascii.AppendLower(buf, mx.host), '\n')
	}
	return buf
}

func fitsHINFO(d hosttab.Details) bool { return len(d.Machine) <= 255 && len(d.System) <= 255 }

// appendQuoted appends text as an RFC 1035 character string.
func appendQuoted(buf []byte, s string) []byte {
	buf = append(buf, '"')
	if !needsEscapes(s) {
		return append(append(buf, s...), '"')
	}
	for _, c := range []byte(s) {
		switch {
		case c == '"' || c == '\\':
			buf = append(buf, '\\', c)
		case unsafeInQuotes[c]:
			buf = fmt.Appendf(buf, `\%03d`, c)
		default:
			buf = append(buf, c)
		}
	}
	return append(buf, '"')
}

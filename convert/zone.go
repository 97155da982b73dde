package convert

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/support/option"
)

// ZoneOptions are what forward and reverse zones have in common. Only Origin
// is required.
type ZoneOptions struct {
	// Origin is the domain of the table's hosts. "." takes in every name.
	Origin string `yaml:"origin"`
	// Outside says what becomes of names with a dot that are not under Origin.
	Outside Outside `yaml:"outside"`
	// Nameservers are the zone's NS records. The default is localhost. Any
	// other name with no dot goes under Origin.
	Nameservers []string `yaml:"nameservers"`
	// TTL is that of every record. The default is an hour.
	TTL time.Duration `yaml:"ttl" is:"seconds"`
	SOA SOA           `yaml:"soa"`
}

// ZeroTime stands for a TTL or an SOA field of 0, because a zero duration asks for the default.
const ZeroTime = time.Nanosecond

// SOA has the fields of a zone's SOA record, other than the serial.
type SOA struct {
	Primary string        `yaml:"primary"`              // default: the first name server
	Contact string        `yaml:"contact"`              // a mail address; default: hostmaster at the origin
	Refresh time.Duration `yaml:"refresh" is:"seconds"` // default: an hour
	Retry   time.Duration `yaml:"retry" is:"seconds"`   // default: 15 minutes
	Expire  time.Duration `yaml:"expire" is:"seconds"`  // default: two weeks
	Minimum time.Duration `yaml:"minimum" is:"seconds"` // the TTL of a negative answer; default: 5 minutes
}

// Outside is a policy for names that are not under the origin.
type Outside string

// The policies. The empty one means OutsideSkip.
const (
	OutsideSkip   Outside = "skip"   // leave them out, and count them
	OutsideAppend Outside = "append" // put them under the origin
)

// A Zone is a set of DNS records that a server will load.
type Zone struct {
	// Name is the zone's name in lower case, with its final dot.
	Name string
	// Network is what a reverse zone covers. It is not valid for any other.
	Network netip.Prefix

	settings *zoneSettings
	groups   int
	records  func(out *output, i int) // appends the lines of the ith of n groups
}

// ZoneMark is how every zone file starts.
const ZoneMark = "; Written by hostsync"

// Write writes the zone file, a record to a line.
func (z *Zone) Write(w io.Writer, serial uint32) error {
	var head strings.Builder
	a := z.settings
	fmt.Fprintf(&head, "%s from a host table. Edits here do not last.\n$ORIGIN %s\n$TTL %d\n", ZoneMark, z.Name, a.ttl)
	fmt.Fprintf(&head, "@\tIN\tSOA\t%s %s %d %d %d %d %d\n", a.primary, a.contact, serial, a.refresh, a.retry,
		a.expire, a.minimum)
	for _, server := range a.servers {
		fmt.Fprintf(&head, "@\tIN\tNS\t%s\n", server)
	}
	_, err := renderBetween(w, head.String(), z.groups, z.records, "")
	return err
}

// A zoneSettings has the ZoneOptions once they have been checked and their defaults filled in.
// Its names are in lower case and end in a dot.
type zoneSettings struct {
	origin                               string
	outside                              Outside
	servers                              []string
	primary, contact                     string
	ttl, refresh, retry, expire, minimum uint32
}

const apex = "@"

// maxRecords is the most records of one type that BIND loads for one name.
const maxRecords = 100

func (o *ZoneOptions) settings() (*zoneSettings, error) {
	a := &zoneSettings{origin: dns.CanonicalName(o.Origin), outside: cmp.Or(o.Outside, OutsideSkip)}
	switch {
	case o.Origin == "":
		return nil, option.Errorf("origin", `is not set; `+
			`give the hosts' domain, such as example.org, or "." for a private root`)
	case a.origin != "." && !hosttab.IsHostName(strings.TrimSuffix(a.origin, ".")):
		return nil, option.Errorf("origin", "%q is not a domain name; use letters, digits, hyphens and dots", o.Origin)
	case a.outside != OutsideSkip && a.outside != OutsideAppend:
		return nil, option.Errorf("outside", "is %q; use skip or append", o.Outside)
	case len(o.Nameservers) > maxRecords:
		return nil, option.Errorf("nameservers", "lists more than %d, which BIND refuses; list fewer", maxRecords)
	}

	var errs []error
	host := func(key, name string) string {
		fqdn, err := a.host(key, name)
		errs = append(errs, err)
		return fqdn
	}
	seconds := func(key string, d, byDefault time.Duration) uint32 {
		d = cmp.Or(d, byDefault)
		if d < 0 || d%time.Second != 0 && d != ZeroTime || d/time.Second > math.MaxInt32 {
			errs = append(errs, option.Errorf(key, "is %s; use whole seconds, up to 68 years", d))
		}
		return uint32(d / time.Second)
	}
	for _, name := range o.Nameservers {
		if server := host("nameservers", name); !slices.Contains(a.servers, server) {
			a.servers = append(a.servers, server)
		}
	}
	if a.servers == nil {
		a.servers = []string{"localhost."}
	}
	a.primary = host("soa.primary", cmp.Or(o.SOA.Primary, a.servers[0]))
	a.ttl = seconds("ttl", o.TTL, time.Hour)
	a.refresh = seconds("soa.refresh", o.SOA.Refresh, time.Hour)
	a.retry = seconds("soa.retry", o.SOA.Retry, 15*time.Minute)
	a.expire = seconds("soa.expire", o.SOA.Expire, 14*24*time.Hour)
	a.minimum = seconds("soa.minimum", o.SOA.Minimum, 5*time.Minute)
	var err error
	a.contact, err = mailbox(cmp.Or(o.SOA.Contact, a.absolute("hostmaster")))
	return a, cmp.Or(append(errs, err)...)
}

// host returns the full form of a host name from the options.
func (a *zoneSettings) host(key, name string) (string, error) {
	fqdn := dns.CanonicalName(name)
	if !strings.Contains(name, ".") && fqdn != "localhost." {
		fqdn = a.absolute(strings.ToLower(name))
	}
	if !hosttab.IsHostName(strings.TrimSuffix(fqdn, ".")) {
		return "", option.Errorf(key, "has %q, which is not a host name; "+
			"give a name, such as ns1.example.org, and not an address", name)
	}
	return fqdn, nil
}

// mailbox returns a mail address as an SOA record spells it.
func mailbox(contact string) (string, error) {
	user, domain, found := strings.Cut(strings.ToLower(contact), "@")
	if !found {
		user, domain, _ = strings.Cut(user, ".")
	}
	domain = strings.TrimSuffix(domain, ".")
	name := dns.Fqdn(strings.ReplaceAll(user, ".", `\.`) + "." + domain)
	_, fits := dns.IsDomainName(name)
	isGoodUser := user != "" && strings.Trim(user, "abcdefghijklmnopqrstuvwxyz0123456789.-_+") == ""
	isGoodDomain := domain == "" || hosttab.IsHostName(domain)
	if !fits || !isGoodUser || !isGoodDomain {
		return "", option.Errorf("soa.contact",
			"%q is not a mail address; write it like hostmaster@example.org", contact)
	}
	return name, nil
}

// owner returns a name of the table relative to the origin, and whether the
// policy gives it a place there.
func (a *zoneSettings) owner(name string) (string, bool) {
	if owner, under := a.relative(name); under {
		return owner, true
	}
	return name, a.outside == OutsideAppend || strings.IndexByte(name, '.') < 0
}

// relative returns name without the origin, if it is under it. The name may have a final dot.
func (a *zoneSettings) relative(name string) (string, bool) {
	name = strings.TrimSuffix(name, ".")
	origin := a.origin[:len(a.origin)-1]
	cut := len(name) - len(origin) - 1
	switch {
	case ascii.EqualFold(name, origin):
		return apex, true
	case origin == "":
		return name, true
	case cut > 0 && name[cut] == '.' && hasSuffixFold(name, origin):
		return name[:cut], true
	}
	return "", false
}

// absolute is the inverse of relative.
func (a *zoneSettings) absolute(owner string) string {
	switch {
	case owner == apex:
		return a.origin
	case a.origin == ".":
		return owner + "."
	}
	return owner + "." + a.origin
}

// loadable reports whether servers take owner, under the origin, as a host's name.
func (a *zoneSettings) loadable(owner string) bool {
	const longest = 253
	// Nearly every name passes the first test, so the full name seldom has to be built.
	return owner == apex || hosttab.IsHostName(owner) && len(owner)+len(a.origin) <= longest ||
		hosttab.IsHostName(strings.TrimSuffix(a.absolute(owner), "."))
}

func unloadableNote(name string) string {
	return name + " is left out: DNS servers refuse a host name that is too long, " +
		"or has an underscore or a hyphen at the edge of a label"
}

// startRecord appends a record up to its data.
func startRecord(buf []byte, owner, rrtype string) []byte {
	return append(append(append(ascii.AppendLower(buf, owner), "\tIN\t"...), rrtype...), '\t')
}

func appendRecord(buf []byte, owner, rrtype, data string) []byte {
	return append(ascii.AppendLower(startRecord(buf, owner, rrtype), data), '\n')
}

package hosttab

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/input/zonetext"
)

// A zoneHost is what a zone has for one name that has addresses.
type zoneHost struct {
	line  int
	names []string // in full: its own, and those of the CNAMEs that lead to it
	addrs []netip.Addr
	info  *dns.HINFO
}

// readZone reads a DNS zone file. Each name with addresses is a host, and the CNAMEs
// that lead to it are its nicknames. The other records are counted.
func readZone(b *builder, text string) {
	records, err := parseZone(text)
	if err != nil {
		b.refuseTable(err)
		return
	}
	records = b.insideZone(records)
	hosts, byName := b.zoneHosts(records)
	aliases := map[string]string{}
	for _, r := range records {
		if alias, ok := r.RR.(*dns.CNAME); ok {
			aliases[ownerOf(r)] = dns.CanonicalName(alias.Target)
		}
	}
	for _, r := range records {
		b.moveTo(line{number: r.Line})
		host := byName[ownerOf(r)]
		switch rr := r.RR.(type) {
		case *dns.SOA:
			b.version = fmt.Sprint(rr.Serial)
			continue
		case *dns.RFC3597:
			// The line may be that of a host named ns or mx, which has an indent by mistake.
			if _, isKnownType := dns.TypeToRR[rr.Hdr.Rrtype]; isKnownType && r.Fault != nil {
				b.warnOnce("unreadable", token{}, fmt.Sprintf("this %s record cannot be read (%v), and is left out",
					dns.Type(rr.Hdr.Rrtype), errors.Unwrap(r.Fault)))
				continue
			}
		case *dns.RRSIG, *dns.NSEC, *dns.NSEC3, *dns.NSEC3PARAM, *dns.DNSKEY:
			continue
		case *dns.A, *dns.AAAA:
			if host != nil {
				continue
			}
		case *dns.HINFO:
			if host != nil && host.info == nil {
				host.info = rr
				continue
			}
		case *dns.CNAME:
			if host := byName[endOfChain(aliases, ownerOf(r))]; host != nil && isHostsOwner(ownerOf(r)) {
				host.names = append(host.names, rr.Hdr.Name)
				continue
			}
			b.warnOnce("alias", token{}, "the CNAME of "+quote(shortOwner(rr.Hdr.Name))+
				" is left out: it is a wildcard, or leads to no address in this zone")
			continue
		}
		b.warnOnce("other", token{}, "this record is left out: only the addresses, CNAMEs and HINFO of hosts are read")
	}
	for _, host := range hosts {
		b.keepZoneHost(host)
	}
}

// insideZone leaves out the records that are not under the SOA's name, as servers do.
func (b *builder) insideZone(records []zonetext.Record) []zonetext.Record {
	if len(records) == 0 || records[0].Header().Rrtype != dns.TypeSOA || ownerOf(records[0]) == unknownOrigin {
		return records
	}
	origin := ownerOf(records[0])
	return slices.DeleteFunc(records, func(r zonetext.Record) bool {
		b.moveTo(line{number: r.Line})
		name := ownerOf(r)
		isOutside := !dns.IsSubDomain(origin, name)
		if isOutside {
			b.warnOnce("outside", token{}, quote(shortOwner(name))+" is outside the zone, and is left out")
		} else if origin != "." && strings.HasSuffix("."+name, "."+origin+origin) {
			b.warnOnce("twice", token{}, quote(shortOwner(name))+" has the origin twice; end a full name with a dot")
		}
		return isOutside
	})
}

func ownerOf(r zonetext.Record) string { return dns.CanonicalName(r.Header().Name) }

// isHostsOwner reports whether a name can be a host's: it is no wildcard, and is known.
func isHostsOwner(name string) bool {
	return !strings.HasPrefix(name, "*.") && name != unknownOrigin && name != "."
}

// shortOwner returns a name as a table has it.
func shortOwner(name string) string {
	return strings.TrimSuffix(strings.TrimSuffix(name, "."+unknownOrigin), ".")
}

// zoneHosts returns the names that have addresses, in the order of the file, and by name in lower case.
func (b *builder) zoneHosts(records []zonetext.Record) (hosts []*zoneHost, byName map[string]*zoneHost) {
	byName = map[string]*zoneHost{}
	for _, r := range records {
		var ip []byte
		switch rr := r.RR.(type) {
		case *dns.A:
			ip = rr.A.To4()
		case *dns.AAAA:
			ip = rr.AAAA
		default:
			continue
		}
		addr, isWhole := netip.AddrFromSlice(ip)
		if !isWhole {
			b.refuseTable(errCutOff(r.Line))
		}
		name := ownerOf(r)
		if !isWhole || !isHostsOwner(name) || r.Header().Class != dns.ClassINET {
			continue
		}
		if byName[name] == nil {
			byName[name] = &zoneHost{line: r.Line, names: []string{r.Header().Name}}
			hosts = append(hosts, byName[name])
		}
		byName[name].addrs = append(byName[name].addrs, addr)
	}
	return hosts, byName
}

// endOfChain returns the name that CNAMEs lead to. Resolvers give up on a long chain, and so does this.
func endOfChain(aliases map[string]string, name string) string {
	const longest = 16
	for i := 0; i < longest && aliases[name] != ""; i++ {
		name = aliases[name]
	}
	return name
}

func (b *builder) keepZoneHost(host *zoneHost) {
	const mostNicknames = 200 // Other formats limit the size of an entry.
	official, nicknames := host.names[0], host.names[1:]
	groups := slices.Collect(slices.Chunk(nicknames, mostNicknames))
	for i := range max(1, len(groups)) {
		b.begin(Host, line{number: host.line})
		if strings.HasSuffix(official, unknownOrigin) {
			b.warnOnce("origin", token{}, "the file does not say its origin, so this name is read as it stands; "+
				"start the file with a line like $ORIGIN example.org.")
		}
		for _, addr := range host.addrs {
			b.lineAddress(token{}, addr)
		}
		b.name(token{text: shortOwner(official)})
		for j := 0; i < len(groups) && j < len(groups[i]); j++ {
			b.name(token{text: shortOwner(groups[i][j])})
		}
		if host.info != nil {
			b.details = &Details{
				Machine: b.text(token{text: unescape(host.info.Cpu)}),
				System:  b.text(token{text: unescape(host.info.Os)}),
			}
		}
		b.end()
	}
}

// unescape returns the bytes that a character string of a zone file stands for.
func unescape(text string) string {
	var plain []byte
	for text != "" {
		if text[0] != '\\' || len(text) == 1 {
			plain = append(plain, text[0])
			text = text[1:]
			continue
		}
		// A backslash is followed by three decimal digits, or else by the character itself.
		digits := text[1:min(4, len(text))]
		if code, err := strconv.ParseUint(digits, 10, 8); err == nil {
			plain = append(plain, byte(code))
			text = text[1+len(digits):]
		} else {
			plain = append(plain, text[1])
			text = text[2:]
		}
	}
	return string(plain)
}

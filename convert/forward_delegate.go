package convert

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
)

// delegate adds NS records for the DOMAIN entries. The table gives a domain's
// servers by address alone, so they are named ns1, ns2 and so on inside the
// domain, where their glue can clash with no host of this zone.
func (f *forward) delegate() {
	domains := map[string]*hosttab.Entry{}
	servers := map[string][]netip.Addr{}
	for i := range f.table.Entries {
		e := &f.table.Entries[i]
		if e.Kind != hosttab.Domain {
			continue
		}
		for _, name := range e.Names {
			owner, inside := f.owner(strings.ToLower(name))
			switch {
			case owner == apex: // This is the zone itself, and the options name its servers.
			case !inside:
				f.notes.leaveOut(e, "domain "+name+" is not delegated: it is outside "+f.origin)
			case !f.loadable("ns100." + owner):
				f.notes.leaveOut(e, unloadableNote(name))
			default:
				domains[owner] = e
				servers[owner] = append(servers[owner], e.Addrs...)
			}
		}
	}

	// A domain cannot be given away with the zone's own records or servers in it.
	needed := map[string]bool{}
	owners := slices.Clone(f.own.order)
	for _, server := range slices.Concat(f.servers, f.own.servers) {
		if owner, inside := f.relative(server); inside {
			owners = append(owners, owner)
		}
	}
	for _, owner := range owners {
		for more := true; more; _, owner, more = strings.Cut(owner, ".") {
			needed[owner] = true
		}
	}

	parentsFirst := slices.Sorted(maps.Keys(domains))
	slices.SortStableFunc(parentsFirst, func(a, b string) int { return strings.Count(a, ".") - strings.Count(b, ".") })
	for _, owner := range parentsFirst {
		refuse := func(why string) {
			f.notes.leaveOut(domains[owner], "domain "+f.absolute(owner)+" is not delegated: "+why)
		}
		addrs, dropped := loadableAddrs(servers[owner])
		switch cut := f.own.delegationAbove(owner); {
		case cut != "":
			refuse("it is within " + f.absolute(cut) + ", which is")
		case needed[owner]:
			refuse("records or nameservers has a name in it")
		case len(addrs) == 0 || len(addrs)+dropped > maxRecords:
			refuse(fmt.Sprintf("it must have from 1 to %d IP addresses", maxRecords))
		default:
			for i, addr := range addrs {
				server := fmt.Sprintf("ns%d.%s", i+1, owner)
				f.own.note(owner, "NS")
				f.own.text = appendRecord(f.own.text, owner, "NS", server)
				f.own.addAddress(server, addr)
			}
		}
	}
}

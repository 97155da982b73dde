package convert

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/option"
)

// ReverseOptions adjust [Reverse].
type ReverseOptions struct {
	ZoneOptions `yaml:",inline"`
	// Networks are the prefixes to make zones for. The default is each classful
	// network that has a host. A prefix that ends inside a label becomes several
	// zones, and an IPv4 one longer than /24 follows RFC 2317.
	Networks []netip.Prefix `yaml:"networks"`
	// PrefixLength, with no Networks, makes an IPv4 zone of that length for each prefix
	// that has a host, in place of the classful ones. It is 8, 16 or 24.
	PrefixLength int `yaml:"prefix_length"`
	// Keep are networks that get a zone besides those, even if it is empty.
	Keep []netip.Prefix
	// Records are further lines, with full names. Each goes into the zone that it belongs to. An
	// address that they give a PTR or a CNAME is theirs, whatever the table says.
	Records []string
}

// Validate reports whether the options can make zones of some table.
func (o ReverseOptions) Validate() error {
	_, err := o.prepare()
	return err
}

// reverse works out the records of reverse zones.
type reverse struct {
	*zoneSettings
	zones   map[netip.Prefix]*reverseZone
	lengths []int // of their prefixes, longest first
	notes   notes
}

type reverseZone struct {
	pointers []pointer
	children []netip.Prefix // other zones that it delegates to
	own      ownRecords
}

type pointer struct {
	addr netip.Addr
	name string // in full
}

func (o *ReverseOptions) prepare() (*reverse, error) {
	a, err := o.settings()
	if err != nil {
		return nil, err
	}
	if !slices.Contains([]int{0, 8, 16, 24}, o.PrefixLength) {
		return nil, option.Errorf("prefix_length",
			"is %d; use 8, 16 or 24, or list other prefixes under networks", o.PrefixLength)
	}
	if o.PrefixLength != 0 && len(o.Networks) > 0 {
		return nil, option.Errorf("prefix_length", "chooses zones, and so does networks; keep one of them")
	}
	r := &reverse{zoneSettings: a, zones: map[netip.Prefix]*reverseZone{}}
	for _, network := range slices.Concat(o.Networks, o.Keep) {
		if !network.IsValid() || network != network.Masked() {
			return nil, option.Errorf("networks", "has %s, which has host bits set; write %s",
				network, network.Masked())
		}
		for _, prefix := range splitAtLabels(network) {
			r.add(prefix)
		}
	}
	for _, prefix := range r.prefixes() {
		if parent, ok := r.enclosing(prefix.Addr(), prefix.Bits()-1); ok && isClassless(parent) {
			return nil, option.Errorf("networks", "has %s and %s, which overlap; list one of them", parent, prefix)
		}
	}
	return r, nil
}

func (r *reverse) add(prefix netip.Prefix) {
	if r.zones[prefix] == nil {
		r.zones[prefix] = new(reverseZone)
	}
	if !slices.Contains(r.lengths, prefix.Bits()) {
		r.lengths = append(r.lengths, prefix.Bits())
		slices.SortFunc(r.lengths, func(a, b int) int { return b - a })
	}
}

func (r *reverse) prefixes() []netip.Prefix {
	return slices.SortedFunc(maps.Keys(r.zones), netip.Prefix.Compare)
}

// enclosing returns the narrowest zone that has addr and at most that many bits.
func (r *reverse) enclosing(addr netip.Addr, bits int) (netip.Prefix, bool) {
	for _, length := range r.lengths {
		if prefix, err := addr.Prefix(length); err == nil && length <= bits && r.zones[prefix] != nil {
			return prefix, true
		}
	}
	return netip.Prefix{}, false
}

// Reverse works out the reverse zones of a table, in the order of their
// networks. An address gets one PTR: the official name of the first entry that
// has it, as the forward zone spells it. A zone that has another within it
// delegates to that.
func Reverse(t *hosttab.Table, opts ReverseOptions) ([]*Zone, []hosttab.Diagnostic, error) {
	r, err := opts.prepare()
	if err != nil {
		return nil, nil, err
	}
	t = r.withoutShortNameClashes(withoutLocalAddresses(t, &r.notes))
	var classless, stock counter
	for i := range t.Entries {
		e := &t.Entries[i]
		if !e.Kind.IsMachine() {
			continue
		}
		if isStock(e, e.Name()) && len(opts.Networks) == 0 {
			stock.add(e.Name())
			continue
		}
		for _, addr := range e.Addrs {
			if network, ok := defaultNetwork(addr); ok && len(opts.Networks) == 0 {
				r.add(netip.PrefixFrom(addr, cmp.Or(opts.PrefixLength, network.Bits())).Masked())
			}
			if prefix, ok := r.enclosing(addr, addr.BitLen()); ok {
				r.addPointer(r.zones[prefix], addr, e)
			} else if len(opts.Networks) == 0 {
				classless.add(addr.String())
			}
		}
	}
	stock.report(&r.notes, stockNames, "")
	classless.report(&r.notes, "IPv6, loopback and other addresses that get no zone by default",
		"; list their prefixes under networks")
	if len(r.zones) == 0 {
		return nil, r.notes.sorted(), errors.New("no host is on a class A, B or C network, " +
			"so there would be no zone; list prefixes under networks")
	}

	if len(opts.Networks) == 0 && opts.PrefixLength == 0 {
		r.warnOfWideZones(t)
	}

	if err := r.placeOwnRecords(opts.Records); err != nil {
		return nil, r.notes.sorted(), err
	}

	var zones []*Zone
	for _, prefix := range r.prefixes() {
		if parent, ok := r.enclosing(prefix.Addr(), prefix.Bits()-1); ok {
			r.zones[parent].children = append(r.zones[parent].children, prefix)
		}
		zones = append(zones, r.zone(prefix))
	}
	return zones, r.notes.sorted(), nil
}

// warnOfWideZones warns of the zones that would hide other people's reverse names: those
// wider than /24 in public space, unless the table has the whole network.
func (r *reverse) warnOfWideZones(t *hosttab.Table) {
	isInTable := map[netip.Prefix]bool{}
	for i := range t.Entries {
		if e := &t.Entries[i]; e.Kind == hosttab.Net {
			for _, addr := range e.Addrs {
				network, _ := hosttab.Network(addr)
				isInTable[network] = true
			}
		}
	}
	var wide counter
	for _, prefix := range r.prefixes() {
		if prefix.Bits() < 24 && !prefix.Addr().IsPrivate() && !isInTable[prefix] {
			wide.add(ReverseName(prefix))
		}
	}
	if wide.count > 0 {
		r.notes.warn(nil, fmt.Sprintf("zones that claim a whole public network for which the table has no NET entry: "+
			"%d, such as %s; set prefix_length to 24 for narrower ones", wide.count, wide.first))
	}
}

// defaultNetwork returns the network whose zone has addr when none are listed.
// Nets 0 and 127 get none, because servers have zones of their own for those.
func defaultNetwork(addr netip.Addr) (netip.Prefix, bool) {
	network, ok := hosttab.Network(addr)
	return network, ok && !addr.IsLoopback() && addr.As4()[0] != 0
}

// addPointer gives addr a PTR to e, if servers would take that.
func (r *reverse) addPointer(zone *reverseZone, addr netip.Addr, e *hosttab.Entry) {
	name, loadable := e.Name()+".", hosttab.IsHostName(e.Name())
	owner, inside := r.owner(e.Name())
	if inside {
		name = r.absolute(owner)
		loadable = r.loadable(owner)
	}
	switch {
	case e.HijacksLocalhost(e.Name()) || e.HijacksLocalhost(owner):
		r.notes.leaveOut(e, fmt.Sprintf("the PTR from %s to %s", addr, localhostNote(e.Name())))
	case !loadable:
		r.notes.leaveOut(e, fmt.Sprintf("the PTR from %s to %s", addr, unloadableNote(e.Name())))
	default:
		zone.pointers = append(zone.pointers, pointer{addr, name})
	}
}

func (r *reverse) zone(prefix netip.Prefix) *Zone {
	z := r.zones[prefix]
	slices.SortStableFunc(z.pointers, func(a, b pointer) int { return a.addr.Compare(b.addr) })
	z.pointers = slices.CompactFunc(z.pointers, func(a, b pointer) bool { return a.addr == b.addr })
	ownerOf := func(p pointer) string {
		return cmp.Or(strings.TrimSuffix(labels(p.addr, prefix.Bits(), p.addr.BitLen()), "."), apex)
	}
	if len(z.own.parsed) > 0 {
		var taken counter
		z.pointers = slices.DeleteFunc(z.pointers, func(p pointer) bool {
			isTaken := z.own.isTaken(ownerOf(p))
			if isTaken {
				taken.add(fmt.Sprintf("that from %s to %s", p.addr, strings.ToLower(p.name)))
			}
			return isTaken
		})
		taken.report(&r.notes, "PTRs in whose place you have records of your own", "")
	}
	return &Zone{
		Name:     ReverseName(prefix),
		Network:  prefix,
		settings: r.zoneSettings,
		groups:   1 + len(z.pointers),
		records: func(out *output, i int) {
			if i > 0 {
				p := z.pointers[i-1]
				out.buf = appendRecord(out.buf, ownerOf(p), "PTR", p.name)
				return
			}
			out.buf = append(out.buf, z.own.text...)
			for _, child := range z.children {
				out.buf = r.appendDelegation(out.buf, child)
			}
		},
	}
}

// appendDelegation appends what the parent of a reverse zone needs.
func (a *zoneSettings) appendDelegation(buf []byte, prefix netip.Prefix) []byte {
	name := ReverseName(prefix)
	for _, server := range a.servers {
		buf = appendRecord(buf, name, "NS", server)
	}
	for addr := prefix.Addr(); isClassless(prefix) && prefix.Contains(addr); addr = addr.Next() {
		buf = appendRecord(buf, labels(addr, 0, 32)+inAddr, "CNAME", labels(addr, 24, 32)+name)
	}
	return buf
}

// Classless reports whether z is an RFC 2317 zone, which resolvers find only
// through CNAMEs in its parent.
func (z *Zone) Classless() bool { return isClassless(z.Network) }

// WriteParent writes the records that the parent of a reverse zone needs: NS,
// and for a classless zone a CNAME for each address.
func (z *Zone) WriteParent(w io.Writer) error {
	if !z.Network.IsValid() {
		return fmt.Errorf("%s is not a reverse zone", z.Name)
	}
	head := fmt.Appendf(nil, "; Written by hostsync: the records that the parent of %s needs.\n", z.Name)
	_, err := w.Write(z.settings.appendDelegation(head, z.Network))
	return err
}

package convert

import (
	"net/netip"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
)

// ForwardHosts returns the hosts and gateways that [Forward] puts in the zone.
// Each has only the names that it has there, relative to the origin. A domain
// that the zone delegates counts as a host. It fails only if the options are not valid.
func ForwardHosts(t *hosttab.Table, opts ForwardOptions) (*hosttab.Table, error) {
	f, err := opts.prepare()
	if err != nil {
		return nil, err
	}
	f.table = f.withoutShortNameClashes(withoutLocalAddresses(t, &f.notes))
	if opts.Delegations {
		f.delegate()
	}
	f.placeEntries()
	hasNoName := func(e hosttab.Entry) bool { return len(e.Names) == 0 }
	selected := &hosttab.Table{Entries: slices.DeleteFunc(f.hosts, hasNoName)}
	for i := 0; opts.Delegations && i < len(t.Entries); i++ {
		e := t.Entries[i]
		if owner, inside := f.owner(e.Name()); e.Kind == hosttab.Domain && inside {
			e.Kind, e.Names = hosttab.Host, []string{owner}
			selected.Entries = append(selected.Entries, e)
		}
	}
	return selected, nil
}

// ReverseHosts returns the hosts and gateways that have an address in one of the
// zones of [Reverse]. Each has only those addresses. It fails only if the options
// are not valid.
func ReverseHosts(t *hosttab.Table, opts ReverseOptions) (*hosttab.Table, error) {
	r, err := opts.prepare()
	if err != nil {
		return nil, err
	}
	hasNoZone := func(addr netip.Addr) bool {
		_, isListed := r.enclosing(addr, addr.BitLen())
		_, hasDefault := defaultNetwork(addr)
		return !isListed && (len(opts.Networks) > 0 || !hasDefault)
	}
	selected := new(hosttab.Table)
	for _, e := range t.Entries {
		if slices.ContainsFunc(e.Addrs, hasNoZone) {
			e.Addrs = slices.DeleteFunc(slices.Clone(e.Addrs), hasNoZone)
		}
		if e.Kind.IsMachine() && len(e.Addrs) > 0 {
			selected.Entries = append(selected.Entries, e)
		}
	}
	return selected, nil
}

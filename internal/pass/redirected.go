package pass

import (
	"errors"
	"fmt"
	"net/url"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/tables/merge"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// withOwnLines returns a list whose failure also names any line of the installed lists that is about
// one of its servers. If that line is wrong, it is what keeps the correction from arriving.
func withOwnLines(l list, st *state.State, installed stack) list {
	if l.failure == nil {
		return l
	}
	for _, name := range serverNames(l) {
		if line := describeLineFor(name, st, installed); line != "" {
			l.failure = fmt.Errorf("%w; %s", l.failure, line)
		}
	}
	return l
}

// serverNames returns the host names that a list's sources have, or have redirected to.
func serverNames(l list) (names []string) {
	var hosts []string
	for i, try := range l.tries {
		hosts = append(hosts, l.wanted.Sources[i].Source.Hostname(), l.wanted.Sources[i].Signature.Hostname())
		if redirect, ok := errors.AsType[*url.Error](try.Err); ok {
			if target, err := url.Parse(redirect.URL); err == nil {
				hosts = append(hosts, target.Hostname())
			}
		}
	}
	for _, host := range hosts {
		if name := config.ServerName(host); name != "" && name != "localhost" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// describeLineFor returns words for the line that decides what the outputs have for a name, or "".
func describeLineFor(name string, st *state.State, installed stack) string {
	layers, err := layersAbout(name, st, installed)
	if err != nil {
		return "" // The damage is reported as that list's own failure.
	}
	table := merge.Tables(layers, installed.shelf.opts)
	found := merge.HostsNamed(table, name)
	if len(found) == 0 || len(found[0].Addrs) == 0 {
		return ""
	}
	isBlocked := hosttab.BlockedIn(table)(found[0], name)
	for _, layer := range slices.Backward(layers) {
		entries := merge.HostsNamed(layer.Table, name)
		switch {
		case len(entries) == 0 || len(entries[0].Addrs) == 0:
		case isBlocked:
			return fmt.Sprintf("the cause may be that %s blocks %s at line %d; put that name in an allow list",
				layer.Name, name, entries[0].Line)
		case layer.Role == merge.Hosts:
			return fmt.Sprintf(`the cause may be line %d of %s, "%s %s"; if that is wrong, roll its table back`,
				entries[0].Line, layer.Name, entries[0].Addrs[0], name)
		}
	}
	return ""
}

// layersAbout returns the tables of a stack without the entries that only block other names. It
// reads one table at a time, because their successors may be in memory already.
func layersAbout(name string, st *state.State, s stack) (layers []merge.Layer, err error) {
	names := []string{name}
	isName := func(other string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return ascii.EqualFold(other, name) })
	}
	for _, ref := range s.refs {
		c, err := s.shelf.borrow(ref)
		if err != nil {
			return nil, err
		}
		about := new(hosttab.Table)
		for _, e := range c.Table.Entries {
			if !special.AreSinkholes(e.Addrs) || slices.ContainsFunc(e.Names, isName) {
				about.Entries = append(about.Entries, e)
			}
		}
		for _, e := range merge.HostsNamed(about, name) {
			names = append(names, e.Name()) // A higher list that blocks this name takes the whole host away.
		}
		layers = append(layers, layerOf(st, ref, about))
	}
	return layers, nil
}

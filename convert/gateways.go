package convert

import (
	"fmt"
	"io"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/support/option"
)

// GatewaysOptions adjust [Gateways].
type GatewaysOptions struct {
	// Connected are the classful networks that this machine is on: a net's
	// name in the table, or a number such as 192.0.2 or 192.0.2.0/24.
	Connected []string `yaml:"connected"`
}

// Validate reports whether the options can make routes from some table.
func (o GatewaysOptions) Validate() error {
	if len(o.Connected) == 0 {
		return option.Errorf("connected", "is not set; list the networks that this machine is on, by name or number")
	}
	return nil
}

// A route is the way to a network: the first gateway, and how many in all.
type route struct {
	network netip.Prefix
	via     netip.Addr
	metric  int
}

// Gateways writes routed's /etc/gateways: a passive route to each network that
// the table's gateways lead to, by the fewest hops. Between equal routes, the
// order of Connected and then of the table decides.
func Gateways(w io.Writer, t *hosttab.Table, opts GatewaysOptions) ([]hosttab.Diagnostic, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	var routes []route
	reached := map[netip.Prefix]bool{}
	for _, name := range opts.Connected {
		network, err := findNetwork(t, name)
		if err != nil {
			return nil, err
		}
		routes = append(routes, route{network: network})
		reached[network] = true
	}

	type port struct {
		gateway *hosttab.Entry
		addr    netip.Addr
	}
	ports := map[netip.Prefix][]port{}
	for i := range t.Entries {
		for _, addr := range t.Entries[i].Addrs {
			if network, ok := hosttab.Network(addr); ok && t.Entries[i].Kind == hosttab.Gateway {
				ports[network] = append(ports[network], port{&t.Entries[i], addr})
			}
		}
	}
	for i := 0; i < len(routes); i++ { // This is a breadth-first search.
		for _, p := range ports[routes[i].network] {
			next := route{via: routes[i].via, metric: routes[i].metric + 1}
			if next.metric == 1 {
				next.via = p.addr
			}
			for _, addr := range p.gateway.Addrs {
				if network, ok := hosttab.Network(addr); ok && !reached[network] && next.metric <= maxMetric {
					next.network, reached[network] = network, true
					routes = append(routes, next)
				}
			}
		}
	}

	routes = routes[len(opts.Connected):]
	slices.SortFunc(routes, func(a, b route) int { return a.network.Compare(b.network) })
	found, err := render(w, len(routes), func(out *output, i int) {
		r := routes[i]
		out.buf = fmt.Appendf(out.buf, "net %s gateway %s metric %d passive\n",
			networkNumber(r.network.Addr()), r.via, r.metric)
	})
	var unreached counter
	for _, network := range slices.SortedFunc(maps.Keys(ports), netip.Prefix.Compare) {
		if !reached[network] {
			unreached.add(network.String())
		}
	}
	unreached.report(&found, "networks whose gateways cannot be reached from the connected ones", "")
	return found, err
}

// maxMetric is the most hops that routed takes for reachable.
const maxMetric = 15

func findNetwork(t *hosttab.Table, name string) (netip.Prefix, error) {
	number, _, _ := strings.Cut(name, "/")
	addr, isNumber := hosttab.ParseAddr(number + strings.Repeat(".0", max(0, 3-strings.Count(number, "."))))
	for i := 0; !isNumber && !addr.IsValid() && i < len(t.Entries); i++ {
		e := &t.Entries[i]
		if e.Kind == hosttab.Net && len(e.Addrs) > 0 &&
			slices.ContainsFunc(e.Names, func(n string) bool { return ascii.EqualFold(n, name) }) {
			addr = e.Addrs[0]
		}
	}
	network, ok := hosttab.Network(addr)
	if !ok {
		return network, fmt.Errorf("connected: %q is neither a net in the table nor a class A, B or C number; "+
			"check its spelling", name)
	}
	return network, nil
}

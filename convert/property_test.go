package convert_test

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"
	"pgregory.net/rapid"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/internal/testenv"
)

// aClashingTable draws from few names, so that they meet in every role.
var aClashingTable = rapid.Custom(func(t *rapid.T) string {
	name := rapid.SampledFrom([]string{"A", "B", "C", "D", "E", "F", "NS", "MAIL", "a.example.org", "G.EXAMPLE.ORG",
		"NS.EXAMPLE.ORG", "EXAMPLE.ORG",
		"OUT.NET", "H.SUB.EXAMPLE.ORG", "SUB", "LOCALHOST", "U_", "-V"})
	addr := rapid.SampledFrom([]string{"192.0.2.1", "192.0.2.2", "192.0.2.3", "[2001:db8::1]"})
	text := rapid.OneOf(rapid.StringOfN(rapid.RuneFrom([]rune(`V"\ ($é@`)), 0, 6, -1),
		rapid.Just(strings.Repeat(`\`, 255)), rapid.Just(strings.Repeat("é", 128)))
	table := "DOMAIN : 192.0.2.8 : SUB :\nHOST : 192.0.2.53 : SERVER,NS :\n"
	for range rapid.IntRange(1, 8).Draw(t, "entries") {
		addrs := rapid.SliceOfN(addr, 1, 2).Draw(t, "addresses")
		for i := range rapid.SampledFrom([]int{0, 0, 0, 0, 0, 0, 60, 101}).Draw(t, "crowd") {
			addrs = append(addrs, fmt.Sprintf("198.18.%d.%d", len(table)%2, i))
		}
		table += fmt.Sprintf("HOST : %s : %s : %s : %s :\n", strings.Join(addrs, ","),
			strings.Join(rapid.SliceOfN(name, 1, 4).Draw(t, "names"), ","), text.Draw(t, "machine"),
			text.Draw(t, "system"))
	}
	return table
})

// resolver loads a zone, and fails the test for what a server would refuse
// and no checker warns of.
func resolver(t *rapid.T, origin, text string) func(name string) []string {
	aliases, addrs, counts := map[string]string{}, map[string][]string{}, map[string]int{}
	parser := dns.NewZoneParser(strings.NewReader(text), origin, "")
	for rr, ok := parser.Next(); ok; rr, ok = parser.Next() {
		h := rr.Header()
		data := strings.TrimPrefix(rr.String(), h.String())
		counts[fmt.Sprint(h.Name, h.Rrtype)]++
		if counts[fmt.Sprint(h.Name, h.Rrtype)] > 100 {
			t.Fatalf("%s has over 100 records of a type", h.Name)
		}
		switch h.Rrtype {
		case dns.TypeCNAME:
			aliases[h.Name] = data
		case dns.TypeA, dns.TypeAAAA:
			addrs[h.Name] = append(addrs[h.Name], data)
		}
	}
	if parser.Err() != nil {
		t.Fatal(parser.Err())
	}
	return func(name string) []string {
		if target, ok := aliases[name]; ok {
			name = target
		}
		return slices.Sorted(slices.Values(addrs[name]))
	}
}

func TestEveryZoneLoadsAndAgreesWithTheHostsFile(t *testing.T) {
	testenv.Seed(t)
	testenv.FewerChecks(t, 10)
	for _, checker := range []string{"named-checkzone", "nsd-checkzone", "kzonecheck"} {
		testenv.Program(t, checker)
	}
	path, outer := t.TempDir()+"/zone", t
	rapid.Check(t, func(t *rapid.T) {
		table := parse(outer, aClashingTable.Draw(t, "table"))
		opts := options{
			Delegations: rapid.Bool().Draw(t, "delegations"),
			MX:          rapid.SampledFrom([][]string{nil, {"self", "ns"}}).Draw(t, "mx"),
		}
		opts.Origin = rapid.SampledFrom([]string{"example.org.", "."}).Draw(t, "origin")
		opts.Outside, opts.Nameservers = convert.OutsideAppend, []string{"ns"}
		zone, notes, err := convert.Forward(table, opts)
		if err != nil {
			t.Fatal(err)
		}
		text := zoneText(outer, zone)
		testenv.CheckZone(outer, opts.Origin, testenv.Write(outer, path, text))
		resolve := resolver(t, opts.Origin, text)

		var hosts bytes.Buffer
		if _, err := convert.Hosts(&hosts, table, convert.HostsOptions{}); err != nil {
			t.Fatal(err)
		}
		want := map[string][]string{}
		for _, pair := range slices.Sorted(maps.Keys(testenv.Pairs(hosts.String()))) {
			addr, name, _ := strings.Cut(pair, " ")
			want[name] = append(want[name], addr)
		}
		named := map[string]bool{} // each note starts with the name that it is about
		for _, note := range notes {
			named[qualify(strings.ToLower(strings.Fields(note.Message)[0]), opts.Origin)] = true
		}
		for name, addrs := range want {
			if fqdn := qualify(name, opts.Origin); !slices.Equal(resolve(fqdn), addrs) && !named[fqdn] {
				t.Fatalf("%s resolves to %v, not %v; the notes are %v\n%s", name, resolve(fqdn), addrs, notes, text)
			}
		}
	})
}

func qualify(name, origin string) string {
	name = dns.Fqdn(name)
	if dns.IsSubDomain(origin, name) {
		return name
	}
	return name + origin
}

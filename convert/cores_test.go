package convert_test

import (
	"fmt"
	"net/netip"
	"runtime"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

// writeEverything returns a table in every format, with each one's diagnostics and error.
func writeEverything(table *hosttab.Table, cores int) string {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	var out strings.Builder
	note := func(found []hosttab.Diagnostic, err error) { fmt.Fprintln(&out, found, err) }

	outside := map[string][]netip.Addr{"a": {netip.MustParseAddr("192.0.2.9")}}
	note(convert.Hosts(&out, table, convert.HostsOptions{NamesPerLine: 2, Outside: outside}))
	note(convert.Table(&out, table, convert.TableOptions{Header: true}))
	note(convert.Networks(&out, table))
	note(convert.Gateways(&out, table, convert.GatewaysOptions{Connected: []string{"192.0.2"}}))
	note(nil, convert.JSON(&out, table))
	note(nil, convert.DiffJSON(&out, hosttab.Diff(&hosttab.Table{Entries: table.Entries[:2]}, table)))

	common := convert.ZoneOptions{Origin: "example.org"}
	zones, found, err := convert.Reverse(table, convert.ReverseOptions{ZoneOptions: common})
	note(found, err)
	catalog, err := convert.Catalog("catalog.example", zones, common)
	note(nil, err)
	forward, found, err := convert.Forward(table, convert.ForwardOptions{ZoneOptions: common, Delegations: true})
	note(found, err)
	for _, zone := range append(zones, catalog, forward) {
		note(nil, zone.Write(&out, 1))
	}
	return out.String()
}

// The number of cores decides where a table is split into batches, so this tries both.
func TestEveryWriterGivesTheSameOnAnyCoresAndAnySplit(t *testing.T) {
	testenv.Seed(t)
	testenv.FewerChecks(t, 20)
	const others = "NET : 192.0.2.0 : N :\nNET : CHAOS 1 : M :\nHOST : CHAOS 2 : P :\n" +
		"GATEWAY : 192.0.2.7, 198.51.100.7 : GW :\n"
	outer := t
	rapid.Check(t, func(t *rapid.T) {
		table := parse(outer, strings.Join(rapid.SliceOfN(aClashingTable, 4, 20).Draw(t, "tables"), others))
		cores := rapid.IntRange(2, 16).Draw(t, "cores")
		if got, want := writeEverything(table, cores), writeEverything(table, 1); got != want {
			t.Fatalf("on %d cores:\n%s\non one:\n%s", cores, got, want)
		}
	})

	// Here there are more batches than can be under way at once.
	large := parse(t, testenv.Hosts(0, 10_000)+others+testenv.Hosts(5000, 20_000))
	want := writeEverything(large, 1)
	testenv.Equal(t, strings.Count(want, "\th19999.example.org\n"), 1)
	for _, cores := range []int{2, 3, 64} {
		testenv.Equal(t, writeEverything(large, cores) == want, true)
	}
}

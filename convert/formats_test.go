package convert_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

type writer func(io.Writer, *hosttab.Table) ([]hosttab.Diagnostic, error)

func asHosts(w io.Writer, t *hosttab.Table) ([]hosttab.Diagnostic, error) {
	return convert.Hosts(w, t, convert.HostsOptions{})
}

func asTable(w io.Writer, t *hosttab.Table) ([]hosttab.Diagnostic, error) {
	return convert.Table(w, t, convert.TableOptions{})
}

func asJSON(w io.Writer, t *hosttab.Table) ([]hosttab.Diagnostic, error) {
	return nil, convert.JSON(w, t)
}

func write(t *testing.T, table *hosttab.Table, as writer) (text, notes string) {
	t.Helper()
	var out bytes.Buffer
	found, err := as(&out, table)
	testenv.Check(t, err)
	return out.String(), fmt.Sprint(found)
}

func checkRoundTrip(t *testing.T, table *hosttab.Table, as writer) {
	t.Helper()
	text, _ := write(t, table, as)
	again := parse(t, text)
	testenv.Equal(t, fmt.Sprint(again.Version, len(again.Entries)), fmt.Sprint(table.Version, len(table.Entries)))
	spell := func(e *hosttab.Entry) string {
		d := e.Details()
		return fmt.Sprintf("%s %q %q %q %q %q %q",
			e.Kind, e.Names, e.Addresses(), d.Machine, d.System, slices.Collect(d.Protocols.All()), d.Status)
	}
	for i := range again.Entries {
		if before, after := spell(&table.Entries[i]), spell(&again.Entries[i]); before != after {
			t.Fatalf("%s became %s", before, after)
		}
	}
}

func TestRealTablesSurviveRoundTrips(t *testing.T) {
	testenv.Slow(t)
	for _, want := range testenv.Tables(t) {
		t.Run(want.Name, func(t *testing.T) {
			table := parse(t, testenv.Read(t, want.Path))
			checkRoundTrip(t, table, asTable)
			checkRoundTrip(t, table, asJSON)
			hosts, _ := write(t, table, asHosts)
			again, _ := write(t, parse(t, hosts), asHosts)
			testenv.Equal(t, len(testenv.Pairs(again)), want.Pairs)
			testenv.Equal(t, maps.Equal(testenv.Pairs(again), testenv.Pairs(hosts)), true)
		})
	}
}

func TestRealRFC752Tables(t *testing.T) {
	for name, hosts := range map[string]int{"19830119.txt": 558, "19830305.txt": 498} {
		table, report, err := hosttab.Parse([]byte(testenv.Read(t, testenv.Table(t, name))), hosttab.Options{})
		testenv.Check(t, err)
		testenv.Equal(t, fmt.Sprint(table.Count(hosttab.Net), table.Count(hosttab.Host), report.Count(hosttab.Error)),
			fmt.Sprint(44, hosts, 0))
		checkRoundTrip(t, table, asJSON)
	}
}

const awkward = `{"format": 1, "version": "7", "entries": [
  {"kind": "host", "name": "A", "addresses": ["2001:db8::1"], "other_addresses": ["CHAOS 17"], ` +
	`"machine": "\"é\\ : ;", "protocols": ["P:Q"], "status": "USER"},
  {"kind": "net", "name": "N", "other_addresses": ["UN 7.0.0.0"]}
]}
`

func TestEveryMachineHasSixColons(t *testing.T) {
	got, _ := write(t, parse(t, "NET : 192.0.2.0 : LAB :\nGATEWAY : 192.0.2.1 : GW :\n"+
		"HOST : 192.0.2.2 : ALPHA ::::\nHOST : 192.0.2.3 : BETA : VAX :\n"), asTable)
	testenv.Equal(t, got, "NET : 192.0.2.0 : LAB :\nGATEWAY : 192.0.2.1 : GW ::::\n"+
		"HOST : 192.0.2.2 : ALPHA ::::\nHOST : 192.0.2.3 : BETA : VAX :::\n")
}

func TestTextStaysText(t *testing.T) {
	got, _ := write(t, parse(t, awkward), asJSON)
	testenv.Equal(t, got, awkward)
	got, notes := write(t, parse(t, awkward), asTable)
	testenv.Equal(t, got, "; Version number 7\nHOST : [2001:db8::1], CHAOS 17 : A : \"é\\ - - :: P-Q :\n"+
		"NET : UN 7.0.0.0 : N :\n")
	testenv.Contains(t, notes, "replaced by hyphens", "statuses")
}

func TestJSONFitsItsSchema(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	schema, err := compiler.Compile("../docs/table.schema.json")
	testenv.Check(t, err)
	validate := func(text string) error {
		doc, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
		testenv.Check(t, err)
		return schema.Validate(doc)
	}
	for _, table := range []string{awkward, testenv.Read(t, "../examples/hosts.txt")} {
		text, _ := write(t, parse(t, table), asJSON)
		testenv.Check(t, validate(text))
	}
	testenv.Fails(t, validate(strings.Replace(awkward, "2001:db8::1", "nowhere", 1)), "nowhere")
}

func TestNetworks(t *testing.T) {
	got, notes := write(t,
		parse(t, "NET : 10.0.0.0 : A,B :\nNET : 172.16.0.0, 172.17.4.0 : A-NAME-OF-MORE-THAN-24-CHARACTERS :\n"+
			"NET : 192.168.0.0 : C :\nNET : UN 7.0.0.0 : CHAOS :\nHOST : 192.0.2.1 : H :\n"), convert.Networks)
	testenv.Equal(t, got, "a\t10 b\na-name-of-more-than-24-characters\t172.16\n"+
		"a-name-of-more-than-24-characters\t172.17.4\nc\t192.168.0\n")
	testenv.Contains(t, notes, "net CHAOS is left out")
}

func TestGatewaysTakeTheFewestHops(t *testing.T) {
	table := parse(t, `NET : 192.0.2.0 : LAB :
GATEWAY : 192.0.2.1, 198.51.100.1 : G1 :
GATEWAY : 198.51.100.2, 203.0.113.2, 10.0.0.2 : G2 :
GATEWAY : 10.0.0.3, 192.0.2.3 : SHORTCUT :
GATEWAY : 172.16.0.4, 172.17.0.4 : ISLAND :
HOST : 192.0.2.5, 172.16.0.5 : NO-GATEWAY :
`)
	for _, connected := range []string{"lab", "192.0.2", "192.0.2.0/24"} {
		got, notes := write(t, table, func(w io.Writer, t *hosttab.Table) ([]hosttab.Diagnostic, error) {
			return convert.Gateways(w, t, convert.GatewaysOptions{Connected: []string{connected}})
		})
		testenv.Equal(t, got, "net 10 gateway 192.0.2.3 metric 1 passive\n"+
			"net 198.51.100 gateway 192.0.2.1 metric 1 passive\n"+
			"net 203.0.113 gateway 192.0.2.1 metric 2 passive\n")
		testenv.Contains(t, notes, "2, such as 172.16.0.0/16")
	}
	_, err := convert.Gateways(io.Discard, table, convert.GatewaysOptions{Connected: []string{"lap"}})
	testenv.Fails(t, err, `"lap" is neither`)
}

type fullDisk struct{ room int }

func (d *fullDisk) Write(p []byte) (int, error) {
	d.room -= len(p)
	if d.room < 0 {
		return 0, errors.New("no room")
	}
	return len(p), nil
}

func TestAWriteErrorIsNeverLost(t *testing.T) {
	table := parse(t, testenv.Hosts(0, 20_000))
	for _, as := range []writer{asHosts, asTable, asJSON} {
		text, _ := write(t, table, as)
		for _, room := range []int{0, len(text) / 2, len(text) - 1} {
			_, err := as(&fullDisk{room}, table)
			testenv.Fails(t, err, "no room")
		}
	}
}

func TestAHostWithThousandsOfNamesReadsBack(t *testing.T) {
	var lines, oneLine strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&lines, "127.0.0.1 localhost ad%d.example\n", i)
		fmt.Fprintf(&oneLine, " ad%04d.examp", i)
	}
	for _, source := range []string{
		lines.String(), "127.0.0.1 localhost" + oneLine.String() + strings.Repeat(" x", 255) + "\n",
	} {
		for _, as := range []writer{asHosts, asTable, asJSON} {
			text, _ := write(t, parse(t, source), as)
			hosts, _ := write(t, parse(t, text), asHosts)
			testenv.Equal(t, maps.Equal(testenv.Pairs(hosts), testenv.Pairs(source)), true)
		}
	}
}

func TestAMachinesOwnLinesStayOutOfDNS(t *testing.T) {
	table := parse(t, testenv.StockHostsFiles["Ubuntu"]+"192.0.2.1 ubuntu\n192.0.2.2 b.example.org b\n"+
		"2001:db8::2 b.example.org\n")
	zoneOptions := convert.ZoneOptions{Origin: "example.org"}
	zone, notes, err := convert.Forward(table, convert.ForwardOptions{ZoneOptions: zoneOptions})
	testenv.Check(t, err)
	_, records, _ := strings.Cut(zoneText(t, zone), "NS\tlocalhost.\n")
	testenv.Equal(t, records, "ubuntu\tIN\tA\t192.0.2.1\nb\tIN\tA\t192.0.2.2\nb\tIN\tAAAA\t2001:db8::2\n")
	testenv.Equal(t, len(notes), 2)
	testenv.Contains(t, fmt.Sprint(notes), "such as 127.0.1.1 of ubuntu", "each system defines for itself: 7")
}

func TestAnAddressKeepsItsFirstNameInDNS(t *testing.T) {
	table := parse(t, "192.0.2.1 a\n192.0.2.2 b\n192.0.2.2 a\n")
	zones, _, err := convert.Reverse(table, convert.ReverseOptions{
		ZoneOptions: convert.ZoneOptions{Origin: "example.org"},
	})
	testenv.Check(t, err)
	testenv.Contains(t, zoneText(t, zones[0]), "2\tIN\tPTR\tb.example.org.")
}

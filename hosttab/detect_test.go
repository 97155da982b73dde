package hosttab_test

import (
	"fmt"
	"io"
	"net/netip"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

// aWord is an ordinary name that another format could take for a keyword or a title.
var aWord = rapid.SampledFrom(strings.Fields("ip ipv4 ipv6 address addr host hostname name server device node vm " +
	"fqdn net gateway domain alias a in mx ns txt cname soa begin end lease subnet server-ip www db1"))

var aRemark = rapid.Custom(func(t *rapid.T) string {
	words := rapid.SliceOfN(aWord, 1, 4).Draw(t, "words")
	return strings.Join(words, rapid.SampledFrom([]string{" ", "  ", ", ", ",", ";", "\t", " | ", ": "}).Draw(t, "gap"))
})

func checkIsReadAs(t *rapid.T, text string, want hosttab.Format) {
	_, report, err := hosttab.Parse([]byte(text), hosttab.Options{})
	if err != nil || report.Format != want {
		t.Fatalf("read as %q (%v), want %q:\n%s", report.Format, err, want, text)
	}
}

func TestWhateverIsWrittenIsDetectedAsWhatItIs(t *testing.T) {
	testenv.Seed(t)
	rapid.Check(t, func(t *rapid.T) {
		table := new(hosttab.Table)
		for i := range rapid.IntRange(1, 5).Draw(t, "entries") {
			addr := rapid.SampledFrom([]string{"192.0.2.%d", "2001:db8::%d"}).Draw(t, "address")
			e := hosttab.Entry{
				Kind:  rapid.SampledFrom([]hosttab.Kind{hosttab.Host, hosttab.Gateway}).Draw(t, "kind"),
				Names: rapid.SliceOfNDistinct(aWord, 1, 3, rapid.ID).Draw(t, "names"),
				Addrs: []netip.Addr{netip.MustParseAddr(fmt.Sprintf(addr, i+1))},
			}
			e.SetDetails(hosttab.Details{Machine: aWord.Draw(t, "machine"), System: aWord.Draw(t, "system")})
			table.Entries = append(table.Entries, e)
		}
		hasHeader := rapid.Bool().Draw(t, "header")
		for format, write := range map[hosttab.Format]func(io.Writer) error{
			hosttab.JSON: func(w io.Writer) error { return convert.JSON(w, table) },
			hosttab.HostsFile: func(w io.Writer) error {
				_, err := convert.Hosts(w, table, convert.HostsOptions{})
				return err
			},
			hosttab.RFC952: func(w io.Writer) error {
				_, err := convert.Table(w, table, convert.TableOptions{Header: hasHeader})
				return err
			},
			hosttab.Zone: func(w io.Writer) error {
				opts := convert.ForwardOptions{ZoneOptions: convert.ZoneOptions{Origin: "example.org"}}
				zone, _, err := convert.Forward(table, opts)
				if err != nil {
					return err
				}
				return zone.Write(w, 1)
			},
		} {
			var text strings.Builder
			if err := write(&text); err != nil {
				t.Fatal(err)
			}
			checkIsReadAs(t, text.String(), format)
		}
	})
}

func TestAnyValidZoneIsDetectedAsAZone(t *testing.T) {
	testenv.Seed(t)
	starts := []string{"", "$TTL 1h\n", "$ORIGIN example.org.\n", "@ IN SOA ns root (\n 1 ; ip, host\n 1 1 1 1 )\n"}
	data := []string{
		"A 192.0.2.10", "AAAA 2001:db8::1", "CNAME server", "MX 10 ip", "HINFO host ip", `TXT "host,ip"`,
		`TXT "v=spf1 ip4:192.0.2.10 -all"`, `TXT "a,192.0.2.1,b"`,
	}
	rapid.Check(t, func(t *rapid.T) {
		gap := rapid.SampledFrom([]string{" ", "\t", "    "}).Draw(t, "gap")
		remark := func() string {
			mark := rapid.SampledFrom([]string{"", ";", "; ", ";;"}).Draw(t, "mark")
			if mark == "" {
				return "\n"
			}
			return mark + aRemark.Draw(t, "remark") + "\n"
		}
		text := remark() + rapid.SampledFrom(starts).Draw(t, "start")
		records := append(rapid.SliceOfN(rapid.SampledFrom(data), 0, 6).Draw(t, "records"), data[0])
		for _, record := range rapid.Permutation(records).Draw(t, "order") {
			class := rapid.SampledFrom([]string{"", "IN" + gap, "300" + gap + "IN" + gap}).Draw(t, "class")
			text += aWord.Draw(t, "owner") + gap + class + strings.Replace(record, " ", gap, 1) + " " + remark()
		}
		checkIsReadAs(t, text, hosttab.Zone)
	})
}

func TestZonesThatLookLikeSheets(t *testing.T) {
	for _, line := range []string{
		"server IN A 192.0.2.10 ; static IP", "ip IN CNAME server", `host IN TXT "v=spf1 ip4:192.0.2.10 -all"`,
	} {
		// A record that cannot be read comes later in the second text.
		for _, rest := range []string{"", "odd IN LOC nowhere\n"} {
			_, report, err := hosttab.Parse([]byte(line+"\nserver IN A 192.0.2.11\n"+rest), hosttab.Options{})
			testenv.Check(t, err)
			testenv.Equal(t, report.Format, hosttab.Zone)
		}
	}
}

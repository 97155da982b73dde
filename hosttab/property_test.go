package hosttab

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hostsync/hostsync/internal/testenv"
)

// anEntry draws from few names and addresses, so that entries clash.
var anEntry = rapid.Custom(func(t *rapid.T) Entry {
	name := rapid.OneOf(rapid.StringMatching(`[A-C][0-2]?(\.ORG)?`), rapid.SampledFrom([]string{"HOST", "NET", "END"}))
	addr := rapid.Map(rapid.ByteMax(5), func(b byte) netip.Addr { return netip.AddrFrom4([4]byte{192, 0, 2, b}) })
	word := rapid.SampledFrom([]string{"", "VAX-11/780", "3600", "UNIX"})
	e := Entry{
		Kind:  rapid.SampledFrom([]Kind{Host, Host, Gateway, Net, Domain}).Draw(t, "kind"),
		Names: rapid.SliceOfNDistinct(name, 1, 3, rapid.ID).Draw(t, "names"),
		Addrs: rapid.SliceOfNDistinct(addr, 1, 3, rapid.ID).Draw(t, "addresses"),
	}
	e.SetDetails(Details{Machine: word.Draw(t, "machine"), System: word.Draw(t, "system"),
		Protocols: rapid.SampledFrom([]Protocols{"", "TCP/FTP", "UDP,X.25", "X.25, UDP"}).Draw(t, "protocols")})
	return e
})

// layOut writes entries with any spacing, breaks and comments that RFC 952 allows.
func layOut(t *rapid.T, entries []Entry) string {
	gap := rapid.SampledFrom([]string{"", " ", " ", "\t", "  "})
	fold := rapid.SampledFrom([]string{"", "", "", "\n ", " ; a: b\n\t", "\r\n\n; c\n  "})
	var text strings.Builder
	for _, e := range entries {
		d := e.Details()
		text.WriteString(e.Kind.keyword() + gap.Draw(t, "gap") + ":")
		for _, field := range [][]string{
			e.Addresses(), e.Names, {d.Machine}, {d.System}, slices.Collect(d.Protocols.All()),
		} {
			for i, item := range field {
				if i > 0 {
					text.WriteString("," + fold.Draw(t, "fold"))
				}
				text.WriteString(gap.Draw(t, "gap") + item + gap.Draw(t, "gap"))
			}
			text.WriteString(":")
		}
		text.WriteString("\n")
	}
	return text.String()
}

func TestLayoutDoesNotChangeTheTable(t *testing.T) {
	testenv.Seed(t)
	rapid.Check(t, func(t *rapid.T) {
		entries := rapid.SliceOfN(anEntry, 1, 20).Draw(t, "entries")
		text := layOut(t, entries)
		table, report, err := Parse([]byte(text), Options{})
		if err != nil || report.Count(Error) > 0 || dump(table.Entries...) != dump(entries...) {
			t.Fatalf("%q gave %v, %q", text, err, report.Diagnostics)
		}
	})
}

func TestDiffTurnsOneTableIntoTheOther(t *testing.T) {
	testenv.Seed(t)
	// canonical spells an entry so that what is no change does not show.
	canonical := func(e *Entry) string {
		d := e.Details()
		return fmt.Sprint(e.Kind, e.Name(), slices.Sorted(slices.Values(e.Names)),
			slices.Sorted(slices.Values(e.Addresses())),
			d.Machine, "|", d.System, slices.Sorted(d.Protocols.All()))
	}
	rapid.Check(t, func(t *rapid.T) {
		common := rapid.SliceOfN(anEntry, 0, 10).Draw(t, "common")
		from := &Table{Entries: append(rapid.SliceOfN(anEntry, 0, 10).Draw(t, "old"), common...)}
		to := &Table{
			Entries: rapid.Permutation(append(rapid.SliceOfN(anEntry, 0, 10).Draw(t, "new"), common...)).Draw(t,
				"order"),
		}
		balance := map[string]int{}
		for i := range from.Entries {
			balance[canonical(&from.Entries[i])]++
		}
		for i := range to.Entries {
			balance[canonical(&to.Entries[i])]--
		}
		for _, c := range Diff(from, to) {
			if c.Old != nil {
				balance[canonical(c.Old)]--
			}
			if c.New != nil {
				balance[canonical(c.New)]++
			}
			if c.Op == Renamed && !slices.Contains(c.New.Names[1:], c.Old.Name()) ||
				c.Op == Changed && (c.Old.Name() != c.New.Name() || len(c.Fields) == 0) {
				t.Fatalf("%s: %s to %s", c.Op, dump(*c.Old), dump(*c.New))
			}
		}
		for entry, n := range balance {
			if n != 0 {
				t.Fatalf("%s is out by %d", entry, n)
			}
		}
		if shuffled := rapid.Permutation(to.Entries).Draw(t, "shuffled"); len(Diff(to, &Table{Entries: shuffled})) > 0 {
			t.Fatal("order is a change")
		}
	})
}

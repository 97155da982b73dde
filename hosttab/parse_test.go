package hosttab

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/hostsync/hostsync/internal/testenv"
)

// dump writes entries in a short form that leaves nothing out.
func dump(entries ...Entry) string {
	var lines []string
	for _, e := range entries {
		d := e.Details()
		lines = append(lines, strings.TrimRight(fmt.Sprintf("%s %s=%s|%s|%s|%s|%s", e.Kind, strings.Join(e.Names, ","),
			strings.Join(e.Addresses(), ","), d.Machine, d.System,
			strings.Join(slices.Collect(d.Protocols.All()), "+"), d.Status), "|"))
	}
	return strings.Join(lines, "; ")
}

func mustParse(t testing.TB, text string) *Table {
	t.Helper()
	table, _, err := Parse([]byte(text), Options{})
	testenv.Check(t, err)
	return table
}

// A reading is what some text should give: entries as dump writes them, and a
// part of each diagnostic.
type reading struct {
	name, text, want string
	found            []string
}

func checkReadings(t *testing.T, readings []reading) {
	t.Helper()
	for _, r := range readings {
		t.Run(r.name, func(t *testing.T) {
			table, report, err := Parse([]byte(r.text), Options{})
			testenv.Check(t, err)
			testenv.Equal(t, dump(table.Entries...), r.want)
			if len(report.Diagnostics) != len(r.found) {
				t.Fatalf("got %q, want %q", report.Diagnostics, r.found)
			}
			for i, d := range report.Diagnostics {
				testenv.Contains(t, d.String(), r.found[i])
			}
		})
	}
}

func inUTF16(text string, bigEndian bool) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if bigEndian {
			unit = unit<<8 | unit>>8
		}
		out = append(out, byte(unit), byte(unit>>8))
	}
	return string(out)
}

func TestHoweverItWasSaved(t *testing.T) {
	const clean = "; Version number 7\nNET : 192.0.2.0 : LAB :\nHOST : 192.0.2.1 : AA,BB : VAX :\n" +
		"  UNIX : TCP/FTP,ICMP : ; note\n"
	const want = "net LAB=192.0.2.0; host AA,BB=192.0.2.1|VAX|UNIX|TCP/FTP+ICMP"
	swap := func(old, with string) string { return strings.ReplaceAll(clean, old, with) }
	for name, text := range map[string]string{
		"clean":             clean,
		"framed":            "BEGIN:\n" + clean + "END:\n",
		"framed twice":      "BEGIN:\nEND:\nbegin :\n" + clean + "END:",
		"NUL padding":       swap("\n", "\n\x00\x00\x00") + "\x00\x00",
		"control-Z":         clean + "\x1a",
		"control-C padding": clean + strings.Repeat("\x03", 40),
		"END: and padding":  "BEGIN:\n" + clean + "END:\x03\x03\x03\x03",
		"form feeds":        "\f\n" + swap("HOST", "\fHOST"),
		"CRLF":              swap("\n", "\r\n"),
		"CR":                swap("\n", "\r"),
		"CR CR LF":          swap("\n", "\r\r\n"),
		"BOM":               "\ufeff" + clean,
		"UTF-16LE":          inUTF16("\ufeff"+clean, false),
		"UTF-16BE":          inUTF16("\ufeff"+clean, true),
		"UTF-16 unmarked":   inUTF16(clean, false),
		"UTF-16BE unmarked": inUTF16(clean, true),
		"Latin-1 comment":   swap("note", "caf\xe9"),
		"no-break spaces":   swap(" ", "\u00a0"),
		"Latin-1 no-break":  swap(" ", "\xa0"),
		"tabs":              swap(" ", "\t"),
		"no blanks":         swap(" : ", ":"),
		"keyword case":      swap("HOST", "hOst"),
		"indented":          "    " + swap("\n", "\n    "),
		"double spaced":     swap("\n", "\n\n"),
		"no final line end": strings.TrimSuffix(clean, " ; note\n"),
	} {
		checkReadings(t, []reading{{name, text, want, nil}})
		testenv.Equal(t, mustParse(t, text).Version, "7")
	}
}

func TestMessyEntries(t *testing.T) {
	const a, b = "HOST : 192.0.2.1 : AA :\n", "HOST : 192.0.2.2 : BB :\n"
	const both = "host AA=192.0.2.1; host BB=192.0.2.2"
	checkReadings(t, []reading{
		{"every kind", "DOMAIN : 192.0.2.9 : ORG :\nNET : 192.0.2.0 : NN :\n" +
			"GATEWAY : 192.0.2.1, 198.51.100.1 : GG ::: EGP :\n",
			"domain ORG=192.0.2.9; net NN=192.0.2.0; gateway GG=192.0.2.1,198.51.100.1|||EGP", nil},
		{
			"title", "Our hosts\n" + a + "More hosts:\n" + b, both,
			[]string{`1:1: error: "Our hosts" is not an entry`, "3:1: error"},
		},
		{"indented title", a + "    Page 2\n" + b, both, []string{"2:5: error"}},
		{"title in a pasted table", "  " + a + "  Gateways\n  " + b, both, []string{"2:3: error"}},
		{
			"title inside an entry", "HOST : 192.0.2.1 : AA,\nPage 2\n  CC :\n", "host AA,CC=192.0.2.1",
			[]string{"2:1: error"},
		},
		{"indented entry", a + "   " + b, both, nil},
		{
			"misspelt keyword", a + "  HOTS : 192.0.2.3 : CC,\n     DD :\n" + b, both,
			[]string{`2:3: error: "HOTS" is not NET`},
		},
		{
			"indented title with a colon", a + "  Hosts at MIT:\n" + b + "  Others:\n", both,
			[]string{"2:3: error", "4:3: error"},
		},
		{"indented heading and rule", a + "  GATEWAYS\n  -----\n" + b, both, []string{"2:3: error", "3:3: error"}},
		{"title after a net", "NET : 192.0.2.0 : NN :\n\n  Hosts :\n", "net NN=192.0.2.0", []string{"3:3: error"}},
		{"title after no final colon", "HOST : 192.0.2.1 : AA\n  More :\n" + b, both, []string{"2:3: error"}},
		{
			"a keyword with no colon", a + "  HOST 192.0.2.3 : CC : VAX :\n" + b + "HOST 192.0.2.3 : CC : VAX :\n",
			both, []string{"2:3: error", "4:1: error"},
		},
		{
			"and its continuation", a + "HOST 192.0.2.3 : CC,\n  DD : VAX :\n" + b, both,
			[]string{"2:1: error", "3:3: error"},
		},
		{"no keyword", a + "  192.0.2.3 : CC :\n" + b, both, []string{"2:3: error"}},
		{
			"indented, with a bad address", a + "  HOST : l92.0.2.3 : CC :\n" + b, both,
			[]string{"2:3: error", "2:10: error"},
		},
		{
			"a version like an address", a + "  SUN : 4.1.3.1 : TCP :\n", "host AA=192.0.2.1|SUN|4.1.3.1|TCP",
			[]string{"2:9: warning"},
		},
		{"nickname GATEWAY", "HOST : 192.0.2.1 : AA,\n  GATEWAY : 11.70 :\n", "host AA,GATEWAY=192.0.2.1|11.70", nil},
		{"a tab under blanks", "    " + a + "\tVAX : UNIX :\n", "host AA=192.0.2.1|VAX|UNIX", nil},
		{"bad IPv6", "HOST : 192.0.2.1, 2001:db8::g, [2001:db8:1], fe80::1%eth0 : AA :\n", "host AA=192.0.2.1",
			[]string{`"2001:db8::g"`, `"[2001:db8:1]"`, `"fe80::1%eth0"`}},
		{
			"a second entry after a machine", "HOST : 192.0.2.1 : AA : VAX HOST : 192.0.2.3 : CC :\n",
			"host AA=192.0.2.1|VAX", []string{"1:29: error"},
		},
		{
			"a second entry among names", "HOST : 192.0.2.1 : AA, HOST : 192.0.2.3 : CC :\n", "host AA=192.0.2.1",
			[]string{"1:24: error"},
		},
		{
			"lost indent after a comma", "HOST : 192.0.2.1,\n192.0.2.2 : AA :\n", "host AA=192.0.2.1,192.0.2.2",
			[]string{"2:1: warning"},
		},
		{
			"lost indent, last fields", "HOST : 192.0.2.1 : AA : VAX :\nUNIX : TCP/FTP :\n",
			"host AA=192.0.2.1|VAX|UNIX|TCP/FTP", []string{"2:1: warning"},
		},
		{
			"lost indent, nickname HOST", "HOST : 192.0.2.1 : AA,\nHOST : 3600 :\n", "host AA,HOST=192.0.2.1|3600",
			[]string{"2:1: warning"},
		},
		{"entry after a comma", "HOST : 192.0.2.1 : AA,\n" + b, both, nil},
		{"nickname END", "HOST : 192.0.2.1 : AA,\n  END :\n", "host AA,END=192.0.2.1", nil},
		{"continuation with no colon", a + "  VAX\n", "host AA=192.0.2.1|VAX", []string{"2:6: warning"}},
		{"no final colon", "HOST : 192.0.2.1 : AA\n" + b, both, nil},
		{
			"empty items and repeats", "HOST : 192.0.2.1,,192.0.2.1, : AA,,aa,CC ::: TCP,, :\n",
			"host AA,CC=192.0.2.1|||TCP", nil,
		},
		{"odd but clear", "HOST : 192.0.2.1 : A,3COM,NET,A-NAME-OF-MORE-THAN-24-CHARACTERS : 3600 : TAC,NCP : " +
			"TCP/IP/TELNET :\n",
			"host A,3COM,NET,A-NAME-OF-MORE-THAN-24-CHARACTERS=192.0.2.1|3600|TAC,NCP|TCP/IP/TELNET", nil},
		{"names that DNS refuses", "HOST : 192.0.2.1 : A_B,-C,D.E-.F,G. :\n", "host A_B,-C,D.E-.F,G=192.0.2.1",
			[]string{"1:20: warning", "1:24: warning", "1:27: warning", "1:34: warning"}},
		{"padded octets", "HOST : 192.000.02.010 : AA :\n", "host AA=192.0.2.10", nil},
		{
			"bad address", "HOST : 192.328.2.1, 192.0.2.1,\n 192.0.2 : AA :\n", "host AA=192.0.2.1",
			[]string{"1:8: error", "2:2: error"},
		},
		{"only a bad address", "HOST : 192.0.2.256 : CC :\n" + a + b, both, []string{"1:1: error", "1:8: error"}},
		{"bad nicknames", "HOST : 192.0.2.1 : AA,B#,C..D,192.0.2.7,E F :\n", "host AA=192.0.2.1",
			[]string{"1:23: error", "1:26: error", "1:31: error", "1:41: error"}},
		{"bad official name", "HOST : 192.0.2.3 : C@,DD :\n" + a + b, both, []string{"1:20: error: official name"}},
		{"no name", "HOST : 192.0.2.3 ::\n" + a + b, both, []string{"1:1: error: the entry has no name"}},
		{"a hole in a name", "HOST : 192.0.2.3 : C\x00\x00C :\n" + a + b, both, []string{"1:20: error"}},
		{"shared name", a + "GATEWAY : 192.0.2.2 : BB,\n aa :\n", "host AA=192.0.2.1; gateway BB,aa=192.0.2.2",
			[]string{`3:2: warning: name "aa" is in the entries at lines 1 and 2`}},
		{"a net named like a host", "NET : 192.0.2.0 : AA :\n" + a, "net AA=192.0.2.0; host AA=192.0.2.1", nil},
		{"shared address", a + "HOST : 192.0.2.1 : BB :\n", "host AA=192.0.2.1; host BB=192.0.2.1", nil},
		{
			"host bits", "NET : 192.0.2.1 : NN :\n", "net NN=192.0.2.1",
			[]string{"1:7: warning: net 192.0.2.1 has host bits"},
		},
		{
			"classes D and E", "HOST : 233.252.0.1, 240.0.0.1 : AA :\n", "host AA=233.252.0.1,240.0.0.1",
			[]string{"class D", "class E"},
		},
		{"other addresses", "NET : UN 7.0.0.0 : CHAOS :\nHOST : chaos  03150, 192.0.2.1, CHAOS 3150 : AA :\n" +
			"  HOST : CHAOS 1 : BB :\n",
			"net CHAOS=UN 7.0.0.0; host AA=192.0.2.1,CHAOS 3150; host BB=CHAOS 1", nil},
		{
			"bad other addresses", "HOST : CHAOS 9, XY 1, 192.0.2.1 : AA :\n", "host AA=192.0.2.1,XY 1",
			[]string{"1:8: error", "1:17: warning"},
		},
		{
			"IPv6", "HOST : 2001:db8::1, 192.0.2.1,[2001:db8::2]: AA,\nCC :\n",
			"host AA,CC=2001:db8::1,192.0.2.1,2001:db8::2", []string{"2:1: warning"},
		},
		{
			"two entries in a line", "HOST : 192.0.2.1 : AA : HOST : 192.0.2.2 : BB :\n", "host AA=192.0.2.1",
			[]string{"1:25: error: a second entry"},
		},
		{
			"a seventh field", "HOST : 192.0.2.1 : AA : M : S : P : X :\n", "host AA=192.0.2.1|M|S|P",
			[]string{"1:37: error"},
		},
		{
			"odd text", "HOST : 192.0.2.1 : AA : caf\xe9 : \x1b[0m :\n", "host AA=192.0.2.1|café",
			[]string{"1:25: warning", "1:32: error"},
		},
		{"END with no BEGIN", a + "END:\n", "host AA=192.0.2.1", []string{"2:1: warning"}},
	})
}

func TestLongListsKeepEachItemOnce(t *testing.T) {
	var names, addrs []string
	for i := range 100 {
		names, addrs = append(names, fmt.Sprint("N", i%40)), append(addrs, fmt.Sprint("192.0.2.", i%40))
	}
	e := mustParse(t, "HOST : "+strings.Join(addrs, ",")+" : "+strings.Join(names, ",")+" :\n").Entries[0]
	if !slices.Equal(e.Names, names[:40]) || !slices.Equal(e.Addresses(), addrs[:40]) {
		t.Error(dump(e))
	}
}

func TestStrict(t *testing.T) {
	for text, want := range map[string]string{
		"HOST : 192.0.2.1 : A-NAME-OF-25-CHARACTERS-X :\n":    "24 characters",
		"HOST : 192.0.2.1 : 3COM :\n":                         "a letter first",
		"HOST : 192.0.2.1 : A :\n":                            "one character",
		"NET : 192.0.2.0, 198.51.100.0 : NN :\n":              "one address",
		"NET : 192.0.2.0 : NN,MM :\n":                         "no nickname",
		"HOST : 192.0.2.1 : LAB-GW.ORG :\n":                   "-GW",
		"HOST : 192.0.2.1 : AA :\nNET : 192.0.2.0 : NN :\n":   "NET after HOST",
		"HOST : 192.0.2.1 : AA\n":                             "a colon at the end",
		"HOST : 192.0.2.1 : AA,,BB :\n":                       "empty item",
		"HOST : 192.0.2.1 : AA,AA :\n":                        "twice",
		"HOST : CHAOS 1 : AA :\n":                             "no address like",
		"DOMAIN : 192.0.2.1 : ORG : VAX :\n":                  "on a DOMAIN",
		"GATEWAY : 192.0.2.1 : LAB-GW : VAX : UNIX : TCP :\n": "",
	} {
		_, strict, err := Parse([]byte(text), Options{Strict: true})
		testenv.Check(t, err)
		_, lenient, _ := Parse([]byte(text), Options{})
		if len(lenient.Diagnostics) > 0 || len(strict.Diagnostics) != min(len(want), 1) {
			t.Errorf("%q: lenient %q, strict %q", text, lenient.Diagnostics, strict.Diagnostics)
		}
		testenv.Contains(t, fmt.Sprint(strict.Diagnostics), want)
	}
}

func TestRefusals(t *testing.T) {
	const a = "HOST : 192.0.2.1 : AA :\n"
	for text, want := range map[string]string{
		"":                                      "it is empty",
		"; nothing\n":                           "only comments",
		"Dear user,\nsorry.\n":                  "nothing in it reads as one",
		"BEGIN:\n" + a:                          "line 1: BEGIN: has no END:",
		"BEGIN:\n" + a + "BEGIN:\nEND:\n":       "line 1: BEGIN: has no END:",
		a + "ERR : TMPSYS : Busy :\n" + a:       "line 2: a hostname server failed here",
		a + "HOST : 192.0.2.2 : B":              "line 2: the last entry is cut off",
		a + "HOST : 192.0.2.2 :":                "cut off",
		a + "HOST : 192.0.2.2 : BB : V\x00\x00": "cut off",
		a + "  VA":                              "cut off",
		a + "HO":                                "cut off",
		inUTF16("\ufeff"+a, false) + "H":        "cut off",
		"\n<!DOCTYPE html><pre>\n" + a:          "HTML",
		"\x1f\x9d\x08\x00":                      "compressed",
		"\x7fELF\x02\x01\x01\x03\x04":           "binary",
		"HOST : 192.0.2.1 : " + strings.Repeat("A,", 40_000) + ":\n":    "64 KiB",
		"HOST : 192.0.2.1 : " + strings.Repeat("A,\n ", 40_000) + ":\n": "64 KiB",
	} {
		table, _, err := Parse([]byte(text), Options{})
		testenv.Fails(t, err, want)
		testenv.Equal(t, table, nil)
	}
}

func TestClasses(t *testing.T) {
	for text, want := range map[string]string{
		"127.1.2.3": "A 127.0.0.0/8", "128.0.2.3": "B 128.0.0.0/16", "191.255.2.3": "B 191.255.0.0/16",
		"192.0.2.3": "C 192.0.2.0/24",
		"223.1.2.3": "C 223.1.2.0/24", "224.0.0.1": "D invalid Prefix", "240.0.0.1": "E invalid Prefix",
		"2001:db8::1": "\x00 invalid Prefix",
	} {
		addr := netip.MustParseAddr(text)
		network, ok := Network(addr)
		testenv.Equal(t, fmt.Sprintf("%c %s", Class(addr), network), want)
		testenv.Equal(t, ok, network.IsValid())
	}
}

func TestIndex(t *testing.T) {
	ix := NewIndex(mustParse(t, testenv.Hosts(0, 9000)+"HOST : 198.18.0.8, CHAOS 17 : XX,h7.example.org :\n"))
	names := func(entries []*Entry) (all string) {
		for _, e := range entries {
			all += e.Name() + " "
		}
		return all
	}
	testenv.Equal(t, names(ix.Name("H7.Example.Org")), "H7.EXAMPLE.ORG XX ")
	testenv.Equal(t, names(ix.Name("h8999.example.org")), "H8999.EXAMPLE.ORG ")
	testenv.Equal(t, names(ix.Name("h9000.example.org")), "")
	testenv.Equal(t, names(ix.Address("198.18.00.8")), "H7.EXAMPLE.ORG XX ")
	testenv.Equal(t, names(ix.Address("chaos 017")), "XX ")
	testenv.Equal(t, fmt.Sprint(ix.Shared()), "[H7.EXAMPLE.ORG]")
}

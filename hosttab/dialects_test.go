package hosttab

import (
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

var samples = []reading{
	{"RFC 752", "; title\nNET LAB,\t10\nHOST AA,\t[2/54,CHAOS 17,SU 50#44],SERVER,UNIX,PDP11,[BB,CC]\n" +
		"HOST DD, ARPA 206,USER,,,[EE]\nHOST FF, LCS 12/112,USER,[GG]\n",
		"net LAB=10.0.0.0; host AA,BB,CC=10.2.0.54,CHAOS 17,SU 50#44|PDP11|UNIX||SERVER; " +
			"host DD,EE=10.2.0.6||||USER; host FF,GG=LCS 12/112||||USER", nil},
	{
		"RFC 608", "AA,134\nSTATUS=SERVER\nNICKNAMES=BB,CC\n\nDD,1\n",
		"host AA,BB,CC=10.2.0.6||||SERVER; host DD=10.0.0.1", nil,
	},
	{"hosts", "# mine\n127.0.0.1 localhost\n::1 localhost ip6-localhost\n192.0.2.1\taa bb # c\n192.0.2.9 zz\n" +
		"2001:db8::1 AA BB\n",
		"host localhost=127.0.0.1; host localhost,ip6-localhost=::1; host aa,bb=192.0.2.1,2001:db8::1; " +
			"host zz=192.0.2.9", nil},
	{"JSON", `{"format": 1.0, "entries": [` + "\n" +
		`{"kind": " Gateway ", "name": "AA", "nicknames": ["BB"], "addresses": ["192.0.2.1"],` + "\n" +
		`"other_addresses": ["CHAOS 17"], "machine": "a;b", "system": "S", "protocols": ["P"], "status": ` +
		`"USER"}]}` + "\n",
		"gateway AA,BB=192.0.2.1,CHAOS 17|a;b|S|P|USER", nil},
}

func TestEveryFormatIsToldByContentHoweverItWasSaved(t *testing.T) {
	for _, sample := range samples {
		for name, save := range map[string]func(string) string{
			"plain":  strings.Clone,
			"CRLF":   func(s string) string { return "\ufeff" + strings.ReplaceAll(s, "\n", "\r\n") + "\x1a" },
			"CR":     func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
			"UTF-16": func(s string) string { return inUTF16("\ufeff"+s, false) },
			"padded": func(s string) string { return s + "\x03\x03\x03\x03" },
			"no end": strings.TrimSpace,
		} {
			checkReadings(t, []reading{{sample.name + "/" + name, save(sample.text), sample.want, nil}})
		}
	}
}

func TestDamageInOtherFormats(t *testing.T) {
	checkReadings(t, []reading{
		{"RFC 752", "NET ODD, 511\nTitle\nHOST AA, [300/1,1/3],USER,S,M,[BB\nHOST CC, 9,USER\n",
			"net ODD=NET 511; host AA=10.1.0.3|M|S||USER",
			[]string{"1:10: warning", "2:1: error", "3:11: error", "3:31: error", "4:1: error", "4:10: error"}},
		{"RFC 752: a logical host", "HOST AA, 1/515,USER\n", "host AA=10.1.2.3||||USER", []string{"1:10: warning"}},
		{"RFC 608", "AA,1\nCOLOUR=RED\n\nnoise\nNICKNAMES=XX\n\nBB,256\n\n(RCC)CC,5\n",
			"host AA=10.0.0.1; host CC=RCC 5",
			[]string{"2:1: error", "4:1: error", "5:1: error", "7:1: error", "7:4: error"}},
		{
			"RFC 608: a blank line ends an entry", "AA,1\n\n;BB,2\nNICKNAMES=CC\n", "host AA=10.0.0.1",
			[]string{"4:1: error"},
		},
		{"hosts: no alias gains an address", "192.0.2.1 aa bb\n192.0.2.2 aa\n192.0.2.3 aa\n192.0.2.3 aa bb\n",
			"host aa,bb=192.0.2.1; host aa=192.0.2.2; host aa,bb=192.0.2.3", nil},
		{"hosts", "192.0.2.1 aa b@\nfe80::1%lo0 cc\nword\n192.0.2.2\n", "host aa=192.0.2.1",
			[]string{"1:14: error", "2:1: error", "3:1: error", "4:1: error"}},
		{"JSON", `{"format": 1, "entries": [{"kind": "host", "name": "AA", "nickname": "B", "addresses": ` +
			`["192.0.2.1", "x"]},` + "\n" +
			`  {"kind": "host", "name": 7}, {"kind": "thing"}]}`, "host AA=192.0.2.1",
			[]string{
				`1:27: error: the entry has an unknown field "nickname"`, "1:27: error", "2:3: error", "2:32: error",
			}},
	})
	for text, want := range map[string]string{
		"HOST AA, 1/3,USER\nHOST BB, 2/5":       "cut off",
		"HOST AA, 1/3,USER,S,M,[BB,C":           "cut off",
		"192.0.2.1 aa\n192.0":                   "cut off",
		"# nothing\n":                           "only comments",
		`{"format": 1, "entries": [{"kind": "h`: "cut off",
		`{"format": 2, "entries": []}`:          "upgrade hostsync",
		`{"format": null}`:                      "not 1",
		`{"error": "not found"}`:                `no "format"`,
		`{"format": 1, "entries": []} {}`:       "more after its end",
	} {
		_, _, err := Parse([]byte(text), Options{})
		testenv.Fails(t, err, want)
	}
	_, _, err := Parse([]byte(samples[0].text), Options{Format: RFC952})
	testenv.Fails(t, err, "no entries")
}

func TestOverlay(t *testing.T) {
	base := mustParse(t, "NET : 192.0.2.0 : AA :\nHOST : 192.0.2.1 : AA,OLD :\nHOST : 192.0.2.2 : BB,CC,DD :\n"+
		"HOST : 192.0.2.3 : EE :\n")
	before := dump(base.Entries...)
	got := Overlay(base, mustParse(t, "192.0.2.8 new bb ee\n192.0.2.9 aa dd\n"))
	testenv.Equal(t, dump(got.Entries...), "net AA=192.0.2.0; host aa,dd=192.0.2.9; host CC=192.0.2.2; "+
		"host new,bb,ee=192.0.2.8")
	testenv.Equal(t, dump(base.Entries...), before)
}

package hosttab_test

import (
	"bytes"
	"testing"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
)

// fuzz checks that whatever a reader keeps is a sound table: one that JSON
// and RFC 952 can both hold, and that reads back equal from them.
func fuzz(f *testing.F, format hosttab.Format, seeds ...string) {
	f.Helper()
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		table, report, err := hosttab.Parse(data, hosttab.Options{Format: format, Strict: len(data)%2 == 0})
		for _, d := range report.Diagnostics {
			if d.Line < 1 || d.Column < 1 {
				t.Errorf("no position: %s", d)
			}
		}
		if err != nil || len(data) > 16<<10 { // written out, a longer entry may pass the limit
			return
		}
		readsBack := func(text []byte) {
			again, report, err := hosttab.Parse(text, hosttab.Options{})
			if err != nil || report.Count(hosttab.Error) > 0 || len(hosttab.Diff(table, again)) > 0 ||
				again.Version != table.Version {
				t.Errorf("does not read back (%v, %q):\n%s", err, report.Diagnostics, text)
			}
		}
		var text bytes.Buffer
		if lost, _ := convert.Table(&text, table, convert.TableOptions{}); len(lost) == 0 {
			readsBack(text.Bytes())
		}
		var asJSON bytes.Buffer
		_ = convert.JSON(&asJSON, table) // a buffer takes all
		readsBack(asJSON.Bytes())
	})
}

func FuzzRFC952(f *testing.F) {
	fuzz(f, hosttab.RFC952,
		"BEGIN:\r\n; Version number 1\r\nNET : 192.0.2.0 : LAB :\r\nHOST : 192.0.2.1,\r\n"+
			" CHAOS 17 : A,B : M : S : TCP/FTP,UDP :\r\nEND:\r\n",
		"Title\n GATEWAY : [2001:db8::1], 192.0.2.010 : A_B,\nC. ::\x00\x1a")
}

func FuzzRFC752(f *testing.F) {
	fuzz(f, hosttab.RFC752, "NET LAB, 10\nNET ODD, 511\nHOST A,\t[2/54,CHAOS 17,SU 50#44],SERVER,UNIX,PDP11,[B,C] ; "+
		"x\nHOST D, 206\n")
}

func FuzzRFC608(f *testing.F) {
	fuzz(f, hosttab.RFC608, "A,134\nSTATUS=SERVER\nNICKNAMES=B,C\n\n(LAB)D,1\n")
}

func FuzzHosts(f *testing.F) {
	fuzz(f, hosttab.HostsFile, "192.0.2.1 a b # c\n::1\ta\n192.0.2.2 A B\n192.0.2.1 a d\n")
}

func FuzzJSON(f *testing.F) {
	fuzz(f, hosttab.JSON,
		`{"format": 1, "version": "1", "entries": [{"kind": "host", "name": "A",
		"nicknames": ["B"], "addresses": ["::1"],
"other_addresses": ["CHAOS 1"], "machine": "\\\"", "system": "é", "protocols": ["TCP"], "status": "USER"}]}`)
}

func FuzzDetect(f *testing.F) {
	fuzz(f, "", "\xff\xfeH\x00", "NET A, 1\n192.0.2.1 a\nA,1\n{\nHOST : 192.0.2.1 : A :\n")
}

func FuzzSheet(f *testing.F) {
	fuzz(f, hosttab.CSV, "title\nIP,Hostname,Aliases\n192.0.2.1,a,\"b c\"\n\"::1, 192.0.2.2\",d\n",
		"IP  Host\n192.0.2.1 a b\n", "a;192.0.2.1/24\nb;192.0.2.2 255.0.0.0\n\nVM;Host;IP\nc;d;192.0.2.3 - 4\n")
}

func FuzzZone(f *testing.F) {
	fuzz(f, hosttab.Zone, "$ORIGIN e.\n@ SOA a b 1 2 3 4 5\na A 192.0.2.1\n HINFO \"V\\065X\" U\n"+
		" WKS 192.0.2.1 TCP ftp\nb CNAME a\n$GENERATE 1-2 h$ AAAA ::$\n")
}

func FuzzBlockList(f *testing.F) {
	fuzz(f, hosttab.BlockList, "[Adblock Plus]\n||a.example^$important\n@@||b.example^\nc.example##.ad\n",
		"127.0.0.1 localhost\n0 a.example b.example # c\nbücher.example\n")
}

package convert_test

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

func asTableFor(reader convert.Reader) writer {
	return func(w io.Writer, t *hosttab.Table) ([]hosttab.Diagnostic, error) {
		return convert.Table(w, t, convert.TableOptions{Reader: reader})
	}
}

const modernHostsFile = `127.0.0.1 localhost
127.0.0.1 laptop
::1 localhost ip6-localhost
ff02::1 ip6-allnodes
192.0.2.1 router.lan GATEWAY
2001:db8::1 router.lan
192.0.2.2 my_nas nas
192.0.2.5 10-0-0-5.lan
192.0.2.6 3com
`

const oldTable = `DOMAIN : 192.0.2.53 : EXAMPLE.ORG :
NET : 192.0.2.0 : LAB,LAB-NET :
NET : UN 7.0.0.0 : CHAOS :
GATEWAY : 192.0.2.1 : GW : 68000 : GATEWAY : IP/GW :
HOST : 192.0.2.1, CHAOS 3150 : ALPHA : SUN 3 : UNIX : TCP/FTP,X 25 :
HOST : CHAOS 17, XNS 5 : BETA :
HOST : 192.0.2.1, 192.0.2.3 : GAMMA :
`

func TestEachReaderKeepsAllThatItCanLoad(t *testing.T) {
	for name, c := range map[string]struct {
		reader      convert.Reader
		input, want string
		notes       []string
	}{
		"ITS, hosts file": {convert.ReaderITS, modernHostsFile, `NET : 127.0.0.0 : LOOPBACK :
HOST : 127.0.0.1 : localhost,laptop ::::
HOST : 192.0.2.1 : router.lan,GATEWAY ::::
HOST : 192.0.2.2 : my_nas,nas ::::
HOST : 192.0.2.5 : 10-0-0-5.lan ::::
HOST : 192.0.2.6 : 3com ::::
`, []string{"127.0.0.0 is added", "laptop is written as a nickname of localhost", "no address that ITS can load"}},

		"ITS, old table": {convert.ReaderITS, oldTable, `NET : 192.0.2.0 : LAB :
NET : UN 7.0.0.0 : CHAOS :
GATEWAY : 192.0.2.1 : GW : 68000 : GATEWAY : IP/GW :
HOST : 192.0.2.1, CHAOS 3150 : ALPHA : SUN 3 : UNIX : TCP/FTP :
HOST : CHAOS 17 : BETA ::::
HOST : 192.0.2.3 : GAMMA ::::
`, []string{
			"DOMAIN entries, which ITS cannot load: 1", "XNS 5 of BETA", `"X 25" of ALPHA`, "that of LAB",
			"192.0.2.1 is left out of GAMMA, because ALPHA has it too",
		}},

		"TOPS-20, old table": {convert.ReaderTOPS20, oldTable, strings.ReplaceAll(`NET : 192.0.2.0 : LAB,LAB-NET :
GATEWAY : 192.0.2.1 : GW : 68000 : GATEWAY : IP/GW :
HOST : 192.0.2.1 : ALPHA : SUN 3 : UNIX : TCP/FTP,X 25 :
HOST : 192.0.2.1, 192.0.2.3 : GAMMA ::::
`, "\n", "\r\n"), []string{"EXAMPLE.ORG", "TOPS-20 can load: 2, such as CHAOS", "CHAOS 3150 of ALPHA"}},

		"htable, hosts file": {convert.ReaderHtable, modernHostsFile, header + `HOST : 127.0.0.1 : localhost ::::
HOST : 127.0.0.1 : laptop ::::
HOST : 192.0.2.1 : router.lan,gateway ::::
HOST : 192.0.2.2 : nas ::::
HOST : 192.0.2.6 : 3com ::::
`, []string{"my_nas is left out, because htable cannot", "10-0-0-5.lan is left out", "such as localhost"}},

		"htable, old table": {convert.ReaderHtable, oldTable, header + `NET : 192.0.2.0 : LAB,LAB-NET :
GATEWAY : 192.0.2.1 : GW :: gateway : IP/GW :
HOST : 192.0.2.1 : ALPHA :: UNIX : TCP/FTP :
HOST : 192.0.2.1, 192.0.2.3 : GAMMA ::::
`, []string{`htable cannot load: 3, such as "68000" of GW`}},
	} {
		t.Run(name, func(t *testing.T) {
			table := parse(t, c.input)
			before, _ := write(t, table, asJSON)
			got, notes := write(t, table, asTableFor(c.reader))
			testenv.Equal(t, got, c.want)
			testenv.Contains(t, notes, c.notes...)
			after, _ := write(t, table, asJSON)
			testenv.Equal(t, after, before)
		})
	}
}

const header = "; A host table in the format of RFC 952, written by hostsync.\n;\n;\n"

func TestAReaderThatCanLoadNothingIsAnError(t *testing.T) {
	_, err := asTableFor(convert.ReaderTOPS20)(io.Discard, parse(t, "2001:db8::1 alpha\n"))
	testenv.Fails(t, err, "TOPS-20 can load no entry")
	_, err = asTableFor("tenex")(io.Discard, parse(t, oldTable))
	testenv.Fails(t, err, `unknown reader "tenex"; use its, tops20 or htable`)
}

func TestABlockListForITSStillReadsBack(t *testing.T) {
	var list strings.Builder
	for i := range 10_000 {
		fmt.Fprintf(&list, "0.0.0.0 ads%d.example\n", i)
	}
	text, notes := write(t, parse(t, list.String()), asTableFor(convert.ReaderITS))
	testenv.Equal(t, len(parse(t, text).Entries[1].Names), 100)
	testenv.Contains(t, notes, "9900, such as ads100.example")
}

func TestITSIsToldOfWhatItWillLackOrCannotHold(t *testing.T) {
	table := parse(t, testenv.Hosts(0, 6000)+"HOST : 198.18.0.1 : TWIN : SUN :\nNET : 10.0.0.0 : LATE :\n")
	text, notes := write(t, table, asTableFor(convert.ReaderITS))
	testenv.Contains(t, notes, "room for about 5500 hosts", "has 6000 and 1", "all but its names is left out")
	testenv.Equal(t, strings.HasPrefix(text, "NET : 10.0.0.0 : LATE :\n"), true)
}

func TestEachReaderLoadsEveryTable(t *testing.T) {
	check := func(t *testing.T, input string) {
		table := parse(t, input)
		for reader, checker := range checkers {
			text, notes := write(t, table, asTableFor(reader))
			if err := checker.load(text); err != nil {
				t.Errorf("%s: %v", reader, err)
			}
			checkNoSilentLoss(t, checker, table, parse(t, text), notes)
		}
	}
	t.Run("hosts file", func(t *testing.T) { check(t, modernHostsFile) })
	t.Run("old table", func(t *testing.T) { check(t, oldTable) })
	t.Run("real", func(t *testing.T) {
		testenv.Slow(t)
		names := []string{"19830119.txt", "19830305.txt"} // These two are in the format of RFC 752.
		for _, table := range testenv.Tables(t) {
			names = append(names, table.Name)
		}
		for _, name := range names {
			t.Run(name, func(t *testing.T) { check(t, testenv.Read(t, testenv.Table(t, name))) })
		}
	})
}

func TestTheCheckersRefuseATableWithNoReader(t *testing.T) {
	for _, input := range []string{modernHostsFile, oldTable} {
		text, _ := write(t, parse(t, input), asTable)
		for reader, checker := range checkers {
			if checker.load(header+text) == nil || checker.load(strings.ReplaceAll(text, "\n", "\r\n")) == nil {
				t.Errorf("%s took:\n%s", reader, text)
			}
		}
	}
}

// checkNoSilentLoss fails if a name that the program can read has lost an IPv4 address,
// and no note names its entry.
func checkNoSilentLoss(t *testing.T, c checker, before, after *hosttab.Table, notes string) {
	t.Helper()
	index := hosttab.NewIndex(after)
	for _, e := range before.Entries {
		if !e.Kind.IsMachine() {
			continue
		}
		for _, name := range e.Names {
			var kept []netip.Addr
			for _, found := range index.Name(name) {
				kept = append(kept, found.Addrs...)
			}
			for _, addr := range e.Addrs {
				if !addr.Is4() || slices.Contains(kept, addr) {
					continue
				}
				isUnreadable := !c.takesName(name) && strings.Contains(notes, name+" is left out")
				isShared := c.wantsUniqueAddresses && strings.Contains(notes, " "+e.Name())
				if !isUnreadable && !isShared {
					t.Errorf("%s has lost %s", name, addr)
				}
			}
		}
	}
}

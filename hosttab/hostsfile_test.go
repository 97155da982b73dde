package hosttab

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestNoStockFileGivesADiagnostic(t *testing.T) {
	for system, text := range testenv.StockHostsFiles {
		t.Run(system, func(t *testing.T) {
			table, report, err := Parse([]byte(text+"192.0.2.1 mine\n"), Options{})
			testenv.Check(t, err)
			testenv.Equal(t, fmt.Sprint(report.Format, " ", report.Diagnostics, report.Unreadable), "hosts [] 0")
			testenv.Equal(t, NewIndex(table).Has("localhost"), system != "Windows")
		})
	}
}

func TestAHostsFileIsReadAsItsOwnerMeansIt(t *testing.T) {
	checkReadings(t, []reading{
		{
			"localhost outside loopback", "127.0.0.1 localhost\nfe80::1 localhost\n",
			"host localhost=127.0.0.1; host localhost=fe80::1", nil,
		},
		{
			"an address keeps its first name", "192.0.2.1 a\n192.0.2.2 b\n192.0.2.2 a\n",
			"host a=192.0.2.1; host b=192.0.2.2; host a=192.0.2.2", nil,
		},
		{"a name keeps its first address", "192.0.2.1 a\n192.0.2.2 b x\n192.0.2.1 a x\n",
			"host a=192.0.2.1; host b,x=192.0.2.2; host a,x=192.0.2.1", []string{"3:13: warning"}},
		{
			"both families of a block list", "0.0.0.0 a\n0.0.0.0 b\n:: a\n:: b\n127.0.0.1 c b\n",
			"host a=0.0.0.0,::; host b=0.0.0.0,::; host c,b=127.0.0.1", nil,
		},
		{
			"a line that is there twice", "192.0.2.1 a\n192.0.2.2 b\n192.0.2.1 A\n",
			"host a=192.0.2.1; host b=192.0.2.2", nil,
		},

		{
			"a semicolon", "192.0.2.1 a ; old mail server\n", "host a=192.0.2.1",
			[]string{`1:13: warning: ";" is taken to start a comment`},
		},
		{"other marks", "192.0.2.1 a;x y\n192.0.2.2 b // x\n192.0.2.3 c (x y)\n192.0.2.4 d - x\n" +
			"192.0.2.5 e <-- x\n; x\n! x\n",
			"host a=192.0.2.1; host b=192.0.2.2; host c=192.0.2.3; host d=192.0.2.4; host e=192.0.2.5",
			[]string{"1:12: warning"}},
		{"a second address", "192.0.2.1 a 192.0.2.2 b\n", "host a=192.0.2.1", []string{"1:13: error"}},
		{
			"a second address first", "192.0.2.1 2001:db8::1 b\n192.0.2.3 c\n", "host c=192.0.2.3",
			[]string{"1:11: error"},
		},
		{"two lines run together", "192.0.2.1 a a.example192.0.2.2 b\n", "host a=192.0.2.1", []string{"1:13: error"}},
		{
			"a bad first name in a block list", "0.0.0.0 a@ b.example c_d.example\n",
			"host b.example,c_d.example=0.0.0.0", []string{"1:9: error"},
		},
		{"a bad first name elsewhere", "192.0.2.1 a@ b c\n192.0.2.2 d\n", "host d=192.0.2.2",
			[]string{
				`1:11: error: official name "a@" has a character that no name may have; ` +
					`the entry is left out, and with it "b c"`,
			}},

		{"short addresses", "127.1 localhost\n0 ads.example\n10.258 a\n0x7f.0.1 b\n",
			"host localhost=127.0.0.1; host ads.example=0.0.0.0; host a=10.0.1.2; host b=127.0.0.1",
			[]string{`1:1: warning: "127.1" is read as 127.0.0.1`}},
		{"three numbers beside a short loopback", "127.1 localhost\n128.32.4 alpha\n5 hosts follow\n",
			"host localhost=127.0.0.1; host alpha=128.32.0.4",
			[]string{`1:1: warning: "127.1" is read as 127.0.0.1`, "3:1: error"}},
		{"three numbers before a short loopback", "128.32.4 alpha\n10.78 beta\n127.1 localhost\n",
			"host alpha=128.32.0.4; host beta=10.0.0.78; host localhost=127.0.0.1",
			[]string{`1:1: warning: "128.32.4" is read as 128.32.0.4`}},
		{"slips that inet_aton would take", "192.0.2 a\n5 hosts follow\n192.0.2.1 b\n192.0.2.2 c\n",
			"host b=192.0.2.1; host c=192.0.2.2",
			[]string{"1:1: error", "2:1: error"}},
		{
			"padded octets", "192.0.2.010 a\n192.000.2.11 b\n", "host a=192.0.2.10; host b=192.0.2.11",
			[]string{`1:1: warning: "192.0.2.010" is read as 192.0.2.10`},
		},
		{
			"letters from outside ASCII", "192.0.2.1 Bücher.example b\xfccher\n",
			"host xn--bcher-kva.example=192.0.2.1", []string{"1:27: error"},
		},
		{
			"a comment that looks like a header", "# IP\tHostname\tAliases\n#\tIP\tHost\n192.0.2.1\ta\tb\n",
			"host a,b=192.0.2.1", nil,
		},
		{"a sheet's header as a comment", "#IP\tHostname\tRoom\n192.0.2.1\ta\tLab\n192.0.2.2\tb\t# none\n",
			"host a,Lab=192.0.2.1; host b=192.0.2.2",
			[]string{`2:1: warning: the column "Room" is read as names`}},

		{"RFC 752 with an Internet address", "HOST LAMBDA, [INTERNET 192.0.2.2, CHAOS 3430],USER,LISPM,LISPM\n",
			"host LAMBDA=192.0.2.2,CHAOS 3430|LISPM|LISPM||USER", nil},
		{"sequence numbers", fmt.Sprintf("%-72s00010000\r\n%-72s00020000\r\n%-72sTCP00030\r\n", "; z/OS",
			"HOST : 192.0.2.1 : A :", "HOST : 192.0.2.2 : B : M :"),
			"host A=192.0.2.1; host B=192.0.2.2|M", nil},
	})
}

func TestOneWarningCountsTheLinesLikeIt(t *testing.T) {
	_, report, err := Parse([]byte("0 a.example\n0 b\n0 c\n"), Options{})
	testenv.Check(t, err)
	testenv.Equal(t, len(report.Diagnostics), 1)
	testenv.Contains(t, report.Diagnostics[0].Message, "(and 2 more like it)")
}

func TestAnOverlayTakesOnlyItsOwnNamesFromABlockList(t *testing.T) {
	got := Overlay(mustParse(t, "0.0.0.0 a b c\n"), mustParse(t, "192.0.2.1 a\n"))
	testenv.Equal(t, dump(got.Entries...), "host a=192.0.2.1; host b,c=0.0.0.0")
	testenv.Equal(t, strings.Count(dump(Overlay(got, mustParse(t, "192.0.2.2 c\n")).Entries...), "host b=0.0.0.0"), 1)
}

func TestASentenceThatStartsWithANumberIsNoHostsFile(t *testing.T) {
	for _, text := range []string{"0 results found\n", "1.5 seconds elapsed.\n", "404 page not found\n"} {
		_, _, err := Parse([]byte(text), Options{})
		testenv.Fails(t, err, "nothing in it reads as one")
	}
}

func TestAnOverlayLeavesANameBlockedInTheOtherFamily(t *testing.T) {
	for _, c := range []struct{ base, top, want string }{
		{"0.0.0.0 a", ":: a", "host a=::; host a=0.0.0.0"},
		{"0.0.0.0 a b", ":: b", "host a=0.0.0.0; host b=0.0.0.0; host b=::"},
		{"0.0.0.0 a\n:: a", "127.0.0.1 a", "host a=127.0.0.1; host a=::"},
		{"127.0.0.1 a", "0.0.0.0 a", "host a=0.0.0.0"},
		{"0.0.0.0 a", "2001:db8::1 a", "host a=2001:db8::1"},
		{"192.0.2.1 a", ":: a", "host a=::"},
		{"127.0.0.1 localhost", "::1 localhost", "host localhost=::1; host localhost=127.0.0.1"},
	} {
		got := Overlay(mustParse(t, c.base+"\n"), mustParse(t, c.top+"\n"))
		testenv.Equal(t, dump(got.Entries...), c.want)
	}
}

func TestWhichNamesAreBlocked(t *testing.T) {
	table := mustParse(t, "127.0.0.1 localhost a\n0.0.0.0 b c\n:: b\n127.0.1.1 box\n192.0.2.1 box\n192.0.2.2 d\n")
	isBlocked := BlockedIn(table)
	var blocked []string
	for i := range table.Entries {
		for _, name := range table.Entries[i].Names {
			if isBlocked(&table.Entries[i], name) {
				blocked = append(blocked, name)
			}
		}
	}
	testenv.Equal(t, strings.Join(blocked, " "), "a b c b")
}

package hosttab

import (
	"fmt"
	"os"
	"path/filepath"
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

func TestASheetIsReadByItsHeader(t *testing.T) {
	const want = "host a,al,x=192.0.2.1; host b=192.0.2.2,2001:db8::2"
	checkReadings(t, []reading{
		{"tabs", "IP\tHostname\tRoom\n192.0.2.1\ta\tLab 3\n", "host a=192.0.2.1", nil},
		{"commas", "Owner,Host name,IPv6,IPv4 address,Aliases\nAnn,a,,192.0.2.1,\"al, x\"\n" +
			"\"Lee, B\",b,2001:db8::2,192.0.2.2,\n",
			"host a,al,x=192.0.2.1; host b=2001:db8::2,192.0.2.2", nil},
		{
			"semicolons, titles and empty rows", "sep=;\nOur hosts;;\n;;\n;IP;FQDN;Alias\n;192.0.2.1;a;al x\n;;;\n\n" +
				"; 192.0.2.2, 2001:db8::2 ; b ;-\n", want, nil,
		},
		{
			"bars", "| IP | Host | Aliases |\n|---|---|---|\n| 192.0.2.1 | a | al x |\n" +
				"| 192.0.2.2 2001:db8::2 | b | |\n", want, nil,
		},
		{
			"aligned", "IP address   Hostname   Room\n----------   --------   ----\n192.0.2.1    a          Lab 3\n",
			"host a=192.0.2.1", nil,
		},
		{"aligned, with aliases", "IP Hostname Aliases\n192.0.2.1 a al x\n192.0.2.2 b\n2001:db8::2 b\n", want, nil},
		{
			"a person's name and a street",
			"#,Name,Address,Hostname,IP,iLO IP\n1,Ann,1 High St,a,192.0.2.1,192.0.2.9\n", "host a=192.0.2.1", nil,
		},
		{
			"numbers with a #", "Tag,IP,Hostname\n#7,192.0.2.1,a\n# a remark, and more\n", "host a=192.0.2.1",
			[]string{"2:1: warning"},
		},
		{"a hosts file with a heading", "IP Hostname\n192.0.2.1 a al x\n", "host a,al,x=192.0.2.1", nil},
		{"numbered aliases", "Hostname,IP,Alias 1,Alias 2\na,192.0.2.1,al,x\n", "host a,al,x=192.0.2.1", nil},
		{
			"a comma that shifts the name", "IP,Notes,Hostname\n192.0.2.1,big, old,a\n192.0.2.2,,b,,\n",
			"host b=192.0.2.2", []string{"2:20: error"},
		},
		{"a comma after the name", "IP,Hostname\n192.0.2.1,a,al\n", "host a=192.0.2.1", []string{"2:13: warning"}},
		{"a comma in the last column", "IP,Hostname,Notes\n192.0.2.1,a,big, old\n", "host a=192.0.2.1", nil},
		{"aligned, with a column between", "IP          Room    Hostname\n192.0.2.1   Lab 3   a\n" +
			"192.0.2.2           b\n", "host a=192.0.2.1",
			[]string{"3:1: error: the row has 2 cells"}},
		{"single blanks, with a column between", "IP Room Hostname\n192.0.2.1 Lab a\n", "host a=192.0.2.1", nil},
		{"a name that is not UTF-8", "IP;Hostname\n192.0.2.1;a\n192.0.2.2;b\xfccher\n", "host a=192.0.2.1",
			[]string{`3:11: error: official name "b\xfccher" is not in UTF-8`}},
		{"loose titles", "Device,Management IP\na,192.0.2.1\n", "host a=192.0.2.1", nil},
		{"odd cells", "ip,name,note\n'192.0.2.1,a\u00a0,\"two\nlines\"\nip,name,note\n" +
			"192.0.2.2,b,19\" rack caf\xe9\n#192.0.2.3,c,\n",
			"host a=192.0.2.1; host b=192.0.2.2", nil},
		{"rows that lack something", "ip,name\n192.0.2.1,a\n192.0.2.2,\n192.0.2.3,\n,d\nDHCP,e\n" +
			"192.0.2.6,Lab printer\n", "host a=192.0.2.1",
			[]string{"3:1: warning", "5:2: warning", "6:1: error", "7:11: error"}},
	})
}

func TestWhatIsNoTableGetsOneMessage(t *testing.T) {
	config, err := os.ReadFile(filepath.Join("..", "config.example.yaml"))
	testenv.Check(t, err)
	for text, want := range map[string]string{
		"lease 192.0.2.1 {\n  starts 4 2026/01/01 00:00:00;\n  hardware ethernet 00:00:5e:00:53:01;\n" +
			"  client-hostname \"a\";\n}\n": "a DHCP server's leases",
		"1800000000 00:00:5e:00:53:01 192.0.2.1 a *\n":                   "a DHCP server's leases",
		"# mine\ndomain-needed\naddress=/a.example/192.0.2.1\n":          "a config of dnsmasq",
		"127.0.0.1 localhost\nads.example\ntracker.example\nb.example\n": "a list of domains with no addresses",
		"[Adblock Plus]\n||ads.example^\n":                               "filter list",
		string(config):                                                   "a config, which goes after -c",
		"alpha,22\nbeta,80\n": `its columns "alpha", ` +
			`"22" do not name an address and a host`,
		"192.0.2.1,a\n192.0.2.2,b\n":                               "a sheet with no header",
		"Where\tBox\tRoom\n192.0.2.1\ta\tLab\n192.0.2.2\tb\tLab\n": `its columns "Where", "Box", "Room" do not name`,
		"VM Name,IP,Host\n" +
			"vm1,192.0.2.1,esx1\n": `the columns "VM Name" and "Host" could each be the name`,
		"IP,Hostname,FQDN\n192.0.2.1,a,a.example\n": `the columns "Hostname" and "FQDN" could each be the name`,
		"Old IP,New IP,Host\n" +
			"192.0.2.1,192.0.2.2,a\n": `the columns "Old IP" and "New IP" could each be the address`,
		"ip,name,note\n192.0.2.1,a,\"open\n192.0.2.2,b,\n": "line 2: a quote is not closed",
	} {
		_, report, err := Parse([]byte(text), Options{})
		testenv.Fails(t, err, want)
		testenv.Equal(t, len(report.Diagnostics), 0)
	}
	// A format that the user names is believed.
	table, _, err := Parse([]byte("alpha,22\nbeta,80\n"), Options{Format: RFC608})
	testenv.Check(t, err)
	testenv.Equal(t, len(table.Entries), 2)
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

func TestASheetWithNoHostsIsCalledASheet(t *testing.T) {
	for _, text := range []string{"IP,Hostname\n", "IP,Hostname\n192.0.2.1,\n"} {
		_, _, err := Parse([]byte(text), Options{})
		testenv.Fails(t, err, "no row of the sheet has both")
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

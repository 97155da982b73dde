package hosttab

import (
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestAZoneFileIsReadAsHosts(t *testing.T) {
	const soa = " IN SOA ns root (\n 7 ; serial\n 1 1 1 1 )\n"
	checkReadings(t, []reading{
		{"hosts", "$ORIGIN example.\n$TTL 1h\n@" + soa + "www CNAME al\na A 192.0.2.1\n" +
			"  HINFO VAX \"4.3\\032\\\"BSD\\\"\"\nal CNAME A.example.\nA AAAA 2001:db8::1\n",
			`host a.example,www.example,al.example=192.0.2.1,2001:db8::1|VAX|4.3 "BSD"`, nil},
		{"the rest is counted", "example." + soa + " NS ns\n MX 10 a\n* A 192.0.2.9\na A 192.0.2.1\n" +
			" WKS 192.0.2.1 TCP ( telnet\n ftp )\nx CNAME y.other.\nl CNAME l\n",
			"host a.example=192.0.2.1", []string{
				"4:1: warning: this record is left out: only the addresses, " +
					"CNAMEs and HINFO of hosts are read (and 3 more like it)",
				`10:1: warning: the CNAME of "x.example" is left out`,
			}},
		{"outside the zone", "example." + soa + "a.example A 192.0.2.1\nbank.test. A 192.0.2.66\n",
			"host a.example.example=192.0.2.1",
			[]string{
				`4:1: warning: "a.example.example" has the origin twice`,
				`5:1: warning: "bank.test" is outside the zone`,
			}},
		{
			"parentheses with no indent", "example. IN SOA ns root (\n2024\n3600\n900\n604800\n60\n)\na A 192.0.2.1\n",
			"host a.example=192.0.2.1", nil,
		},
		{
			"after a key", "$ORIGIN example.\ng IPSECKEY 10 1 2 192.0.2.38 (\n AAAA )\na A 192.0.2.1\n",
			"host a.example=192.0.2.1", []string{"3:1: warning: this record"},
		},
		{
			"no origin", "@" + soa + "a IN A 192.0.2.1\nb CNAME a\n", "host a,b=192.0.2.1",
			[]string{"4:1: warning: the file does not say its origin"},
		},
		{
			"generated", "$ORIGIN example.\r\n$GENERATE 1-2 h$ A \"192.0.2.$\"\r\n",
			"host h1.example=192.0.2.1; host h2.example=192.0.2.2", nil,
		},
		{"records that the library cannot read", "$ORIGIN example.\nl LOC 42 21 N 71 W 0\nn NXT a A NXT\n" +
			"r AMTRELAY 10 1 1 192.0.2.5\ng GPOS north 1 2\nm MX mail\nx TYPE260 \\# 6 0a81c0000205\n A 192.0.2.1\n",
			"host x.example=192.0.2.1", []string{"2:1: warning: this record is left out", "record cannot be read"}},
		{"what Windows exports", "$ORIGIN example.\r\n@" + soa + "@ 0 WINS L2 C900 (\r\n 192.0.2.9 )\r\n" +
			"@ WINSR L2 C900 ( example. )\r\npc1 [AGE:3636362]\t1200\tA\t192.0.2.1\r\n" +
			"  [AGE:3636362] 1200 AAAA 2001:db8::1\r\n",
			"host pc1.example=192.0.2.1,2001:db8::1", []string{"6:1: warning: this record"}},
		{
			"what dig prints", "; <<>> DiG <<>> axfr\nexample.\t60\tIN\tSOA\tns. r. 1 1 1 1 1\n" +
				"a.example.\t60\tIN\tA\t192.0.2.1\n", "host a.example=192.0.2.1", nil,
		},
		{
			"a hosts file with such words", "192.0.2.1 in a\n192.0.2.2 ns mx\n",
			"host in,a=192.0.2.1; host ns,mx=192.0.2.2", nil,
		},
	})
}

func TestAZoneThatCannotBeReadWholeIsRefused(t *testing.T) {
	local := testenv.Write(t, t.TempDir()+"/local", "secret A 192.0.2.66\n")
	for text, want := range map[string]string{
		"$INCLUDE " + local + "\n":                "line 3: a source may not use $INCLUDE",
		"$include " + local + "\n":                "line 3: a source may not use $INCLUDE",
		"$GENERATE 1-1 $$INCLUDE " + local + "\n": "line 3: ",
		"b A 192.0.2\nc A 192.0.2.3\n":            "line 3: the zone cannot be read",
		"b TXT \"x\nc A 192.0.2.2\nd TXT \"y\n":   "line 3: the zone cannot be read (a quote is not closed",
		"b AA 192.0.2.2\n":                        `"AA" is not a type of record`,
		"b MX":                                    "line 3: ",
		"b MX ( 10 a\nc A 192.0.2.2\n":            "a parenthesis is not closed",
		"b A ":                                    "line 3: ",
	} {
		_, _, err := Parse([]byte("$ORIGIN example.\na IN A 192.0.2.1\n"+text), Options{})
		testenv.Fails(t, err, want)
	}
	_, _, err := Parse([]byte("$ORIGIN 2.0.192.in-addr.arpa.\n1 IN PTR a.example.\n"), Options{})
	testenv.Fails(t, err, "check that it is the forward zone")
}

func TestAZoneThatGeneratesTooManyRecordsIsRefused(t *testing.T) {
	testenv.Slow(t)
	ranges := strings.Repeat("$GENERATE 0-65535 h$ A 192.0.2.1\n", 1000)
	_, _, err := Parse([]byte("$ORIGIN example.\na IN A 192.0.2.1\n"+ranges), Options{})
	testenv.Fails(t, err, "more than the limit")
}

package convert_test

import (
	"bytes"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

func parse(t testing.TB, text string) *hosttab.Table {
	t.Helper()
	table, _, err := hosttab.Parse([]byte(text), hosttab.Options{})
	testenv.Check(t, err)
	return table
}

func zoneText(t testing.TB, zone *convert.Zone) string {
	t.Helper()
	var text bytes.Buffer
	testenv.Check(t, zone.Write(&text, 7))
	return text.String()
}

// records returns the lines of a zone that follow its one NS, in short.
func records(t testing.TB, zone *convert.Zone) string {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(zoneText(t, zone)), "\n")[5:]
	return strings.NewReplacer("\tIN\t", " ", "\t", " ", "192.0.2.", "#").Replace(strings.Join(lines, "; "))
}

type options = convert.ForwardOptions

func forward(t *testing.T, table string, adjust func(*options)) (*convert.Zone, []hosttab.Diagnostic, error) {
	t.Helper()
	opts := options{ZoneOptions: convert.ZoneOptions{Origin: "Example.ORG"}}
	if adjust != nil {
		adjust(&opts)
	}
	return convert.Forward(parse(t, strings.NewReplacer("#", "192.0.2.", "|", "\nHOST : ").Replace(table)+"\n"), opts)
}

func TestForwardRules(t *testing.T) {
	for name, c := range map[string]struct {
		table       string // "|" starts a host, and "#" a documentation address
		adjust      func(*options)
		want, notes string
	}{
		"under the origin": {"|#1 : A.B.EXAMPLE.ORG,C,C.EXAMPLE.ORG", nil, "a.b A #1; c CNAME a.b", ""},
		"outside": {
			"|#1 : A|#2 : B.NOTEXAMPLE.ORG,B|#3 : C.NET,C.EXAMPLE.ORG,D", nil, "a A #1; c A #3; d A #3",
			"outside example.org.: 3, such as B.NOTEXAMPLE.ORG",
		},
		"stranded": {"|#1 : A|#2 : B.NET,A", nil, "a A #1", "A lacks the addresses of B.NET"},
		"appended": {
			"|#2 : B.NET,B", func(o *options) { o.Outside = convert.OutsideAppend }, "b.net A #2; b CNAME b.net", "",
		},
		"root": {
			"|#2 : B.NET,B", func(o *options) { o.Origin = "." },
			"localhost A 127.0.0.1; b.net A #2; b CNAME b.net", "",
		},
		"shared nickname": {"|#1 : A,N|#2 : B,N", nil, "a A #1; n A #1; n A #2; b A #2", ""},
		"shared, alike":   {"|#1 : A,N|#1 : B,N", nil, "a A #1; n CNAME a; b A #1", ""},
		"shared official": {"|#1 : A,N|#2 : A", nil, "a A #1; a A #2; n A #1", ""},
		"also official":   {"|#1 : A,B|#1 : B : VAX", nil, `a A #1; b A #1; b HINFO "VAX" ""`, ""},
		"two spellings":   {"|#1 : A|#2 : A.EXAMPLE.ORG", nil, "a A #1; a A #2", "one name in the zone"},
		"a namesake elsewhere": {
			"|#5 : DB,DB.WORK.EXAMPLE|#9 : DB.EXAMPLE.ORG", nil, "db A #9", "outside example.org.",
		},
		"no namesake": {"|#5 : DB,DB.WORK.EXAMPLE", nil, "db A #5", "such as DB.WORK.EXAMPLE"},
		"a DNAME": {"|#1 : A,OLD,B.OLD.EXAMPLE.ORG", func(o *options) {
			o.Records = []string{"old DNAME example.net."}
		},
			"old.example.org. 3600 DNAME example.net.; a A #1; old A #1", "has a DNAME above it"},
		"apex": {"|#1 : A,EXAMPLE.ORG", nil, "a A #1; @ A #1", ""},
		"name server": {
			"|#1 : A,NS", func(o *options) { o.Nameservers = []string{"ns.example.org."} }, "a A #1; ns A #1", "",
		},
		"MX": {
			"|#1 : A,M", func(o *options) { o.MX = []string{"m", "5 self"} },
			"a A #1; a MX 10 m.example.org.; a MX 5 a; m A #1", "",
		},
		"no CNAME, HINFO": {
			"|#1 : A,B : VAX", func(o *options) { o.Aliases, o.HINFO = convert.AliasAddress, new(false) },
			"a A #1; b A #1", "",
		},
		"refused names": {"|#1 : -A,B,C_," + strings.Repeat("D", 64), nil, "b A #1", "-A is left out"},
		"localhost":     {"|#1 : A,LOCALHOST,LOCALHOST.EXAMPLE.ORG", nil, "a A #1", "loopback addresses only"},
		"long HINFO":    {"|#1 : A : " + strings.Repeat("M", 256), nil, "a A #1", "255 bytes"},
		"no IP":         {"|#1 : A|CHAOS 1 : B", nil, "a A #1", "no IP address: 1, such as B"},
		"own address": {
			"|#1 : A,B : VAX", func(o *options) { o.Records = []string{"a A 192.0.2.1"} },
			`a.example.org. 3600 A #1; a HINFO "VAX" ""; b CNAME a`, "",
		},
		"digits": {"|#1 : #1.EXAMPLE.ORG", nil, "#1 A #1", ""},
		"own records": {"|#1 : A,B,C", func(o *options) { o.Records = []string{"b TXT x", "c 60 A 192.0.2.9"} },
			`b.example.org. 3600 TXT "x"; c.example.org. 60 A #9; a A #1; b A #1`,
			"C is left out: your own records define it"},
		"delegation": {"DOMAIN : #8,#9 : SUB\nDOMAIN : #7 : IN.SUB.EXAMPLE.ORG|#1 : A,B.SUB.EXAMPLE.ORG",
			func(o *options) { o.Delegations = true },
			"sub NS ns1.sub; ns1.sub A #8; sub NS ns2.sub; ns2.sub A #9; a A #1", "sub.example.org. is delegated"},
	} {
		t.Run(name, func(t *testing.T) {
			zone, notes, err := forward(t, c.table, c.adjust)
			testenv.Check(t, err)
			testenv.Equal(t, records(t, zone), c.want)
			testenv.Contains(t, fmt.Sprint(notes), c.notes)
			testenv.Equal(t, len(notes) == 0, c.notes == "")
		})
	}
}

func TestSlipsInRecordsAreWarnedOf(t *testing.T) {
	for record, want := range map[string]string{
		"@ MX 10 mail.example.org":  "if you mean mail.example.org, end it with a dot",
		"www CNAME cdn.example.net": "points to cdn.example.net.example.org.",
		`@ NAPTR 1 1 "s" "SIP+D2T" "" sip.example.net`: "" +
			"the NAPTR record of example.org. points to sip.example.net.example.org.",
		"www.example.org A 192.0.2.80":                   "has the origin twice",
		"@ MX 10 192.0.2.25":                             "has the address 192.0.2.25 where a name belongs",
		"www CNAME 192.0.2.25.":                          "has the address 192.0.2.25 where a name belongs",
		"@ MX 10 alias":                                  "which is a CNAME",
		"_dmarc TXT v=DMARC1; p=reject":                  "is cut off at the semicolon",
		"_dmarc 1h IN TXT v=DMARC1 ; p=reject":           "is cut off at the semicolon",
		"@ TXT v=spf1 mx -all":                           "is split at its blanks",
		`@ TXT "v=spf1 include:a.b.example.org. ; -all"`: "",
		"@ TXT token=1 ; from the registrar":             "",
		"_x CNAME _abc.validations.example":              "end it with a dot",
		`@ NAPTR 1 1 "s" "SIP+D2T" "" _sip._tcp`:         "",
		"txt MX 10 a.b":                                  "",
		"www CNAME cdn.example.net.":                     "",
	} {
		_, notes, err := forward(t, "|#1 : A.B.EXAMPLE.ORG", func(o *options) {
			o.Records = []string{record, "alias CNAME a.b"}
		})
		testenv.Check(t, err)
		testenv.Contains(t, fmt.Sprint(notes), want)
		testenv.Equal(t, len(notes) == 0, want == "")
	}
}

func TestEveryServerLoadsEveryTypeThatIsTaken(t *testing.T) {
	const key = "mdsswUyr3DPW132mOi8V9xESWE8jTo0dxCjjnopKl+GqJxpVXckHAeF+KkxLbxILfDLUT0rAK9iUzy1L53eKGQ=="
	const digest = "0123456789abcdef"
	sha256 := strings.Repeat(digest, 4)
	var lines []string
	for i, record := range []string{
		"AFSDB 1 a", "APL 1:192.0.2.0/24", `CAA 0 issue "ca.example"`, "CDNSKEY 257 3 13 " + key,
		"CDS 1 13 2 " + sha256, "CERT PKIX 1 8 AAAA",
		"CSYNC 66 3 A NS", "DHCID " + key, "DNAME example.net.", "DNSKEY 257 3 13 " + key, "EUI48 00-00-5e-00-53-2a",
		"EUI64 00-00-5e-ef-10-00-00-2a", "HTTPS 1 a alpn=h2", "IPSECKEY 10 1 2 192.0.2.38 " + key,
		"KEY 256 3 13 " + key, "KX 10 a",
		"L32 10 192.0.2.1", "L64 10 2001:0db8:1140:1000", "LOC 52 22 23 N 4 53 32 E 2m", "LP 10 a", "MINFO a a",
		`NAPTR 100 10 "U" "E2U+sip" "!^.*$!sip:a@example.org!" .`, "NID 10 0014:4fff:ff20:ee64", "OPENPGPKEY AAAA",
		"RP a a", "RT 10 a",
		"SMIMEA 3 1 1 " + sha256, `SPF "v=spf1 -all"`, "SSHFP 4 2 " + sha256, "SVCB 1 a alpn=h2",
		"TLSA 3 1 1 " + sha256,
		`URI 1 1 "https://a.example/"`, `TYPE65280 \# 2 abcd`,
	} {
		lines = append(lines, fmt.Sprintf("r%d %s", i, record))
	}
	lines = append(lines, "gc._msdcs A 192.0.2.9", "x HTTPS 0 _svc.example.net.")
	zone, notes, err := forward(t, "|#1 : A", func(o *options) { o.Records = lines })
	testenv.Check(t, err)
	testenv.Equal(t, len(notes), 0)
	testenv.Equal(t, len(parse(t, zoneText(t, zone)).Entries), 2)
	testenv.CheckZone(t, "example.org", testenv.Write(t, t.TempDir()+"/zone", zoneText(t, zone)))
}

func TestSOA(t *testing.T) {
	zone, _, err := forward(t, "|#1 : A", func(o *options) {
		o.TTL, o.SOA = time.Minute, convert.SOA{Primary: "a", Contact: "dns.admin@example.net", Expire: 24 * time.Hour}
	})
	testenv.Check(t, err)
	testenv.Contains(t, zoneText(t, zone), "$TTL 60\n"+
		"@\tIN\tSOA\ta.example.org. dns\\.admin.example.net. 7 3600 900 86400 300\n@\tIN\tNS\tlocalhost.\n")
}

func TestZonesThatWouldNotLoadAreErrors(t *testing.T) {
	own := func(lines ...string) func(*options) { return func(o *options) { o.Records = lines } }
	for want, adjust := range map[string]func(*options){
		`"outside: append"`:         func(o *options) { o.Origin = "example.net" },
		"ns.example.org. is inside": func(o *options) { o.Nameservers = []string{"ns"} },
		"not an address":            func(o *options) { o.Nameservers = []string{"192.0.2.53"} },
		"whole seconds":             func(o *options) { o.TTL = time.Millisecond },
		"not a mail address":        func(o *options) { o.SOA.Contact = "a b@c" },
		"mx cannot have":            func(o *options) { o.MX = []string{"99999 a"} },
		"bad A":                     own("a A 192.0.2"),
		"a directive":               own("$INCLUDE other"),
		"is outside":                own("a.example.net. TXT x"),
		"written for you":           own("@ SOA a b 1 2 3 4 5"),
		"beside other records":      own("b TXT x", "b CNAME a"),
		"BIND refuses a_b":          own("a_b A 192.0.2.1"),
		"MD records are not":        own("b MD a"),
		"with no DNSKEY":            own("@ CDS 1 13 2 " + strings.Repeat("0", 64)),
		"is mandatory, but":         own("@ HTTPS 1 . mandatory=alpn"),
		"the key ohttp":             own("_dns SVCB 1 a alpn=dot ohttp"),
		"only letters and digits":   own(`@ CAA 0 is-sue "x"`),
		"delimiter three times":     own(`@ NAPTR 1 1 "u" "E2U+sip" "!^.*$!sip:a@b" .`),
		"BIND refuses c_d":          own("x AFSDB 1 c_d"),
		"a quote is not closed":     own("x TXT \"a\ny TXT \"b"),
		"let the server sign":       own("b NSEC a A"),
		"below the DNAME":           own("b DNAME example.net.", "c.b TXT x"),
		"4 hex digits, not 40":      own("b SSHFP 1 1 abcd"),
		"cannot be delegated":       own("* NS a"),
		"CNAME beside other":        own(`\097 TXT x`, "a CNAME b"),
		"differ in their TTLs":      own("@ 60 TXT a", "@ TXT b"),
		"class must be IN":          own("b CH TXT x"),
		"ns.b.example.org. is":      own("b NS ns.b"),
		"a delegation has only":     own("b NS ns.example.net.", "c.b TXT x"),
	} {
		_, _, err := forward(t, "|#1 : A.EXAMPLE.ORG", adjust)
		testenv.Fails(t, err, want)
	}
}

func TestAWidePublicZoneIsWarnedOfUnlessItIsNarrowedOrListed(t *testing.T) {
	const hosts = "HOST : 100.101.102.103 : LAPTOP :\nHOST : 10.1.2.3 : DB,DB.WORK.EXAMPLE :\n" +
		"HOST : 10.1.2.4 : DB.EXAMPLE.ORG :\n"
	opts := convert.ReverseOptions{ZoneOptions: convert.ZoneOptions{Origin: "example.org"}}
	_, notes, err := convert.Reverse(parse(t, hosts), opts)
	testenv.Check(t, err)
	testenv.Contains(t, fmt.Sprint(notes), "1, such as 100.in-addr.arpa.; set prefix_length")
	_, notes, _ = convert.Reverse(parse(t, "NET : 100.0.0.0 : OURS :\n"+hosts), opts)
	testenv.Equal(t, len(notes), 0)

	opts.PrefixLength = 24
	zones, notes, _ := convert.Reverse(parse(t, hosts), opts)
	testenv.Equal(t, fmt.Sprintln(len(zones), zones[1].Name, notes), "2 102.101.100.in-addr.arpa. []\n")
	testenv.Equal(t, records(t, zones[0]), "3 PTR db.work.example.; 4 PTR db.example.org.")
	opts.PrefixLength = 20
	testenv.Fails(t, opts.Validate(), "use 8, 16 or 24")
}

func TestReverse(t *testing.T) {
	table := parse(t, `NET : 203.0.113.0 : UNUSED :
HOST : 192.0.2.70, 10.1.2.3, [2001:db8::a] : A,B :
GATEWAY : 192.0.2.70, 172.16.4.5, 127.0.0.1 : C.NET :
HOST : 192.0.2.4 : -D :
`)
	for networks, want := range map[string]string{
		"": "10.in-addr.arpa. 3.2.1 PTR a.example.org. | 16.172.in-addr.arpa. 5.4 PTR c.net. | " +
			"2.0.192.in-addr.arpa. 70 PTR a.example.org.",
		"172.16.4.0/23": "4.16.172.in-addr.arpa. 5 PTR c.net. | 5.16.172.in-addr.arpa. ",
		"192.0.2.64/26": "64/26.2.0.192.in-addr.arpa. 70 PTR a.example.org.",
		"192.0.2.70/32": "70/32.2.0.192.in-addr.arpa. 70 PTR a.example.org.",
		"2001:db8::/127": "0." + strings.Repeat("0.", 23) + "8.b.d.0.1.0.0.2.ip6.arpa.  | 1." +
			strings.Repeat("0.", 23) + "8.b.d.0.1.0.0.2.ip6.arpa. ",
		"2001:db8::/32": "8.b.d.0.1.0.0.2.ip6.arpa. a" + strings.Repeat(".0", 23) + " PTR a.example.org.",
		"10.0.0.0/8 10.1.0.0/16": "" +
			"10.in-addr.arpa. 1.10.in-addr.arpa. NS localhost. | 1.10.in-addr.arpa. 3.2 PTR a.example.org.",
	} {
		opts := convert.ReverseOptions{ZoneOptions: convert.ZoneOptions{Origin: "example.org"}}
		for _, network := range strings.Fields(networks) {
			opts.Networks = append(opts.Networks, netip.MustParsePrefix(network))
		}
		zones, notes, err := convert.Reverse(table, opts)
		testenv.Check(t, err)
		var got []string
		for _, zone := range zones {
			got = append(got, zone.Name+" "+records(t, zone))
		}
		testenv.Equal(t, strings.Join(got, " | "), want)
		if networks == "" {
			testenv.Contains(t, fmt.Sprint(notes), "1, such as 2001:db8::a", "1, such as 127.0.0.1 of C.NET",
				"the PTR from 192.0.2.4 to -D is left out")
		}
	}
}

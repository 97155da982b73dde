package zonetext

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// read returns the text of each record, or the first fault.
func read(text string, opts Options) (lines []string, err error) {
	for record, err := range Records(text, opts) {
		if err := cmp.Or(err, record.Fault); err != nil {
			return lines, err
		}
		// The trip through the wire format gives escapes one spelling.
		wire := make([]byte, dns.MaxMsgSize)
		if _, err := dns.PackRR(record.RR, wire, 0, nil, false); err != nil {
			return lines, err
		}
		rr, _, err := dns.UnpackRR(wire, 0)
		if err != nil {
			return lines, err
		}
		lines = append(lines, rr.String())
	}
	return lines, nil
}

func TestAZoneIsReadAsBINDReadsIt(t *testing.T) {
	const soa = "@ SOA ns root 1 2 3 4 600\n@ NS ns.other.\n"
	const someTTLs = "a A 192.0.2.1\nb 30 A 192.0.2.2\nc A 192.0.2.3\n$GENERATE 1-2 g$ A 192.0.2.$\n"
	for name, text := range map[string]string{
		"the SOA's minimum":  soa + someTTLs,
		"an SOA with a TTL":  strings.Replace(soa, "SOA", "77 SOA", 1) + someTTLs,
		"a $TTL":             "$TTL 1h30m\n" + soa + someTTLs + "$ttl 5 ; short\nd A 192.0.2.4\n",
		"parentheses":        soa + "@ MX (10\nmail)\nt TXT ( \"(;\" ; it's 5\" long\n b)\n",
		"the fields' orders": soa + "a IN 5 A 192.0.2.1\n\t5 in AAAA ::1\nin in a 192.0.2.2\n",
		"numbered fields":    soa + "any CLASS1 TYPE1 \\# 4 c0000201\n",
		"origins":            soa + "$ORIGIN sub\na CNAME @\n$ORIGIN example.org.\nb CNAME a.sub\n",
		"escapes":            soa + "b\\.c CNAME a\nd\\032e TXT a\\ b\n",
		"a key":              soa + "a IPSECKEY 10 0 2 . AAAA\nb TXT x\n",
		"places":             soa + "a LOC 42 21 N 71 W 0\nb LOC 42 N 71 6 W 5m 2m\nc LOC 1 2 3.5 S 4 5 6 E 7\n",
		"a long range":       soa + "$GENERATE 0-70000 h$ CNAME a\n",
		"generated": soa + "$GENERATE 1-9/4 h$ 7 IN MX \"10 mx$\"\n" +
			"$GENERATE 14-17 a${-4,3} CNAME b${0,4,X}.c${1,0,o}\n" +
			"$GENERATE 0-300/20 ${0,3,n}.x CNAME ${0,0,N}.${7,7,n}\n$GENERATE 1-1 \\$$ CNAME ${0,4,n}x\n",
		"an included file": soa + "a A 192.0.2.1\n$INCLUDE DIR/more sub\n AAAA ::1\nb A 192.0.2.2\n",
	} {
		t.Run(name, func(t *testing.T) {
			if name == "a long range" {
				testenv.Slow(t)
			}
			dir := testenv.Dir(t)
			text = strings.ReplaceAll(text, "DIR", dir)
			testenv.Write(t, dir+"/more", "@ TXT included\n$TTL 9\n$ORIGIN deeper\nx A 192.0.2.9\n")
			opts := Options{Origin: "example.org.", TTL: 1}
			opts.ReadFile = func(path string) (string, error) { return testenv.Read(t, path), nil }
			got, err := read(text, opts)
			testenv.Check(t, err)

			// BIND writes each record in full, so reading its text depends on none of the rules.
			testenv.Run(t, "named-compilezone", "-i", "none", "-k", "ignore", "-o", dir+"/full", "example.org",
				testenv.Write(t, dir+"/zone", text))
			want, err := read(testenv.Read(t, dir+"/full"), opts)
			testenv.Check(t, err)
			slices.Sort(got)
			slices.Sort(want)
			testenv.Equal(t, strings.Join(got, "\n"), strings.Join(want, "\n"))
		})
	}
}

func TestWithNoSOATheDefaultTTLHolds(t *testing.T) {
	lines, err := read("a 30 A 192.0.2.1\nb A 192.0.2.2\n", Options{Origin: "example.org.", TTL: 99})
	testenv.Check(t, err)
	testenv.Equal(t, lines[1], "b.example.org.\t99\tIN\tA\t192.0.2.2")
}

func TestAFaultIsNamedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"b TXT \"open\nc TXT closed\"\n":   "a quote is not closed",
		"b TXT a)\n":                       "a parenthesis is closed that was never opened",
		"b 60\n":                           "the record has no type",
		"b MX\n":                           "the record has no data",
		"b MX mail\n":                      "bad MX",
		"$TTL soon\n":                      "soon",
		"$ORIGIN a..b\n":                   "not a domain name",
		"$SIGN x\n":                        "not a directive",
		"$INCLUDE zone\n":                  "may include itself",
		"$GENERATE 5-1 h$ A 192.0.2.$\n":   "not a range",
		"$GENERATE 1-2 h${x} A 0.0.0.$\n":  "a modifier",
		"$GENERATE 1-2 h${-5} A 0.0.0.$\n": "below zero",
	} {
		text = "a A 192.0.2.1\n" + text
		readFile := func(string) (string, error) { return text, nil }
		_, err := read(text, Options{Origin: "example.org.", Path: "zone", ReadFile: readFile})
		testenv.Fails(t, err, "zone: line 2: ", want)
	}
}

func FuzzRecords(f *testing.F) {
	f.Add("@ SOA a b ( 1 2 3 4 5 )\n$GENERATE 1-3 h${0,3,n} LOC \"1 2 N 3 W 4\"\n [AGE:1] TXT \"a\\\"\" ; c\n")
	f.Fuzz(func(t *testing.T, text string) {
		const enough = 1000
		count := 0
		for record, err := range Records(text, Options{Origin: "example.org."}) {
			count++
			if err != nil || count == enough {
				break
			}
			if record.Header().Name == "" || record.Line < 1 || record.Line > strings.Count(text, "\n")+1 {
				t.Fatalf("%v is at line %d", record.RR, record.Line)
			}
		}
	})
}

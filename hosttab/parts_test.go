package hosttab

import (
	"fmt"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hostsync/hostsync/internal/testenv"
)

var sampleRules = []string{
	"a.example", "A.example", "b.example", "0.0.0.0 c.example d.example e.example", "||f.example^", "@@||b.example^",
	"||a.example/ads", "192.0.2.1 g.example", "*.h.example", "! a comment", "", "two words",
}

// sampleLinesOf has good, odd, short and damaged lines of each format.
var sampleLinesOf = map[Format][]string{
	RFC952: {
		"HOST : 192.0.2.1 : A,B : VAX : UNIX : TCP/FTP :", "HOST:192.0.2.2:A:", "NET:A 1:B", "NET:UN 1:A",
		"HOST : 192.0.2.3,",
		"  192.0.2.4 : C :", "HOST : [2001:db8::1] : D :", "GATEWAY : CHAOS 17 : _E :", "HOST : 192.0.2.300 : F :",
		"BEGIN:", "END:",
		"HOST : 192.0.2.5 :", " HOST :", "G : VAX :", "; HOST : 192.0.2.6 : H :", "", "A TITLE",
	},
	HostsFile: {
		"192.0.2.1 a b", "192.0.2.1\ta", "0.0.0.0 c.example", "0.0.0.0 C.example d_", "0 e", "0 f.example",
		"::1 g", "127.1 h",
		"192.0.2.2 a ; a remark", "// a remark", "192.0.02.3 i", "192.0.2.300 j", "192.0.2.4 k192.0.2.5 l",
		"192.0.2.6 bü.example",
		"0.0.0.0 " + strings.Repeat("a-rather-long-name.example x ", 700) + manyNames(1200), "192.0.2.7",
		"# a comment", "", "stray",
		"192.0.2.8 " + strings.Repeat("x", 70_000),
	},
	BlockList: sampleRules,
	AllowList: sampleRules,
	RFC752: {
		"HOST A, 2/54,SERVER,UNIX,PDP11,[B]", "HOST B, CHAOS 17,USER", "NET N, 10", "HOST C, 300/1",
		"; a comment", "stray",
	},
	RFC608: {"A,134", "STATUS=SERVER", "NICKNAMES=B,C", "", "B,300", "(CHAOS)D,17"},
	CSV:    {"IP,Hostname", "192.0.2.1,a", "192.0.2.2,A", ",b", "192.0.2.300,c", `192.0.2.3,"d`},
	XLSX:   {"IP,Hostname"}, // Text is refused.
	Zone:   {"$ORIGIN example.", "a A 192.0.2.1", "A AAAA 2001:db8::1", "b CNAME a", "c TXT x", "d CNAME nowhere"},
	JSON: {
		`{"format": 1, "entries": [{"kind": "host", "name": "a", "addresses": ["192.0.2.1"]}, {"kind": "host", ` +
			`"name": "A"}]}`, "",
	},
}

func manyNames(count int) string {
	var names strings.Builder
	for i := range count {
		fmt.Fprintf(&names, "n%d ", i)
	}
	return names.String()
}

type parsed struct {
	table  *Table
	report Report
	err    string
}

func parseWith(text string, opts Options, cores int, partsFor func(int) int) parsed {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	table, report, err := parseInParts([]byte(text), opts, partsFor)
	return parsed{table, report, fmt.Sprint(err)}
}

func TestEveryReaderGivesTheSameOnAnyCoresAndAnySplit(t *testing.T) {
	testenv.Seed(t)
	testenv.FewerChecks(t, 20)
	for _, d := range formatReaders {
		if len(sampleLinesOf[d.format]) == 0 {
			t.Fatalf("add some lines of the format %s to sampleLinesOf", d.format)
		}
		t.Run(string(d.format), rapid.MakeCheck(func(t *rapid.T) {
			lines := rapid.SliceOfN(rapid.SampledFrom(sampleLinesOf[d.format]), 1, 40).Draw(t, "lines")
			text := []byte(strings.Join(lines, rapid.SampledFrom([]string{"\n", "\r\n"}).Draw(t, "line end")) + "\n")
			for range rapid.IntRange(0, 4).Draw(t, "faults") {
				text[rapid.IntRange(0, len(text)-1).Draw(t, "at")] = rapid.SampledFrom([]byte("\n:,;# x\x00")).Draw(t,
					"noise")
			}
			opts := Options{Format: d.format, Strict: rapid.Bool().Draw(t, "strict")}

			want := parseWith(string(text), opts, 1, func(int) int { return 1 })
			cores := rapid.IntRange(1, 8).Draw(t, "cores")
			for _, parts := range []int{2, 3, 5, len(lines), len(text)} { // The last cuts wherever that is allowed.
				got := parseWith(string(text), opts, cores, func(int) int { return parts })
				if !reflect.DeepEqual(got, want) {
					t.Fatalf("in %d parts:\n%.2000v\nin one:\n%.2000v", parts, got.report, want.report)
				}
			}
		}))
	}
}

// TestShortLinesCostNoHosts has more entries in one part than its size would suggest.
func TestShortLinesCostNoHosts(t *testing.T) {
	var hostsFile strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&hostsFile, "198.18.%d.%d a-name-that-is-quite-long-so-that-the-hosts-fill-a-part-%d.example\n",
			i/250, i%250, i)
	}
	var shortLines strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&shortLines, "0 %x.a\n", i)
	}
	for text, hosts := range map[string]int{
		strings.Repeat("NET:A 1:B\n", 20_000) + testenv.Hosts(0, 3000): 3000,
		shortLines.String() + hostsFile.String():                       23_000,
	} {
		want := parseWith(text, Options{}, 1, partsForCores)
		testenv.Equal(t, want.table.Count(Host), hosts)
		for cores := 2; cores <= 4; cores++ {
			testenv.Equal(t, reflect.DeepEqual(parseWith(text, Options{}, cores, partsForCores), want), true)
		}
	}
}

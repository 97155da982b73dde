package hosttab

import (
	"errors"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// checkRules is checkReadings for block lists and allow lists. It compares only the names.
func checkRules(t *testing.T, format Format, readings []reading) {
	t.Helper()
	for _, r := range readings {
		t.Run(r.name, func(t *testing.T) {
			table, report, err := Parse([]byte(r.text), Options{Format: format})
			testenv.Check(t, err)
			var names []string
			for _, e := range table.Entries {
				names = append(names, strings.Join(e.Names, ","))
				testenv.Equal(t, strings.Join(e.Addresses(), ""), map[Format]string{BlockList: "0.0.0.0"}[format])
			}
			testenv.Equal(t, strings.Join(names, " "), r.want)
			if len(report.Diagnostics) != len(r.found) {
				t.Fatalf("got %q, want %q", report.Diagnostics, r.found)
			}
			for i, d := range report.Diagnostics {
				testenv.Contains(t, d.String(), r.found[i])
			}
		})
	}
}

const hostsHeader = `# Title: a list
127.0.0.1 localhost
127.0.0.1 localhost.localdomain
127.0.0.1 local
255.255.255.255 broadcasthost
::1 localhost ip6-localhost ip6-loopback
fe80::1%lo0 localhost
ff02::1 ip6-allnodes
0.0.0.0 0.0.0.0
`

func TestABlockListIsReadInEachOfItsForms(t *testing.T) {
	checkRules(t, BlockList, []reading{
		{"bare names", "# ads\na.example\n\n  b.example. # why\nc.example#why\nd_1.example ; why",
			"a.example b.example c.example d_1.example", nil},
		{"hosts lines",
			hostsHeader + "0.0.0.0 a.example b.example#why\n127.0.0.1\tc.example\n:: d.example\n0 e.example\n",
			"a.example b.example c.example d.example e.example", nil},
		{"rules", "[Adblock Plus 2.0]\n! Title: ads\n||a.example^\n||b.example^$important\n||c.example^|\n||zip^\n",
			"a.example b.example c.example zip", nil},
		{"all three, with repeats", "a.example\r\n0.0.0.0 A.example b.example\r\n||b.example^\r\n// why\r\n",
			"a.example b.example", nil},
		{"UTF-16", inUTF16("\ufeffa.example\r\n", false), "a.example", nil},
		{"other letters", "bücher.example\n||bü.example^\n", "xn--bcher-kva.example xn--b-eha.example", nil},
		{"a line with an address", "a.example\n203.0.113.66 bank.example\n", "a.example",
			[]string{`2:1: error: "203.0.113.66 bank.example" gives a name an address`}},
		{"bad names",
			"a.example\nb.example\nc.example\nd..example\n192.0.2.1\nprinter\n0.0.0.0 e.example:80 f.example\n",
			"a.example b.example c.example f.example",
			[]string{"4:1: error", "is an address", "has no dot", `7:9: error: name "e.example:80"`}},
		{"more addresses than names", "192.0.2.1\n192.0.2.2\n2001:db8::1\na.example\n", "a.example",
			[]string{"is an address and not a name, so it is left out (and 2 more"}},
		{"a remark with no mark", "0.0.0.0 a.example is com\n0.0.0.0 printer\n", "a.example printer",
			[]string{`"is" has no dot`, `"com" has no dot`}},
		{"a name that is too long", "a.example\n" + strings.Repeat("x", 64) + ".example\n", "a.example",
			[]string{"longer than DNS allows"}},
		{"localhost in a domain", "a.example\nlocalhost.b.example\n", "a.example", []string{"systems define"}},
	})
}

func TestNoMoreIsBlockedThanARuleAsksFor(t *testing.T) {
	for _, rule := range []string{
		"||a.example/ads", "||a.example^$third-party", "||a.example^$important,script", "||a.example^/ads",
		"||a.example", "||a.example:8080^", "||*.a.example^", "||a*.example^", "||192.0.2.1^", "*.a.example",
		"||a.example^$client=192.0.2.1", "||a.example^$dnsrewrite=192.0.2.1", "||a.example^$csp=script-src 'none'",
		"a.example##.banner", "a.example#@#.banner", "a.example,b.example##div > .ad", "a.example#$#body { top: 0 }",
		"a.example#?#div:has(.ad)", "a.example$$script", "a.example$third-party", "a.example/ads", "/ads[0-9]+/",
		"|https://a.example/ads", "https://a.example/ads", "@@||ok.example/page", "0.0.0.0 *.a.example",
	} {
		checkRules(t, BlockList, []reading{{rule, "ok.example\n" + rule + "\n" + rule + "\n", "ok.example",
			[]string{"is not a rule for one whole name, so it is left out (and 1 more like it)"}}})
	}
	checkRules(t, BlockList, []reading{
		{"parts of URLs", "[Adblock Plus]\n-banner-\n_ad.js\n.ads.\n/a b/\n||ok.example^\n", "ok.example",
			[]string{"3 more"}},
		{"an exception has subdomains", "@@||a.example^\n||a.example^\nx.a.example\nxa.example\n", "xa.example", nil},
		{"an exact exception", "a.example\nx.a.example\n@@|a.example^|\n", "x.a.example", nil},
		{"an exception with a glob", "ad1.example\nb.example\n@@||ad*.example^\n", "b.example", nil},
		{"badfilter", "||a.example^\n||x.a.example^\n||a.example^$badfilter\n", "x.a.example", nil},
	})
}

func TestAnAllowListHasNamesAndGlobs(t *testing.T) {
	checkRules(t, AllowList, []reading{
		{"names", "a.example # why\n0.0.0.0 b.example printer\n", "a.example b.example printer", nil},
		{"globs", "*.a.example\ncdn?.b.example\n*cdn*\n*.bü.example\n",
			"*.a.example cdn?.b.example *cdn* *.xn--b-eha.example", nil},
		{"rules", "@@||a.example^\n||b.example^\n@@|c.example^|\n",
			"a.example *.a.example b.example *.b.example c.example", nil},
		{"each mistake is named", "a.example\nhttps://b.example/\n(\\.|^)c\\.example$\n.d.example\n", "a.example",
			[]string{"2:1: error", "3:1: error", "write the name alone, or *.NAME"}},
	})
}

func TestAnErrorPageIsNoList(t *testing.T) {
	for text, want := range map[string]string{
		"<!DOCTYPE html>\n<p>\nads.example\n": "an HTML page",
		"404: Not Found":                      `line 1: "404: Not Found" is not a name`,
		"Forbidden\n":                         "has no dot",
		"Error.\n":                            "has no dot",
		"0 results\n":                         "this is not a list of names",
		`{"error":"rate limit"}`:              "this is not a list of names",
		"127.0.0.1 is not allowed here\n":     "seems to be a sentence",
		"Access denied\nWrite to us at\nhelp.example\n": `line 1: "Access denied"`,
		"192.0.2.1\n":               "is an address",
		"192.0.2.1 db.example\n":    "gives a name an address",
		"https://a.example/moved\n": "not a rule for one whole name",
		"! Title: ads\n":            "only comments",
		hostsHeader:                 "or names such as localhost",
		"":                          "it is empty",
	} {
		for _, format := range []Format{BlockList, AllowList} {
			_, report, err := Parse([]byte(text), Options{Format: format})
			testenv.Fails(t, err, want)
			testenv.Equal(t, len(report.Diagnostics), 0)
		}
	}
	_, _, err := Parse([]byte("@@||a.example^\n"), Options{Format: BlockList})
	testenv.Fails(t, err, "if it is an allow list")
}

func TestAListForAnotherProgramGetsOneMessage(t *testing.T) {
	const head = "$TTL 300\n@ IN SOA localhost. root.localhost. (\n  1 ; serial\n  3h\n  1h\n  1w\n  1h )\n" +
		"  IN NS localhost.\n;\n"
	for text, want := range map[string]string{
		head + "a.example CNAME .\n":                                                "a response policy zone (RPZ)",
		"a.example IN CNAME .\n*.a.example CNAME .\nb.example A 192.0.2.1\n":        "a response policy zone (RPZ)",
		"server:\n  local-zone: \"a.example.\" always_nxdomain\n":                   "a list for Unbound",
		"local-zone: \"a.example\" redirect\nlocal-data: \"a.example A 0.0.0.0\"\n": "a list for Unbound",
		"address=/a.example/#\nlocal=/b.example/\naddress=/c.example/0.0.0.0\n":     "a block list for dnsmasq",
		"*.a.example\n*.b.example\n":                                                "a list of wildcards",
	} {
		for _, format := range []Format{"", BlockList} {
			_, report, err := Parse([]byte(text), Options{Format: format})
			testenv.Fails(t, err, want, "list of bare names")
			testenv.Equal(t, len(report.Diagnostics), 0)
		}
	}
}

func TestABlockListIsNeverDetected(t *testing.T) {
	for _, text := range []string{
		"a.example\nb.example # why\n", "! ads\n||a.example^\n", "[Adblock Plus 2.0]\n-ad-\n_ad_\n/ad/\n",
	} {
		_, _, err := Parse([]byte(text), Options{})
		testenv.Fails(t, err, "use --block")
		testenv.Equal(t, errors.Is(err, ErrLooksLikeBlockList), true)
	}
}

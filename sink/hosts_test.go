package sink_test

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/sink"
)

func parse(t testing.TB, text string) *hosttab.Table {
	t.Helper()
	table, _, err := hosttab.Parse([]byte(text), hosttab.Options{})
	testenv.Check(t, err)
	return table
}

// planHosts returns what s would make of a file, and what it reports.
func planHosts(t testing.TB, s sink.Hosts, file, table string) (content, reports string, err error) {
	t.Helper()
	s.Path = testenv.Write(t, filepath.Join(t.TempDir(), "hosts"), file)
	testenv.Check(t, s.Prepare(""))
	plan, err := s.Plan(t.Context(), sink.Input{
		Table:  parse(t, table),
		Report: func(d hosttab.Diagnostic) { reports += d.String() + "\n" },
	})
	if err != nil {
		return "", "", err
	}
	var out bytes.Buffer
	testenv.Check(t, plan.Files[0].Write(&out))
	return out.String(), reports, nil
}

const (
	alpha  = "HOST : 192.0.2.1 : ALPHA :\n"
	notice = "# Edits inside this block do not last. Put your own lines outside it.\n"
	block  = "# BEGIN hostsync\n" + notice + "192.0.2.1\talpha\n# END hostsync\n"
	stale  = "# BEGIN hostsync\n192.0.2.9\told\n# END hostsync\n"
)

func TestTheUsersBytesStay(t *testing.T) {
	swap := strings.ReplaceAll
	le := func(s string) string { return strings.Join(strings.Split(s, ""), "\x00") + "\x00" }
	be := func(s string) string { return "\x00" + strings.Join(strings.Split(s, ""), "\x00") }
	const top, bottom = "127.0.0.1  localhost # mine\n\n", "::1\tip6-localhost"
	for name, c := range map[string]struct{ before, after string }{
		"empty":             {"", block},
		"appended":          {top, top + block},
		"no final line end": {bottom, bottom + "\n" + block},
		"in the middle":     {top + stale + bottom, top + block + bottom},
		"marker at the end": {stale[:len(stale)-1], block[:len(block)-1]},
		"respaced markers": {
			" #BEGIN  hostsync \nx\n#\tEND hostsync\n",
			" #BEGIN  hostsync \n" + notice + "192.0.2.1\talpha\n#\tEND hostsync\n",
		},
		"CRLF":    {swap(top+stale, "\n", "\r\n"), swap(top+block, "\n", "\r\n")},
		"CR":      {swap(top+stale, "\n", "\r"), swap(top+block, "\n", "\r")},
		"BOM":     {"\ufeff" + stale, "\ufeff" + block},
		"Latin-1": {"# caf\xe9\n", "# caf\xe9\n" + block},
		"UTF-16LE": {
			"\xff\xfe#\x00\x0a\x01\x00\xd8" + le("\n"+stale), "\xff\xfe#\x00\x0a\x01\x00\xd8" + le("\n"+block),
		},
		"UTF-16BE":                  {"\xfe\xff" + be(top), "\xfe\xff" + be(top+block)},
		"UTF-16 unmarked":           {le(top), le(top + block)},
		"the first release's block": {swap(block, notice, ""), swap(block, notice, "")},
		"another block":             {swap(stale, "sync", "sync lab"), swap(stale, "sync", "sync lab") + block},
	} {
		t.Run(name, func(t *testing.T) {
			for _, file := range []string{c.before, c.after} {
				got, _, err := planHosts(t, sink.Hosts{}, file, alpha)
				testenv.Check(t, err)
				testenv.Equal(t, got, c.after)
			}
		})
	}
}

func TestBrokenMarkersAreRefusedWithTheLine(t *testing.T) {
	for file, want := range map[string]string{
		"a\n# BEGIN hostsync\nb\n":   `hosts:2: broken markers: "# BEGIN hostsync" has no "# END hostsync" below it`,
		"a\nb\n# END hostsync\n":     "hosts:3: broken markers",
		"# BEGIN hostsync\n" + stale: "hosts:1: broken markers",
		stale + stale:                "hosts:4: broken markers: a second",
		stale + "# END hostsync\n":   "hosts:4: broken markers",
		"# BEGIN hostsync\n# BEGIN hostsync lab\n# END hostsync lab\n# END hostsync\n": "hosts:1: broken markers",
		"# BEGIN hostsync lab\n" + stale + "# END hostsync lab\n":                      "hosts:1: broken markers",
		"a\n# BEGIN hostsync lab": "hosts:2: broken markers",
		"\xff\xfea":               "middle of a character",
	} {
		_, _, err := planHosts(t, sink.Hosts{}, file, alpha)
		testenv.Fails(t, err, want)
	}
}

func TestTheTableTakesOverNoName(t *testing.T) {
	const mine = "192.0.2.99 Printer. lp # alpha\n# 192.0.2.98 beta\n"
	got, reports, err := planHosts(t, sink.Hosts{Name: "lab"}, mine,
		"HOST : 192.0.2.1 : ALPHA,LOCALHOST,LP,A.LOCALHOST :\nHOST : 192.0.2.2 : PRINTER,BETA :\n"+
			"HOST : 127.0.0.2 : LOCALHOST :\n")
	testenv.Check(t, err)
	testenv.Equal(t, got, mine+"# BEGIN hostsync lab\n"+notice+"192.0.2.1\talpha\n192.0.2.2\tbeta\n"+
		"127.0.0.2\tlocalhost\n# END hostsync lab\n")
	testenv.Contains(t, reports, "1: error: LOCALHOST is left out",
		"1: warning: lp is 192.0.2.1 in the table, but 192.0.2.99 outside the block", "2: warning: printer is")
}

func TestABlockLeftByARenameIsNamed(t *testing.T) {
	_, reports, err := planHosts(t, sink.Hosts{Name: "lab"}, block, "192.0.2.2 alpha\n")
	testenv.Check(t, err)
	testenv.Contains(t, reports, `also has a block "# BEGIN hostsync"`)
}

func TestWholeFile(t *testing.T) {
	got, reports, err := planHosts(t, sink.Hosts{WholeFile: true, NamesPerLine: 3}, "127.0.0.1 localhost\r\n",
		"HOST : 192.0.2.1 : A,B,C,D,E,F :\n")
	testenv.Check(t, err)
	testenv.Equal(t, got, "192.0.2.1\ta b c\r\n192.0.2.1\ta d e\r\n192.0.2.1\ta f\r\n")
	testenv.Contains(t, reports, "loses localhost")
}

func FuzzHostsBlock(f *testing.F) {
	f.Add("127.0.0.1 localhost\r\n" + stale + "# END")
	f.Add("\xff\xfe#\x00\n\x00")
	f.Fuzz(func(t *testing.T, file string) {
		once, _, err := planHosts(t, sink.Hosts{}, file, alpha)
		if err != nil {
			return
		}
		if !strings.Contains(strings.ToUpper(strings.ReplaceAll(file, "\x00", "")), "BEGIN") &&
			!strings.HasPrefix(once, file) {
			t.Errorf("the user's bytes changed: %q", once)
		}
		// A file of a few bytes may not show its encoding until it has a block.
		if twice, _, err := planHosts(t, sink.Hosts{}, once, alpha); len(file) >= 4 && (err != nil || twice != once) {
			t.Errorf("%q, then %q (%v)", once, twice, err)
		}
	})
}

func TestStockFilesSyncIntoEachOtherInSilence(t *testing.T) {
	for from, table := range testenv.StockHostsFiles {
		for into, file := range testenv.StockHostsFiles {
			got, reports, err := planHosts(t, sink.Hosts{}, file, table+"192.0.2.1 alpha\n")
			testenv.Check(t, err)
			testenv.Contains(t, got, file, "192.0.2.1\talpha")
			if reports != "" {
				t.Errorf("%s into %s: %s", from, into, reports)
			}
		}
	}
}

func TestTheRestOfTheFileWinsWhereItDiffers(t *testing.T) {
	for name, c := range map[string]struct{ outside, table, want, warning string }{
		"the same address":   {"192.0.2.1 a\n", "192.0.2.1 a\n", "", ""},
		"and an IPv6 one":    {"192.0.2.1 a\n", "192.0.2.1 a\n2001:db8::1 a\n", "2001:db8::1\ta\n", ""},
		"and another alias":  {"192.0.2.1 a\n", "192.0.2.1 a www\n", "192.0.2.1\twww\n", ""},
		"blocked either way": {"127.0.0.1 ad\n", "0.0.0.0 ad other\n", "0.0.0.0\tother\n", ""},
		"a second address": {
			"192.0.2.1 a\n", "192.0.2.1 a\n192.0.2.2 a\n", "", "a is 192.0.2.2 in the table, but 192.0.2.1 outside",
		},
		"another host": {
			"0.0.0.0 a\n", "192.0.2.1 a\n2001:db8::1 a x\n", "2001:db8::1\tx\n",
			"a is 192.0.2.1, 2001:db8::1 in the table, but 0.0.0.0 outside",
		},
		"local addresses": {
			"", "127.0.1.1 a\n192.0.2.1 a\nfe80::1 a\nff02::1 ip6-allnodes\n127.0.1.1 b\n",
			"192.0.2.1\ta\nff02::1\tip6-allnodes\n127.0.1.1\tb\n",
			"left out loopback and link-local addresses of names that have an ordinary one: 2, such as 127.0.1.1 of a",
		},
		"localhost outside loopback": {
			"", "127.0.0.1 localhost\nfe80::1 localhost\n", "127.0.0.1\tlocalhost\n", "localhost is left out",
		},
	} {
		t.Run(name, func(t *testing.T) {
			got, reports, err := planHosts(t, sink.Hosts{}, c.outside, c.table)
			testenv.Check(t, err)
			testenv.Equal(t, got, c.outside+"# BEGIN hostsync\n"+notice+c.want+"# END hostsync\n")
			testenv.Contains(t, reports, c.warning)
			testenv.Equal(t, strings.Count(reports, "\n"), min(1, len(c.warning)))
		})
	}
}

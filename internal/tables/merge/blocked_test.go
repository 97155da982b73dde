package merge

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

// layers reads lists that are written like "block: a.example / b.example".
func layers(t *testing.T, lists ...string) (all []Layer) {
	t.Helper()
	for i, list := range lists {
		format, text, _ := strings.Cut(list, ": ")
		table, report, err := hosttab.Parse([]byte(strings.ReplaceAll(text, " / ", "\n")+"\n"),
			hosttab.Options{Format: hosttab.Format(format)})
		testenv.Check(t, err)
		all = append(all, Layer{Name: fmt.Sprint("list", i), Role: RoleOf(report.Format), Table: table})
	}
	return all
}

func asLines(t *testing.T, table *hosttab.Table) string {
	t.Helper()
	var text strings.Builder
	_, err := convert.Hosts(&text, table, convert.HostsOptions{LineEnd: " / "})
	testenv.Check(t, err)
	return strings.TrimSuffix(strings.ReplaceAll(text.String(), "\t", " "), " / ")
}

func TestBlockListsAndAllowLists(t *testing.T) {
	both := Options{BlockAddresses: []netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()}}
	for name, c := range map[string]struct {
		lists []string
		opts  Options
		want  string
	}{
		"a name is blocked once": {
			lists: []string{"block: a.x / b.x", "block: B.x / c.x"}, want: "0.0.0.0 a.x / 0.0.0.0 b.x / 0.0.0.0 c.x",
		},
		"a real host is never hidden": {
			lists: []string{"block: a.x / b.x", "hosts: 2001:db8::1 db a.x"}, want: "2001:db8::1 db a.x / 0.0.0.0 b.x",
		},
		"each family stands alone": {
			lists: []string{"hosts: :: a.x / 127.0.0.1 b.x", "block: a.x / b.x"},
			want:  ":: a.x / 127.0.0.1 b.x / 0.0.0.0 a.x",
		},
		"an allow list unblocks in any list": {
			lists: []string{"hosts: 0.0.0.0 a.x b.x", "block: a.x / c.y / d.x", "allow: A.x / *.y"},
			want:  "0.0.0.0 b.x / 0.0.0.0 d.x",
		},
		"an allow list removes no real host": {
			lists: []string{"hosts: 127.0.0.1 localhost a.x / 127.0.1.1 db.x / 192.0.2.1 db.x", "allow: *"},
			want:  "127.0.0.1 localhost / 127.0.1.1 db.x / 192.0.2.1 db.x",
		},
		"an allowed host gets its address back": {
			lists: []string{"hosts: 192.0.2.1 db.x", "hosts: 0.0.0.0 db.x", "allow: db.x"}, want: "192.0.2.1 db.x",
		},
		"an exception is for its own list": {
			lists: []string{"block: a.x / b.x / c.x / @@||a.x^ / @@||b.x^", "block: b.x"},
			want:  "0.0.0.0 c.x / 0.0.0.0 b.x",
		},
		"every blocked name gets the addresses": {
			lists: []string{"hosts: 127.0.0.1 localhost a.x / :: a.x / 192.0.2.1 db", "block: a.x / b.x"}, opts: both,
			want: "127.0.0.1 localhost / 192.0.2.1 db / 0.0.0.0 a.x / :: a.x / 0.0.0.0 b.x / :: b.x",
		},
		"a source is not blocked": {
			lists: []string{"hosts: 0.0.0.0 a.x b.x / 192.0.2.1 hub.x", "block: a.x"},
			opts:  Options{SourceNames: []string{"a.x", "hub.x"}}, want: "0.0.0.0 b.x / 192.0.2.1 hub.x",
		},
	} {
		t.Run(name, func(t *testing.T) {
			all := layers(t, c.lists...)
			before := asLines(t, all[0].Table)
			testenv.Equal(t, asLines(t, Tables(all, c.opts)), c.want)
			testenv.Equal(t, asLines(t, all[0].Table), before)
		})
	}
}

func TestTheMergedTableSaysWhatIsAllowed(t *testing.T) {
	all := layers(t, "block: a.x / b.x / ad1.y / @@|ok.a.x^ / @@|ok.b.x^ / ||c.a.x^$badfilter", "block: b.x",
		"allow: ad?.y")
	merged := Tables(all, Options{SourceNames: []string{"lists.x"}})
	testenv.Equal(t, strings.Join(merged.Allowed, " "), "ad?.y lists.x ad1.y ok.a.x")
}

func TestWarningsAboutBlockedNames(t *testing.T) {
	all := layers(t, "hosts: 192.0.2.1 db.x / 192.0.2.2 ok.x", "block: db.x / ok.x / a.x / lists.x", "block: a.x",
		"allow: ok.x")
	testenv.Equal(t, fmt.Sprint(Warnings(all, Options{SourceNames: []string{"lists.x"}})),
		"[warning: lists.x is left unblocked although list1 blocks it at line 4, because lists are fetched from there "+
			"warning: db.x is 0.0.0.0 in list1, but 192.0.2.1 in list0, which wins]")
}

package hosttab

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestDiff(t *testing.T) {
	const a = "HOST : 192.0.2.1, 192.0.2.2 : AA,BB,CC : VAX : UNIX : TCP,UDP :\n"
	swap := func(old, with string) string { return strings.Replace(a, old, with, 1) }
	for _, c := range []struct{ name, from, to, want string }{
		{
			"order, case and comments", a,
			"; hello\nhost : 192.0.2.2, 192.0.2.1 : aa,cc,bb : vax : unix : udp,tcp :\r\n", "",
		},
		{"a protocol twice", a, swap("TCP", "UDP,TCP"), ""},
		{"rename", a, swap("AA", "AA.ORG,AA"), "renamed AA.ORG [name nicknames]"},
		{"rename and move", a, swap("2 : AA", "3 : AA.ORG,AA"), "renamed AA.ORG [name nicknames addresses]"},
		{"new name", a, swap("AA", "ZZ"), "added ZZ [], removed AA []"},
		{"kind", a, swap("HOST", "GATEWAY"), "changed AA [kind]"},
		{"details", a, swap("VAX : UNIX : TCP", "SUN : OS : EGP"), "changed AA [machine system protocols]"},
		{"other address", a, swap("1, ", "1, CHAOS 1, "), "changed AA [other_addresses]"},
		{"a net is no host", "NET : 192.0.2.0 : AA :\n", a, "added AA [], removed AA []"},
		{"one of two with a name", "HOST : 192.0.2.7 : AA : M :\nHOST : 192.0.2.8 : AA : N :\n",
			"HOST : 192.0.2.8 : AA : N : S :\n",
			"changed AA [system], removed AA []"},
		{"the same, with its addresses in another order", "HOST : 192.0.2.9 : AA : M :\n" + a,
			swap("1, 192.0.2.2 : AA,BB,CC : VAX", "2, 192.0.2.1 : AA,BB,CC : N"),
			"changed AA [machine], removed AA []"},
		{"one of two equal entries", a + a, a, "removed AA []"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var got []string
			for _, change := range Diff(mustParse(t, c.from), mustParse(t, c.to)) {
				got = append(got, fmt.Sprint(change.Op, " ", cmp.Or(change.New, change.Old).Name(), " ", change.Fields))
			}
			testenv.Equal(t, strings.Join(got, ", "), c.want)
		})
	}
}

func TestBlockedNamesAreComparedOneByOne(t *testing.T) {
	packed := func(names ...string) (text string) {
		for line := range slices.Chunk(names, 9) {
			text += "0.0.0.0 " + strings.Join(line, " ") + "\n"
		}
		return text
	}
	var many []string
	for i := range 900 {
		many = append(many, fmt.Sprintf("ad%d.example", i))
	}
	for _, c := range []struct{ name, from, to, want string }{
		{"one more at the top", packed(many...), packed(append([]string{"new"}, many...)...), "added new=0.0.0.0 true"},
		{"one fewer", packed(many...), packed(many[1:]...), "removed ad0.example=0.0.0.0 true"},
		{"other lines and case", "0.0.0.0 a b\n", "0.0.0.0 B\n0.0.0.0 a\n", ""},
		{"a line that stays has it too", "0.0.0.0 a b\n0.0.0.0 c b\n", "0.0.0.0 a b\n0.0.0.0 c\n", ""},
		{"another family", "0.0.0.0 a b\n", "0.0.0.0 a b\n:: b\n", "changed b=0.0.0.0,:: true"},
		{"beside localhost", "127.0.0.1 localhost\n", "127.0.0.1 localhost a\n", "added a=127.0.0.1 true"},
		{"it gets an address", "0.0.0.0 a b\n", "0.0.0.0 a\n192.0.2.1 b\n", "changed b=192.0.2.1 false"},
		{"a real host's own line", "192.0.2.1 a\n", "192.0.2.1 a\n127.0.1.1 a\n", "added a=127.0.1.1 false"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var got []string
			for _, change := range Diff(mustParse(t, c.from), mustParse(t, c.to)) {
				entry := strings.TrimPrefix(dump(*cmp.Or(change.New, change.Old)), "host ")
				got = append(got, fmt.Sprint(change.Op, " ", entry, " ", change.IsBlocked))
			}
			testenv.Equal(t, strings.Join(got, ", "), c.want)
		})
	}
}

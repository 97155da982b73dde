package filter

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

func TestAGlobTakesAWholeHostButOnlyOneNameOfABlockList(t *testing.T) {
	table, _, err := hosttab.Parse([]byte("0.0.0.0 a.example b.example c.example\n192.0.2.1 d.example www\n"),
		hosttab.Options{})
	testenv.Check(t, err)
	patterns := func(text string) (all []Pattern) {
		for word := range strings.FieldsSeq(text) {
			var p Pattern
			testenv.Check(t, p.UnmarshalText([]byte(word)))
			all = append(all, p)
		}
		return all
	}
	for _, c := range []struct{ include, exclude, want, warning string }{
		{"", "b.example", "0.0.0.0 a.example c.example 192.0.2.1 d.example www", "[]"},
		{"", "a.example 192.0.2.0/24", "0.0.0.0 b.example c.example", "[]"},
		{"b.example www", "", "0.0.0.0 b.example 192.0.2.1 d.example www", "[]"},
		{"0.0.0.0", "c.*", "0.0.0.0 a.example b.example", "[]"},
		{"", "www", "0.0.0.0 a.example b.example c.example", "also their other names: 1, such as d.example with www"},
	} {
		selected, warnings, err := Filter{patterns(c.include), patterns(c.exclude)}.Select(table)
		testenv.Check(t, err)
		var hosts strings.Builder
		_, err = convert.Hosts(&hosts, selected, convert.HostsOptions{})
		testenv.Check(t, err)
		testenv.Equal(t, strings.Join(strings.Fields(hosts.String()), " "), c.want)
		testenv.Contains(t, fmt.Sprint(warnings), c.warning)
	}
}

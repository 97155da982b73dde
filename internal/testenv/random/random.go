// Package random draws small lists for property tests. They have few names, so that they often share one.
package random

import (
	"fmt"
	"strings"

	"pgregory.net/rapid"

	"github.com/hostsync/hostsync/hosttab"
)

var (
	name = rapid.SampledFrom(strings.Fields("a.test A.test b.test c.test d.test e.test f.test g.test h.test i.test " +
		"j.test k.test l.test m.test x.a.test y.a.test localhost"))
	address = rapid.SampledFrom(strings.Fields("0.0.0.0 0.0.0.0 127.0.0.1 :: 192.0.2.1 192.0.2.2"))
)

// Line draws a line of a list in some format. Most of those of a hosts file block one name.
func Line(format hosttab.Format) *rapid.Generator[string] {
	return rapid.Custom(func(t *rapid.T) string {
		first, isOdd := name.Draw(t, "name"), rapid.IntRange(0, 7).Draw(t, "oddness") == 7
		switch {
		case format == hosttab.AllowList && isOdd:
			return "*.a.test"
		case format == hosttab.BlockList && isOdd:
			return "@@||" + first + "^"
		case format.IsRules():
			return first
		case isOdd:
			others := rapid.SliceOfN(name, 0, 2).Draw(t, "nicknames")
			return fmt.Sprint(address.Draw(t, "address"), " ", first, " ", strings.Join(others, " "))
		}
		return "0.0.0.0 " + first
	})
}

// Lines draws the lines of a list.
func Lines(t *rapid.T, format hosttab.Format) []string {
	if format == hosttab.AllowList {
		return rapid.SliceOfN(Line(format), 0, 2).Draw(t, "lines")
	}
	return rapid.SliceOfN(Line(format), 4, 16).Draw(t, "lines")
}

// Table reads some lines. It is empty if they have no entry.
func Table(lines []string, format hosttab.Format) *hosttab.Table {
	t, _, err := hosttab.Parse([]byte(strings.Join(lines, "\n")+"\n"), hosttab.Options{Format: format})
	if err != nil {
		return new(hosttab.Table)
	}
	return t
}

package delta_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/delta"
	"github.com/hostsync/hostsync/internal/tables/merge"
	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/internal/testenv/random"
)

// drawChange draws a list, and the same list after a few edits.
func drawChange(t *rapid.T, format hosttab.Format) (earlier, later *hosttab.Table) {
	lines := random.Lines(t, format)
	earlier = random.Table(lines, format)
	for range rapid.IntRange(0, 2).Draw(t, "edits") {
		from := rapid.IntRange(0, len(lines)).Draw(t, "from")
		to := rapid.IntRange(from, min(from+1, len(lines))).Draw(t, "to")
		lines = slices.Replace(lines, from, to, rapid.SliceOfN(random.Line(format), 0, 1).Draw(t, "new")...)
	}
	return earlier, random.Table(lines, format)
}

// describe returns what an entry says, without its line and its case.
func describe(e *hosttab.Entry) string {
	if e == nil {
		return "nothing"
	}
	addrs := slices.SortedFunc(slices.Values(e.Addrs), netip.Addr.Compare)
	return strings.ToLower(fmt.Sprint(e.Names, addrs))
}

func describeEntries(t *hosttab.Table) (lines []string) {
	for i := range t.Entries {
		lines = append(lines, describe(&t.Entries[i]))
	}
	return slices.Sorted(slices.Values(lines))
}

func describeChanges(changes []hosttab.Change) (lines []string) {
	for _, c := range changes {
		lines = append(lines, fmt.Sprint(c.Op, " ", describe(c.Old), describe(c.New), c.Fields, c.IsBlocked))
	}
	return slices.Sorted(slices.Values(lines))
}

// check compares a delta with what the two whole tables give.
func check(t *rapid.T, d delta.Delta, earlier, later *hosttab.Table) {
	if got, want := describeEntries(d.Earlier()), describeEntries(earlier); !slices.Equal(got, want) {
		t.Fatalf("the earlier table is\n%q, want\n%q", got, want)
	}
	var yielded hosttab.Table
	for e := range d.EarlierEntries() {
		yielded.Entries = append(yielded.Entries, *e)
	}
	if got, want := describeEntries(&yielded), describeEntries(earlier); !slices.Equal(got, want) {
		t.Fatalf("the earlier entries are\n%q, want\n%q", got, want)
	}
	if got, want := describeChanges(d.Changes), describeChanges(hosttab.Diff(earlier, later)); !slices.Equal(got,
		want) {
		t.Fatalf("the changes are\n%q, want\n%q", got, want)
	}
}

func TestADeltaSaysWhatTheWholeTablesDo(t *testing.T) {
	testenv.Seed(t)
	rapid.Check(t, func(t *rapid.T) {
		earlier, later := drawChange(t, hosttab.HostsFile)
		// The reader of hosts files joins repeated lines, but those of other formats keep them.
		for _, table := range []*hosttab.Table{earlier, later} {
			table.Entries = append(table.Entries,
				table.Entries[:min(len(table.Entries), rapid.IntRange(0, 1).Draw(t, "repeats"))]...)
		}
		check(t, delta.Of(earlier, later), earlier, later)
	})
}

func TestTheDeltaOfTwoMergesSaysWhatTheWholeMergesDo(t *testing.T) {
	testenv.Seed(t)
	rapid.Check(t, func(t *rapid.T) {
		var roles []merge.Role
		var earlier, later []*hosttab.Table
		var lists []delta.Delta
		for _, format := range []hosttab.Format{hosttab.HostsFile, hosttab.BlockList, hosttab.AllowList} {
			for range rapid.IntRange(0, 3).Draw(t, "lists") {
				from, to := drawChange(t, format)
				d := delta.Of(from, to)
				if rapid.Bool().Draw(t, "is unchanged") {
					from, d = to, delta.None(to)
				}
				roles, lists = append(roles, merge.RoleOf(format)), append(lists, d)
				earlier, later = append(earlier, from), append(later, to)
			}
		}
		opts := merge.Options{SourceNames: []string{"b.test"}}
		if rapid.Bool().Draw(t, "has a block address") {
			opts.BlockAddresses = []netip.Addr{netip.IPv6Unspecified()}
		}
		mergeAll := func(tables []*hosttab.Table) *hosttab.Table {
			var layers []merge.Layer
			for i, table := range tables {
				layers = append(layers, merge.Layer{Role: roles[i], Table: table})
			}
			return merge.Tables(layers, opts)
		}
		check(t, delta.OfMerges(lists, mergeAll(later), mergeAll), mergeAll(earlier), mergeAll(later))
	})
}

func TestADeltaKeepsOnlyWhatIsNotCommon(t *testing.T) {
	list := func(lines string) *hosttab.Table { return random.Table(strings.Split(lines, "/"), hosttab.HostsFile) }
	earlier := list("0.0.0.0 gone.test/0.0.0.0 a.test/0.0.0.0 b.test/0.0.0.0 c.test/192.0.2.1 host.test")
	later := list("0.0.0.0 c.test/0.0.0.0 B.test/0.0.0.0 a.test/0.0.0.0 new.test/192.0.2.1 host.test")
	d := delta.Of(earlier, later)
	testenv.Equal(t, fmt.Sprint(describeEntries(d.Rest)), "[[gone.test] [0.0.0.0] [host.test] [192.0.2.1]]")

	other := delta.None(list("0.0.0.0 d.test/0.0.0.0 e.test/0.0.0.0 gone.test"))
	delta.OfMerges([]delta.Delta{d, other}, later, func(tables []*hosttab.Table) *hosttab.Table {
		testenv.Equal(t, fmt.Sprint(describeEntries(tables[1])), "[[gone.test] [0.0.0.0]]")
		return tables[0]
	})
}

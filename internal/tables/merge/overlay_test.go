package merge

import (
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/internal/testenv/random"
)

func TestOverlayingAllTablesAtOnceIsOverlayingThemInTurn(t *testing.T) {
	testenv.Seed(t)
	rapid.Check(t, func(t *rapid.T) {
		want := random.Table(random.Lines(t, hosttab.HostsFile), hosttab.HostsFile)
		tables := []selection{{table: want}}
		for range rapid.IntRange(1, 4).Draw(t, "overlays") {
			upper := random.Table(random.Lines(t, hosttab.HostsFile), hosttab.HostsFile)
			tables = append(tables, selection{table: upper})
			want = hosttab.Overlay(want, upper)
		}
		if got := overlay(tables); !reflect.DeepEqual(got, want) {
			t.Fatalf("got  %v\nwant %v", got.Entries, want.Entries)
		}
	})
}

package merge

import (
	"testing"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

func layer(t *testing.T, name, text string) Layer {
	t.Helper()
	table, _, err := hosttab.Parse([]byte(text), hosttab.Options{})
	testenv.Check(t, err)
	return Layer{Name: name, Table: table}
}

func TestTheLastLayerWins(t *testing.T) {
	merged := Tables([]Layer{
		layer(t, "a", "192.0.2.1 alpha\n192.0.2.2 beta\n"),
		layer(t, "b", "192.0.2.8 alpha\n192.0.2.3 gamma\n"),
		layer(t, "c", "192.0.2.9 alpha\n"),
	}, Options{})
	want := layer(t, "", "192.0.2.9 alpha\n192.0.2.2 beta\n192.0.2.3 gamma\n").Table
	testenv.Equal(t, len(hosttab.Diff(want, merged)), 0)
}

func TestWarningsNameOnlyRealDisagreements(t *testing.T) {
	for _, c := range []struct{ lower, upper, want string }{
		{"192.0.2.1 db", "192.0.2.1 DB", ""},
		{"0.0.0.0 ads.example", "127.0.0.1 ads.example", ""},
		{"127.0.0.1 localhost", "::1 localhost", ""},
		{"192.0.2.1 db", "192.0.2.2 db", "db is 192.0.2.1 in a, but 192.0.2.2 in b, which wins"},
		{"192.0.2.1 db sql", "192.0.2.1 db", "db in b takes the place of that in a; its other names go with it: sql"},
	} {
		var got string
		for _, warning := range Warnings([]Layer{layer(t, "a", c.lower+"\n"), layer(t, "b", c.upper+"\n")}, Options{}) {
			got += warning.Message
		}
		testenv.Equal(t, got, c.want)
	}
}

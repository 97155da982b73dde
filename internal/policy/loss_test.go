package policy

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/delta"
	"github.com/hostsync/hostsync/internal/testenv"
)

func TestTheShortCutPassesOnlyWhatTheFullCountWould(t *testing.T) {
	table, _, err := hosttab.Parse([]byte(testenv.Hosts(0, 1000)), hosttab.Options{})
	testenv.Check(t, err)
	testenv.Equal(t, Share(30).surelyAllows(30, delta.None(table), hostNames, groupsIn(table)), true)
	// This takes more than a tenth of the table to tell.
	testenv.Equal(t, Share(30).surelyAllows(31, delta.None(table), hostNames, groupsIn(table)), false)
	testenv.Equal(t, Share(0).surelyAllows(1, delta.None(table), hostNames, groupsIn(table)), false)

	// Entries count only if they are hosts or gateways, and have names of their own.
	for _, entry := range []string{"HOST : 192.0.2.1 : SAME :\n", "NET : 192.0.2.0 : N%d :\n"} {
		var text strings.Builder
		for i := range 1000 {
			text.WriteString(strings.Replace(entry, "%d", fmt.Sprint(i), 1))
		}
		table, _, err = hosttab.Parse([]byte(text.String()), hosttab.Options{})
		testenv.Check(t, err)
		testenv.Equal(t, Share(30).surelyAllows(11, delta.None(table), hostNames, groupsIn(table)), false)
	}
}

package pass

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/testenv"
)

var soaSerial = regexp.MustCompile(`\tSOA\t\S+ \S+ (\d+)`)

func TestTheSerialRisesWithEachChangeAndOnlyThen(t *testing.T) {
	config := func(scheme string) string {
		return "sources: hosts.txt\nsinks: {type: zone, path: zone, origin: example.org, serial: " + scheme + "}"
	}
	s, hosts := newSite(t, config("date")), 0
	now := time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC) // and the clock stands still
	s.Now = func() time.Time { return now }
	serial := func() string { return soaSerial.FindStringSubmatch(s.read("zone"))[1] }
	change := func(want int64) {
		t.Helper()
		hosts++
		s.write("hosts.txt", testenv.Hosts(0, hosts))
		s.sync("changed")
		testenv.Equal(t, serial(), strconv.FormatInt(want, 10))
		s.sync("unchanged")
	}
	lose := func(name string) { testenv.Check(t, os.RemoveAll(s.path(name))) }

	for i := range int64(102) { // the 101st borrows from tomorrow
		change(2026060100 + i)
	}
	now = now.AddDate(0, 0, 1)
	change(2026060202)
	now = now.AddDate(0, 0, 1)
	change(2026060300)

	lose("state")
	testenv.Equal(t, s.sync("changed").Sinks[0].Changed(), false)
	lose("state")
	change(2026060301)
	old := s.read("zone")
	lose("zone")
	change(2026060302)

	s.Rollback(t.Context(), "")
	testenv.Equal(t, serial(), "2026060303")
	s.write("zone", old) // the same records, from a backup
	s.sync("changed")
	testenv.Equal(t, serial(), "2026060304")

	s.configure(config("unixtime")) // which would be lower
	s.sync("unchanged")
	change(2026060305)
	s.configure(config("increment"))
	change(2026060306)

	for scheme, want := range map[string]int64{"increment": 1, "unixtime": now.Unix(), "date": 2026060300} {
		lose("state")
		s.write("zone", strings.Join([]string{
			"; by hand", "@ WKS 192.0.2.1 tcp ftp", "@ IN SOA ns. me.(", "4294967295;serial", "1h 1h 1w 1h )", "",
		}, "\n"))
		s.configure(config(scheme))
		s.Accept = id(testenv.Hosts(0, hosts+1)) // The WKS record is dropped.
		change(want)
	}

	lose("state")
	s.write("zone", "$INCLUDE soa\n")
	testenv.Contains(t, s.sync("changed").Sinks[0].Diagnostics[0].Message, "no serial that could be read")
}

func TestTheSerialRisesWhenAZoneMoves(t *testing.T) {
	for keys, file := range map[string]string{
		"type: zone, path: %s/zone": "%s/zone",
		"type: reverse, dir: %s":    "%s/0.18.198.in-addr.arpa.zone",
	} {
		s, hosts := &site{t: t, dir: testenv.Dir(t)}, 0
		expectSerial := func(folder string, newHosts int, want string) {
			t.Helper()
			s.configure("sources: hosts.txt\nsinks: {origin: example.org, serial: increment, " +
				fmt.Sprintf(keys, folder) + "}")
			hosts += newHosts
			s.write("hosts.txt", testenv.Hosts(0, hosts))
			s.sync("changed")
			testenv.Equal(t, soaSerial.FindStringSubmatch(s.read(fmt.Sprintf(file, folder)))[1], want)
			s.sync("unchanged")
		}
		expectSerial("a", 1, "1")
		expectSerial("a", 1, "2")
		expectSerial("a", 1, "3")
		expectSerial("b", 0, "4")
		expectSerial("b", 1, "5")
		expectSerial("a", 0, "6")
	}
}

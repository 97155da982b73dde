package pass

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

func inUTF16(text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		data = append(data, byte(unit), byte(unit>>8))
	}
	return string(data)
}

func TestRemoveLeavesAHostsFileAsItWas(t *testing.T) {
	for _, own := range []string{
		"", "\n", "192.0.2.7 mine\n", "192.0.2.7 mine\n\n\n", "192.0.2.7 mine\r\n", "192.0.2.7 mine\r",
		"\ufeff# caf\xe9\r\n192.0.2.7 mine\n",
		"# BEGIN hostsync other\n192.0.2.8 theirs\n# END hostsync other\n", inUTF16("192.0.2.7 mine # café\r\n"),
	} {
		s := newSite(t, "sources: hosts.txt\n"+
			"sinks: [{type: hosts, path: hosts}, {type: hosts, path: hosts, name: second}]")
		s.write("hosts", own)
		s.write("hosts.txt", testenv.Hosts(0, 3))
		s.sync("changed")
		withBlocks := s.read("hosts")
		testenv.Equal(t, s.Remove(t.Context()).Status(), "changed")
		testenv.Equal(t, s.read("hosts"), own)
		testenv.Equal(t, s.Remove(t.Context()).Status(), "unchanged")
		s.sync("changed")
		testenv.Equal(t, s.read("hosts"), withBlocks)
	}
}

func TestRemoveBacksUpAnEditAndRefusesBrokenMarkers(t *testing.T) {
	s := newSite(t, "sources: hosts.txt\nsinks: {type: hosts, path: hosts}")
	s.write("hosts.txt", testenv.Hosts(0, 3))
	s.sync("changed")
	whole := s.read("hosts")

	broken := strings.Replace(whole, "# END hostsync\n", "192.0.2.7 mine\n", 1)
	s.write("hosts", broken)
	testenv.Equal(t, s.Remove(t.Context()).Status(), "failed")
	testenv.Equal(t, s.read("hosts"), broken)

	edited := strings.Replace(whole, "# END", "192.0.2.7 mine\n# END", 1)
	s.write("hosts", edited)
	testenv.Equal(t, testenv.Read(t, s.Remove(t.Context()).Sinks[0].Backups[0].Copy), edited)
}

func TestEverySinkIsRemovedOrNamesWhatItLeaves(t *testing.T) {
	tryEverySink(t, func(t *testing.T, s *trial) {
		s.write("out/f", "")
		nothing := s.observe()
		written := s.install(farTable).Written
		installed := s.observe()
		s.DryRun = true
		s.Remove(t.Context())
		testenv.Equal(t, s.observe(), installed)

		s.DryRun = false
		removal := s.Remove(t.Context()).Sinks[0]
		testenv.Check(t, removal.Err)
		if removal.Type == "hosts" || removal.Type == "rfc2136" {
			testenv.Equal(t, s.observe(), nothing)
		} else {
			testenv.Equal(t, s.observe()+fmt.Sprint(removal.Left), installed+fmt.Sprint(written))
		}
		s.Sync(t.Context())
		testenv.Equal(t, s.observe(), installed)
	})
}

func TestRemoveLeavesTheRecordsOfOthers(t *testing.T) {
	server := testenv.Updatable(t, "bind", "example.org")
	config := "sources: hosts.txt\nsinks: {type: rfc2136, origin: example.org, key_name: test, " +
		"secret: " + testenv.Secret +
		", server: '" + server.Address() + "'}"
	ours, theirs := newSite(t, config), newSite(t, config)
	theirs.write("hosts.txt", "192.0.2.1 theirs\n192.0.2.3 both\n")
	theirs.sync("changed")
	ours.write("hosts.txt", "192.0.2.2 ours\n192.0.2.3 both\n")
	ours.sync("changed")

	testenv.Equal(t, ours.Remove(t.Context()).Status(), "changed")
	address := func(name string) string { return server.Ask(t, name+".example.org", dns.TypeA) }
	testenv.Equal(t, address("theirs")+"|"+address("both")+"|"+address("ours"), "192.0.2.1|192.0.2.3|")
}

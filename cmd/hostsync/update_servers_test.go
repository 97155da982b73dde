package main

import (
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

// These tests are about servers as people set them up.

const keyMayUpdate = "allow-update { key test; }; allow-transfer { key test; };"

// bindWith starts BIND with example.org, which has some more options and records.
func bindWith(t *testing.T, options, records string) *testenv.DNS {
	t.Helper()
	zone := testenv.Write(t, testenv.Dir(t)+"/zone", testenv.EmptyZone+records)
	return awaitZone(t, testenv.Named(t, testenv.FreePort(t), testenv.BINDKey+
		fmt.Sprintf("zone example.org { type primary; file %q; %s %s };", zone, keyMayUpdate, options)))
}

func awaitZone(t *testing.T, server *testenv.DNS) *testenv.DNS {
	t.Helper()
	testenv.Eventually(t, "the zone is loaded", func() bool { return server.Ask(t, "example.org", dns.TypeSOA) != "" })
	return server
}

func addressOf(t *testing.T, server *testenv.DNS, host string) string {
	t.Helper()
	return server.Ask(t, host+".example.org", dns.TypeA)
}

// traffic counts the messages to a server.
type traffic struct {
	sync.Mutex
	queries, updates int
	transfers        map[string]int // by zone
	// transfersToLose is how many of the next transfers get no answer but a closed connection.
	transfersToLose atomic.Int32
}

// take returns the counts, and starts them again.
func (c *traffic) take() (queries, updates int, transfers map[string]int) {
	c.Lock()
	defer c.Unlock()
	queries, updates, transfers = c.queries, c.updates, c.transfers
	c.queries, c.updates, c.transfers = 0, 0, map[string]int{}
	return queries, updates, transfers
}

// countTraffic returns an address that leads to a server.
func countTraffic(t *testing.T, server *testenv.DNS) (string, *traffic) {
	t.Helper()
	counts := &traffic{transfers: map[string]int{}}
	return testenv.Serve(t, func(client net.Conn) {
		upstream, err := net.Dial("tcp", server.Address())
		if err != nil {
			return
		}
		defer upstream.Close()
		go func() {
			_, _ = io.Copy(client, upstream)
			_ = client.Close() // If the server hangs up, the client must see that.
		}()
		for {
			var m dns.Msg
			wire, err := (&dns.Conn{Conn: client}).ReadMsgHeader(nil)
			if err != nil || m.Unpack(wire) != nil {
				return
			}
			counts.Lock()
			switch question := m.Question[0]; {
			case m.Opcode == dns.OpcodeUpdate:
				counts.updates++
			case question.Qtype == dns.TypeAXFR:
				counts.transfers[question.Name]++
			default:
				counts.queries++
			}
			counts.Unlock()
			if m.Question[0].Qtype == dns.TypeAXFR && counts.transfersToLose.Add(-1) >= 0 {
				return
			}
			_, _ = (&dns.Conn{Conn: upstream}).Write(wire)
		}
	}), counts
}

func numberedHosts(count int, format string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format+" h%[3]d\n", i/250, 1+i%250, i)
	}
	return text.String()
}

func TestRecordsStayOursOnAServerThatLags(t *testing.T) {
	t.Parallel()
	for _, kind := range testenv.LaggingKinds {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			server := testenv.Updatable(t, kind, "example.org")
			s := updating(t, server.Address(), "origin: example.org")
			answers := func(want string) {
				t.Helper()
				testenv.Eventually(t, "the server answers "+want, func() bool {
					return addressOf(t, server, "h0")+"|"+addressOf(t, server, "h29") == want
				})
			}
			// The passes follow each other at once. Each moves every host, and drops one.
			for network := range 4 {
				s.write("hosts.txt", numberedHosts(30-network, fmt.Sprintf("10.%d.%%d.%%d", network)))
				_, stderr := s.run(0, "sync")
				testenv.Equal(t, stderr, "")
			}
			answers("10.3.0.1|")
			stdout, stderr := s.run(0, "sync")
			testenv.Equal(t, stdout+stderr, "")
			s.run(0, "status")
			s.run(0, "remove")
			answers("|")
		})
	}
}

func TestTheStatusSaysHowToGetDisownedRecordsBack(t *testing.T) {
	t.Parallel()
	server := bindWith(t, "", "a A 192.0.2.1\nb A 192.0.2.2\n")
	s := updating(t, server.Address(), "origin: example.org")
	s.write("hosts.txt", "192.0.2.1 a\n192.0.2.2 b\n")
	s.run(0, "sync")
	stdout, _ := s.run(0, "status")
	testenv.Contains(t, stdout, "2, such as a.example.org. A", "an earlier release", "set adopt for one sync")

	for _, keys := range []string{"origin: example.org, adopt: true", "origin: example.org"} {
		s.updateWith(server.Address(), keys)
		s.run(0, "sync")
	}
	stdout, _ = s.run(0, "status")
	testenv.Equal(t, strings.Contains(stdout, "adopt"), false)
	s.write("hosts.txt", "192.0.2.9 a\n")
	s.run(0, "sync")
	testenv.Equal(t, server.Ask(t, "a.example.org", dns.TypeA)+server.Ask(t, "b.example.org", dns.TypeA), "192.0.2.9")
}

func TestARecordThatFailsAWholeUpdateIsFound(t *testing.T) {
	t.Parallel()
	server := bindWith(t, "max-records-per-type 20;", "")
	s := updating(t, server.Address(), "origin: example.org")
	crowd := strings.NewReplacer(" h", " crowd #").Replace(numberedHosts(30, "10.9.%d.%d"))
	s.write("hosts.txt", crowd+numberedHosts(300, "10.1.%d.%d"))
	for range 2 {
		_, stderr := s.run(1, "sync")
		testenv.Contains(t, stderr, "SERVFAIL to +crowd.example.org. A", "other changes have arrived", "'s log")
		testenv.Equal(t, strings.Contains(stderr, "key"), false)
	}
	testenv.Equal(t, server.Ask(t, "h299.example.org", dns.TypeA), "10.1.1.50")
}

func TestARecordThatPowerDNSHoldsAsTypedIsFound(t *testing.T) {
	t.Parallel()
	var database string
	server := testenv.PowerDNSWithKey(t, []string{"example.org"}, func(dir string) { database = dir + "/zones.db" })
	testenv.Run(t, "sqlite3", database, "insert into records (domain_id, name, type, content, ttl, disabled, auth) "+
		"values (1, 'six.example.org', 'AAAA', '2001:0db8:0:0::1', 60, 0, 1)")
	s := updating(t, server.Address(), "origin: example.org, adopt: true")
	s.write("hosts.txt", "2001:db8::2 six\n"+numberedHosts(20, "10.1.%d.%d"))
	stdout, stderr := s.run(1, "sync")
	testenv.Contains(t, stdout, "no output is up to date yet")
	testenv.Contains(t, stderr, "to +six.example.org. AAAA 2001:db8::2", "all other changes have arrived", "spelling")
	testenv.Equal(t, server.Ask(t, "h19.example.org", dns.TypeA), "10.1.0.20")
}

func TestAServerThatIsDownStartsNoSearch(t *testing.T) {
	t.Parallel()
	primary, secondary := testenv.Secondary(t, "example.org")
	primary.Stop()
	address, counts := countTraffic(t, secondary)
	s := updating(t, address, "origin: example.org")
	s.write("hosts.txt", numberedHosts(300, "10.1.%d.%d"))
	_, stderr := s.run(1, "sync")
	testenv.Contains(t, stderr, "the server said SERVFAIL; see its log, and that of its primary")
	_, updates, _ := counts.take()
	testenv.Equal(t, updates, 2)
}

func TestATransferThatIsCutOffIsTriedAgain(t *testing.T) {
	t.Parallel()
	server := testenv.Updatable(t, "bind", "example.org")
	address, counts := countTraffic(t, server)
	s := updating(t, address, "origin: example.org")
	s.write("hosts.txt", "192.0.2.1 alpha\n")

	counts.transfersToLose.Store(3)
	_, stderr := s.run(1, "sync")
	testenv.Contains(t, stderr, "the server closed the connection", "see its log, and on Knot raise tcp-io-timeout")
	testenv.Equal(t, addressOf(t, server, "alpha"), "")

	counts.transfersToLose.Store(2)
	s.run(0, "sync")
	testenv.Equal(t, addressOf(t, server, "alpha"), "192.0.2.1")
}

func TestManyMovesOnPowerDNSGoInSmallMessages(t *testing.T) {
	t.Parallel()
	server := testenv.Updatable(t, "powerdns", "example.org")
	address, counts := countTraffic(t, server)
	s := updating(t, address, "origin: example.org")
	for network := range 2 {
		counts.take()
		s.write("hosts.txt", numberedHosts(200, fmt.Sprintf("10.%d.%%d.%%d", network)))
		s.run(0, "sync")
	}
	_, updates, _ := counts.take()
	testenv.Equal(t, updates >= 8, true)
	testenv.Equal(t, server.Ask(t, "h199.example.org", dns.TypeA), "10.1.0.200")
}

func TestOthersRecordsOfOddTypesStopNothing(t *testing.T) {
	t.Parallel()
	server := bindWith(t, "", "relay AMTRELAY 10 1 1 192.0.2.5\nold NXT next.example.org. A NXT\n"+
		"place GPOS \"north\" 1 2\n A 192.0.2.7\n")
	s := updating(t, server.Address(), "origin: example.org")
	s.write("hosts.txt", "192.0.2.1 a relay\n")
	s.run(0, "sync")
	s.job(0, "sync", "axfr://"+server.Address()+"/example.org", "--key-file", "key", "--state-dir", "job")
	testenv.Contains(t, s.read("hosts"), "192.0.2.7\tplace.example.org\n", "192.0.2.1\trelay.example.org\n")
}

func TestANameWithABlankIsOursLikeAnyOther(t *testing.T) {
	t.Parallel()
	server := bindWith(t, "", "")
	s := updating(t, server.Address(), `origin: example.org, records: ['Floor\0322\.a._ipp._tcp TXT x']`)
	s.write("hosts.txt", "192.0.2.1 a\n")
	s.run(0, "sync")
	byHand(t, server, "example.org.", `-floor\ 2\.a._ipp._tcp.example.org. TXT x`)
	stdout, _ := s.run(0, "sync")
	testenv.Contains(t, stdout, "+1 -0")
	s.run(0, "remove")
	testenv.Equal(t, server.Ask(t, `floor\ 2\.a._ipp._tcp.example.org`, dns.TypeTXT), "")
}

// useReleasedMemo gives the site's one sink the memo that a release would have left.
func (s site) useReleasedMemo(memo string) {
	s.t.Helper()
	memos, err := filepath.Glob(s.path("state/memos/*"))
	testenv.Check(s.t, err)
	testenv.Check(s.t, os.WriteFile(memos[0], []byte(memo), 0o600))
}

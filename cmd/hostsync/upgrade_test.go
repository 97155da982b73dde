package main

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/internal/testenv"
)

// openFixture copies a site that a release has written. Its URLs must stay as they are, so
// its lists come through a proxy on loopback, which serves the files under web/.
func openFixture(t *testing.T, name string) site {
	t.Helper()
	s := site{t: t, dir: testenv.Dir(t), program: "hostsync"}
	testenv.Check(t, os.CopyFS(s.dir, os.DirFS(checkout+"/internal/pass/testdata/"+name)))
	s.replaceInFiles("/srv/site", s.dir)

	web := s.path("web")
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		file := strings.TrimSuffix(r.URL.Path+"-"+strings.ReplaceAll(r.URL.RawQuery, "=", ""), "-")
		data, err := os.ReadFile(web + file)
		if err != nil {
			http.NotFound(w, r)
			return
		}
		_, _ = w.Write(data)
	}))
	t.Cleanup(proxy.Close)
	s.env = []string{"http_proxy=" + proxy.URL, "HTTP_PROXY=" + proxy.URL, "no_proxy=", "NO_PROXY="}
	return s
}

// replaceInFiles replaces some text in the site's config and JSON files.
func (s site) replaceInFiles(old, replacement string) {
	s.t.Helper()
	testenv.Check(s.t, filepath.WalkDir(s.dir, func(path string, _ fs.DirEntry, err error) error {
		if suffix := filepath.Ext(path); suffix == ".json" || suffix == ".yaml" {
			testenv.Write(s.t, path, strings.ReplaceAll(testenv.Read(s.t, path), old, replacement))
		}
		return err
	}))
}

// startFixtureServer starts BIND with the zone that a fixture's rfc2136 sink left.
func (s site) startFixtureServer() *testenv.DNS {
	s.t.Helper()
	zone := testenv.Write(s.t, testenv.Dir(s.t)+"/zone", s.read("server.zone"))
	server := testenv.Named(s.t, testenv.FreePort(s.t), testenv.BINDKey+fmt.Sprintf(
		"zone example.org { type primary; file %q; allow-transfer { key test; }; allow-update { key test; }; };", zone))
	testenv.Eventually(s.t, "the zone is loaded", func() bool {
		return server.Ask(s.t, "example.org", dns.TypeSOA) != ""
	})
	s.pointFixtureAt(server.Address())
	return server
}

// pointFixtureAt gives a fixture's rfc2136 sink another server, as if it had always had that.
func (s site) pointFixtureAt(address string) {
	s.t.Helper()
	const oldAddress = "127.0.0.1:10953"
	memo := func(address string) string {
		return s.path("state/memos/" + string(safefile.SumOf([]byte("rfc2136 example.org. at "+address))))
	}
	// Since format 2, the name of a memo depends on the TSIG key too.
	if os.Rename(memo(oldAddress), memo(address)) != nil {
		testenv.Check(s.t, os.Rename(memo(oldAddress+" with test"), memo(address+" with test")))
	}
	sumOfKeys := func() string {
		cfg, err := config.Load(s.path("hostsync.yaml"))
		testenv.Check(s.t, err)
		return string(cfg.Sinks[len(cfg.Sinks)-1].Sum)
	}
	oldSum := sumOfKeys()
	s.replaceInFiles(oldAddress, address)
	s.replaceInFiles(oldSum, sumOfKeys())
}

// stateFiles returns the name and content of each file in the state folder.
func (s site) stateFiles() (all string) {
	s.t.Helper()
	testenv.Check(s.t, filepath.WalkDir(s.path("state"), func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			all += path + "\n" + testenv.Read(s.t, path)
		}
		return err
	}))
	return all
}

// expectRecordedAnswers compares "history" and "status" with what the release that wrote a
// fixture printed. It leaves out the wording of problems, and what depends on the clock.
func (s site) expectRecordedAnswers(flags ...string) {
	s.t.Helper()
	history, _ := s.run(0, append([]string{"history", "--json"}, flags...)...)
	testenv.Equal(s.t, history, s.read("history.json"))

	lastingKeys := func(document string) string {
		var keys map[string]json.RawMessage
		testenv.Check(s.t, json.Unmarshal([]byte(document), &keys))
		for _, key := range []string{"problems", "stale", "last_pass"} {
			delete(keys, key)
		}
		return fmt.Sprintf("%s", keys)
	}
	status, _ := s.run(1, append([]string{"status", "--json"}, flags...)...)
	testenv.Equal(s.t, lastingKeys(status), lastingKeys(s.read("status.json")))
}

// Each of these fixtures is a site with a signed main table, a local overlay and four fetched ones. One of
// those was rolled back, one is held and one is down. A notifier has six events waiting.
func TestASiteWithEveryKindOfStateOpens(t *testing.T) {
	t.Parallel()
	for _, fixture := range []string{"format1-lists", "format2-lists"} {
		t.Run(fixture, func(t *testing.T) {
			t.Parallel()
			s := openFixture(t, fixture)
			server := s.startFixtureServer()
			outputs := func() string { return s.snapshot() + server.Ask(t, "example.org", dns.TypeSOA) }
			installed, untouched := outputs(), s.stateFiles()

			// Reading changes nothing.
			s.expectRecordedAnswers()
			s.run(0, "lookup", "local2")
			s.run(0, "history", "rolled4")
			s.run(1, "diff", "bb522436a52e", "68e83dc48426")
			s.run(1, "sync", "--dry-run")
			testenv.Equal(t, s.stateFiles(), untouched)

			// A pass with nothing new writes no output, and has nothing new to tell.
			s.write("up", "")
			stdout, stderr := s.run(1, "sync")
			testenv.Equal(t, stdout, "")
			testenv.Contains(t, stderr, "68e83dc48426", "404")
			testenv.Equal(t, outputs(), installed)
			testenv.Equal(t, strings.Count(s.read("events"), "\n"), 6)
			s.expectRecordedAnswers()

			// The signature mark stands, and so do the serials and the records that the sink owns.
			serve := func(table string) {
				s.write("web/main", s.read("web/"+table))
				s.write("web/main.minisig", s.read("web/"+table+".minisig"))
			}
			serve("older")
			_, stderr = s.run(1, "sync")
			testenv.Contains(t, stderr, "older than the accepted table's")
			serve("newer")
			testenv.Check(t, os.Remove(s.path("out/zone")))
			s.run(1, "sync", "--accept", "68e83dc48426")
			testenv.Contains(t, s.read("out/zone"), " 5 3600 ", "main15")
			address := func(name string) string { return server.Ask(t, name+".example.org", dns.TypeA) }
			testenv.Equal(t, address("first14")+"|"+address("rolled4")+"|"+address("theirs"), "||192.0.2.250")

			// Rollbacks go on into the passes of the release.
			s.run(0, "rollback")
			testenv.Contains(t, s.read("out/hosts"), "first14", "main13", "second3", "local2")
			s.run(0, "rollback")
			testenv.Equal(t, address("main13")+address("second3")+"|"+address("main12"), "|198.18.1.12")
			s.run(1, "rollback")
		})
	}
}

// The fixture is a job whose three URLs have queries, and so were not kept. Two differ in nothing
// else, and the first of those is held.
func TestAJobWithQueriesOpens(t *testing.T) {
	t.Parallel()
	s := openFixture(t, "format1-queries")
	job := []string{"--hosts", "hosts", "--state-dir", "state"}
	installed := s.read("hosts")
	s.expectRecordedAnswers(job...)

	stdout, stderr := s.run(3, append([]string{
		"sync", "http://lists.test/a?key=1", "http://lists.test/sheet?tab=1", "http://lists.test/sheet?tab=2",
	}, job...)...)
	testenv.Equal(t, stdout, "")
	testenv.Contains(t, stderr, "68e83dc48426")
	testenv.Equal(t, s.read("hosts"), installed)
	s.expectRecordedAnswers(job...)

	s.run(0, append([]string{"rollback"}, job...)...)
	testenv.Equal(t, s.read("hosts"), strings.Replace(installed, "198.18.4.3\tsecond3\n", "", 1))
}

// The fixture is a job with the list a, to which b was added. In its last pass each dropped 11 names.
// The release installed a's table, and held b's for the loss of all 22.
func TestAHoldForALossThatListsShareOpens(t *testing.T) {
	t.Parallel()
	s := openFixture(t, "format1-shared-loss")
	run := func(exitCode int, args ...string) string {
		stdout, stderr := s.run(exitCode, append(args, "--hosts", "hosts", "--state-dir", "state")...)
		return stdout + stderr
	}
	installed := s.read("hosts")
	for range 2 {
		testenv.Contains(t, run(3, "sync"), "22 of 60 names")
		testenv.Equal(t, s.read("hosts"), installed)
	}

	// Rollbacks go back through the pass that added b, even while a mistyped URL waits.
	run(1, "sync", "http://lists.test/typo", "http://lists.test/b")
	testenv.Contains(t, run(0, "rollback"), "rolled back to table", "11 added")
	testenv.Contains(t, run(0, "rollback"), "dropped the list http://lists.test/b")
	testenv.Contains(t, run(0, "rollback"), "1 removed")

	removal := run(0, "remove", "--json")
	testenv.Contains(t, removal, `"overlays"`)
	testenv.Equal(t, strings.Contains(removal, "still in place"), false)
}

// The release has chosen these sheets' columns by their titles alone. It gave the hosts of one the
// gateway's address, and gave the hypervisors of another the addresses of their guests.
func TestSheetsThatAReleaseHasReadChangeOnlyWhenTheUserSaysSo(t *testing.T) {
	t.Parallel()
	s := openFixture(t, "format1-sheets")
	before := s.read("out/hosts")
	stdout, _ := s.run(0, "history", "web1")
	testenv.Contains(t, stdout, "+ host web1 192.0.2.254")

	_, stderr := s.run(1, "sync")
	testenv.Equal(t, s.read("out/hosts"), before)
	testenv.Contains(t, stderr,
		`it is read by other columns (names from "Hostname", addresses from "PrivateIP") than the last table`,
		`--name-column Hostname --address-column "Gateway IP"`,
		`vms.csv: line 1: "VM Name" and "Host Name" could each be the name`,
		`lab.csv: read with names from "Hostname", addresses from "IP", aliases from "Aliases"`)

	s.write("hostsync.yaml",
		strings.Replace(s.read("hostsync.yaml"), "vms.csv", "{url: vms.csv, columns: {name: 1}}", 1))
	s.run(0, strings.Fields(acceptCommand(t, stderr))[1:]...)
	testenv.Contains(t, s.read("out/hosts"), "192.0.2.1\tweb1\n", "192.0.2.11\tvm1\n", "192.0.2.21\tlab1 bench\n")
	s.quiet()

	s.run(0, "rollback")
	s.quiet()
	testenv.Contains(t, s.read("out/hosts"), "192.0.2.254\tweb1\n")
}

package pass

import (
	"crypto/rand"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"aead.dev/minisign"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/internal/testenv"
)

// A site is a folder with a config.
type site struct {
	Pass
	t   *testing.T
	dir string
}

const threeSinks = `
sinks:
  - {type: hosts, path: out/hosts}
  - {type: zone, path: out/zone, origin: example.org, serial: increment}
  - {type: json, path: out/json}
`

func newSite(t *testing.T, text string) *site {
	t.Helper()
	s := &site{t: t, dir: testenv.DirInMemory(t)}
	s.configure(text)
	return s
}

func (s *site) configure(text string) {
	s.t.Helper()
	var err error
	s.Config, err = config.Parse([]byte("retries: 0\n"+text), s.path("hostsync.yaml"))
	testenv.Check(s.t, err)
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) write(name, content string) {
	s.t.Helper()
	testenv.Write(s.t, s.path(name), content)
}

func (s *site) read(name string) string {
	s.t.Helper()
	return testenv.Read(s.t, s.path(name))
}

// sync does a pass, which must end with the given status.
func (s *site) sync(status string) *Result {
	s.t.Helper()
	r := s.Sync(s.t.Context())
	if r.Status() != status {
		s.t.Fatalf("the pass is %s, want %s: %v %+v %+v", r.Status(), status, r.Err(), r.FirstHold(), r.Sinks)
	}
	return r
}

// files returns the name and content of each file under a folder.
func (s *site) files(dir string) (all string) {
	s.t.Helper()
	testenv.Check(s.t, filepath.WalkDir(s.path(dir), func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			all += "== " + d.Name() + "\n" + testenv.Read(s.t, path)
		}
		return err
	}))
	return all
}

// state returns the site's state, as it is on the disk.
func (s *site) state() *state.State {
	s.t.Helper()
	st, err := state.Store{Dir: s.Config.StateDir}.Load()
	testenv.Check(s.t, err)
	return st
}

// stored returns the bytes of a table in the state folder.
func (s *site) stored(id string) string {
	s.t.Helper()
	c, err := state.Store{Dir: s.Config.StateDir}.Table(state.Ref{ID: id})
	testenv.Check(s.t, err)
	return string(c.Data)
}

func id(table string) string { return state.ID([]byte(table)) }

func TestABadDownloadChangesNothing(t *testing.T) {
	good, next := testenv.Hosts(0, 20), testenv.Hosts(0, 21)
	ftp := func(data string, replies map[string]string) string {
		return "ftp://" + (&testenv.FTP{Data: data, Replies: replies}).Start(t) + "/h"
	}
	for want, url := range map[string]string{
		"it is empty":       ftp("", nil),
		"only comments":     ftp("; soon\n", nil),
		"HTML page":         ftp("<html>"+next, nil),
		"426":               ftp(next, map[string]string{"VERDICT": "426 aborted"}),
		"of 99999 bytes":    ftp(next, map[string]string{"SIZE": "213 99999"}),
		"cut off":           ftp(next[:len(next)-5], nil),
		"no END:":           "hostname://" + testenv.Hostname(t, map[string]string{"ALL": "BEGIN:\r\n" + next}),
		"timed out":         ftp(next+testenv.Stall, nil),
		"limit of 1 MiB":    ftp(testenv.Endless, map[string]string{"SIZE": "500 no"}),
		"and strict is set": ftp(next+"HOST : 192.0.2 : BAD :\n", nil),
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "sources: hosts.txt"+threeSinks)
			s.write("hosts.txt", good)
			s.sync("changed")
			before := s.files("out") + s.files("state/tables")

			timeout := "1m"
			if want == "timed out" {
				timeout = "1s"
			}
			source := "{url: '" + url + "', timeout: " + timeout + "}"
			s.configure("strict: true\nmax_size: 1MiB\nsources: " + source + threeSinks)
			testenv.Fails(t, s.sync("failed").Err(), url, want)
			testenv.Equal(t, s.files("out")+s.files("state/tables"), before)

			s.configure("sources: " + ftp(next, nil) + threeSinks)
			testenv.Equal(t, changelog.Summary(s.sync("changed").Changes.OfTables), "1 added")
		})
	}
}

func TestTheGuardsLimits(t *testing.T) {
	damage := func(n int) string { return strings.Repeat("HOST : 192.0.2 : BAD :\n", n) }
	moved := func(from, to int) string { return strings.ReplaceAll(testenv.Hosts(from, to), "198.18.", "198.19.") }
	for name, c := range map[string]struct{ before, after, want string }{
		"30% lost":         {testenv.Hosts(0, 100), testenv.Hosts(30, 100), "changed"},
		"31% lost":         {testenv.Hosts(0, 100), testenv.Hosts(31, 200), "held"},
		"31% moved":        {testenv.Hosts(0, 100), moved(0, 31) + testenv.Hosts(31, 100), "held"},
		"ten of eleven":    {testenv.Hosts(0, 11), testenv.Hosts(10, 11), "changed"},
		"eleven of twelve": {testenv.Hosts(0, 12), testenv.Hosts(11, 12), "held"},
		"an address stays": {testenv.Hosts(0, 100) + moved(0, 100), moved(0, 100), "changed"},
		"all become nets": {
			testenv.Hosts(0, 100), strings.ReplaceAll(testenv.Hosts(0, 100), "HOST :", "NET :"), "held",
		},
		"5% unreadable":   {testenv.Hosts(0, 379), testenv.Hosts(0, 380) + damage(20), "changed"},
		"more unreadable": {testenv.Hosts(0, 379), testenv.Hosts(0, 380) + damage(21), "held"},
		"ten unreadable":  {testenv.Hosts(0, 1), testenv.Hosts(0, 2) + damage(10), "changed"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, "sources: hosts.txt"+threeSinks)
			s.write("hosts.txt", c.before)
			s.sync("changed")
			s.write("hosts.txt", c.after)
			s.sync(c.want)
		})
	}
}

func TestALaggingMirrorNeverFlipsTheTableBack(t *testing.T) {
	s := newSite(t, "sources: [main.txt, mirror.txt]"+threeSinks)
	first, second := testenv.Hosts(0, 1), "; Version number 7\n"+testenv.Hosts(0, 3)
	for _, table := range []string{first, second} {
		s.write("main.txt", table)
		s.sync("changed")
	}
	testenv.Check(t, os.Remove(s.path("main.txt")))
	for table, want := range map[string]string{
		first:                         "has already been replaced",
		"BEGIN:\n" + first + "END:\n": "it has the entries of table " + id(first),
		"; Version number 6\n" + testenv.Hosts(0, 2): "it has version 6",
	} {
		s.write("mirror.txt", table)
		testenv.Fails(t, s.sync("failed").Err(), "this mirror is behind", want)
		testenv.Contains(t, s.read("out/hosts"), "h2.example.org")
	}

	// It is known even after it has left the history.
	s.configure("history: 1\nsources: [main.txt, mirror.txt]" + threeSinks)
	s.write("mirror.txt", testenv.Hosts(0, 4))
	s.sync("changed")
	s.write("mirror.txt", first)
	s.sync("failed")

	// The first source may go back.
	s.write("main.txt", first)
	testenv.Equal(t, s.sync("changed").Table.ID, id(first))
}

func TestSignatures(t *testing.T) {
	public, private, err := minisign.GenerateKey(rand.Reader)
	testenv.Check(t, err)
	_, stranger, err := minisign.GenerateKey(rand.Reader)
	testenv.Check(t, err)
	sign := func(key minisign.PrivateKey, table, comment string) string {
		return string(minisign.SignWithComments(key, []byte(table), comment, "test"))
	}
	s := newSite(t, "sources: hosts.txt\npublic_key: "+public.String()+threeSinks+
		"  - {type: mirror, path: out/mirror}")
	publish := func(table, sig string) {
		s.write("hosts.txt", table)
		s.write("hosts.txt.minisig", sig)
	}
	first, second, third := testenv.Hosts(0, 1), testenv.Hosts(0, 2), testenv.Hosts(0, 3)

	s.write("hosts.txt", first)
	testenv.Fails(t, s.sync("failed").Err(), "hosts.txt.minisig cannot be fetched")
	for _, table := range []string{first, second} {
		publish(table, sign(private, table, "timestamp:2000"))
		s.sync("changed")
	}
	before := s.files("out")
	for _, c := range []struct{ table, sig, want string }{
		{"<html>", sign(private, third, "timestamp:3000"), "does not match"}, // and is never parsed
		{third, sign(stranger, third, "timestamp:3000"), "is by key"},
		{third, "<html>", "not a minisign signature"},
		{third, sign(private, third, "timestamp:1999"), "older than the accepted table's"},
		{third, strings.Replace(sign(private, third, "timestamp:1999"), "1999", "3000", 1), "does not match"},
		{third, sign(private, third, "no time"), "has no time"},
		{first, sign(private, first, "timestamp:2000"), "no newer"},
	} {
		publish(c.table, c.sig)
		testenv.Fails(t, s.sync("failed").Err(), c.want)
		testenv.Equal(t, s.files("out"), before)
	}
	publish(first, sign(private, first, "timestamp:2001\tfile:hosts.txt"))
	s.sync("changed")
	testenv.Equal(t, s.read("out/mirror")+s.read("out/mirror.minisig"), first+s.read("hosts.txt.minisig"))

	// A damaged stored signature is not passed on, and opens no way back.
	before = s.files("out")
	damaged := s.state()
	history := damaged.Lists[0].History
	history[len(history)-1].Signature = []byte("rot")
	testenv.Check(t, state.Store{Dir: s.Config.StateDir}.Save(damaged))
	publish(third, sign(private, third, "timestamp:1999"))
	testenv.Contains(t, fmt.Sprint(s.sync("failed").Notices), "stored signature")
	testenv.Equal(t, s.files("out"), before)

	// The user can overrule a wrong clock.
	s.Accept = id(third)
	s.sync("changed")
}

func TestAnUnchangedSourceIsDownloadedOnceADay(t *testing.T) {
	server, now := &testenv.FTP{Data: testenv.Hosts(0, 1)}, time.Now()
	s := newSite(t, "sources: ftp://"+server.Start(t)+"/h"+threeSinks)
	s.Now = func() time.Time { return now }
	downloads := func() int { return strings.Count(server.Commands(), "RETR") }
	s.sync("changed")
	s.sync("unchanged")
	testenv.Equal(t, downloads(), 1)
	now = now.Add(24 * time.Hour)
	s.sync("unchanged")
	testenv.Equal(t, downloads(), 2)

	// And when the stored copy is no use.
	s.write("state/tables/"+id(server.Data)+".zst", "rot")
	testenv.Contains(t, fmt.Sprint(s.sync("unchanged").Notices), "was damaged; it is rebuilt")
	testenv.Equal(t, downloads(), 3)
}

func TestPassesAtOnceNeverMix(t *testing.T) {
	// Three configs share the hosts file, and four passes share each state.
	const mine = "127.0.0.1 localhost\n"
	hosts := testenv.Write(t, testenv.Dir(t)+"/hosts", mine)
	var passes sync.WaitGroup
	var sites []*site
	for i := range 3 {
		s := newSite(t, fmt.Sprintf("sources: hosts.txt\n"+
			"sinks: {type: hosts, name: n%d, path: %s, reload: [sh, -c, 'echo >> reloads']}", i, hosts))
		s.write("hosts.txt", testenv.Hosts(1000*i, 1000*(i+1)))
		sites = append(sites, s)
		for range 4 {
			passes.Go(func() {
				if r := s.Sync(t.Context()); r.Failed() {
					t.Error(r.Err(), r.Sinks)
				}
			})
		}
	}
	passes.Wait()
	testenv.Equal(t, len(testenv.Pairs(testenv.Read(t, hosts))), 3001)
	for _, s := range sites {
		testenv.Equal(t, s.read("reloads"), "\n")
	}
}

func TestAPanicInOneSinkSparesTheOthers(t *testing.T) {
	s := newSite(t, "sources: hosts.txt"+threeSinks)
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.Fault = func(_, path string) error {
		if path == s.path("out/zone") {
			panic("a bug")
		}
		return nil
	}
	err := s.sync("failed").Sinks[1].Err
	testenv.Fails(t, err, "internal error: a bug")
	testenv.Contains(t, panics.StackOf(err), t.Name())
	testenv.Contains(t, s.read("out/json"), "H0")
	s.Fault = nil
	s.sync("changed")
}

func TestLosingEveryIPAddressIsHeld(t *testing.T) {
	s := newSite(t, "sources: hosts.txt"+threeSinks)
	table := strings.ReplaceAll(testenv.Hosts(0, 20), "HOST : ", "HOST : CHAOS 1, ")
	s.write("hosts.txt", table)
	s.sync("changed")
	s.write("hosts.txt", regexp.MustCompile(`, 198\S+`).ReplaceAllString(table, ""))
	s.sync("held")
}

func TestAFallbackEndsNeitherARollbackNorAHold(t *testing.T) {
	s, good, bad := newSite(t, "sources: [main.txt, mirror.txt]"+threeSinks), testenv.Hosts(0, 20), testenv.Hosts(0, 21)
	outage := func(table string) {
		testenv.Check(t, os.Remove(s.path("main.txt")))
		testenv.Equal(t, s.sync("unchanged").Table.ID, id(good))
		s.write("main.txt", table)
	}
	s.write("mirror.txt", "BEGIN:\n"+good+"END:\n")
	for _, table := range []string{good, bad} {
		s.write("main.txt", table)
		s.sync("changed")
	}
	s.Rollback(t.Context(), "")
	outage(bad)
	s.sync("unchanged")

	short := testenv.Hosts(0, 1)
	s.write("main.txt", short)
	s.sync("held")
	outage(short)
	testenv.Equal(t, s.stored(id(short)), short)
	testenv.Check(t, os.Remove(s.path("main.txt")))
	s.Accept = id(short)
	testenv.Fails(t, s.sync("failed").Err(), "is not installed")
}

func TestRollbackPassesOverCommentsAndTablesAlreadyLeft(t *testing.T) {
	s, good := newSite(t, "history: 4\nsources: hosts.txt"+threeSinks), testenv.Hosts(0, 1)
	s.write("hosts.txt", good)
	s.sync("changed")
	for _, bad := range []string{testenv.Hosts(0, 2), testenv.Hosts(0, 3)} {
		s.write("hosts.txt", bad)
		s.sync("changed")
		for day := range 5 {
			s.write("hosts.txt", fmt.Sprintf("; day %d\n%s", day, bad))
			s.sync("unchanged")
		}
		testenv.Equal(t, s.Rollback(t.Context(), "").Table.ID, id(good))
	}
	testenv.Fails(t, s.Rollback(t.Context(), "").Err(), "no earlier table")
}

func TestARollbackToTheTableInUseNamesTheOneBeforeIt(t *testing.T) {
	s := newSite(t, "sources: hosts.txt"+threeSinks)
	good, bad := testenv.Hosts(0, 1), testenv.Hosts(0, 2)
	for _, table := range []string{good, bad} {
		s.write("hosts.txt", table)
		s.sync("changed")
	}
	testenv.Fails(t, s.Rollback(t.Context(), id(bad)).Err(), "accepted table already", "which is "+id(good))
}

func TestAHostMovesBetweenBlocksInOnePass(t *testing.T) {
	s := newSite(t, "sources: hosts.txt\nsinks:\n- {type: hosts, path: hosts, name: a, include: 192.0.2.0/24}\n"+
		"- {type: hosts, path: hosts, name: b, exclude: 192.0.2.0/24}")
	for _, address := range []string{"198.51.100.9", "192.0.2.9", "198.51.100.9"} {
		s.write("hosts.txt", "HOST : 192.0.2.1, 198.51.100.1 : A :\nHOST : 198.51.100.2 : B :\nHOST : "+
			address+" : MOVER :\n")
		s.DryRun = true
		planned := s.sync("changed").Sinks
		s.DryRun, s.Diff = false, true
		for i, done := range s.sync("changed").Sinks {
			testenv.Equal(t, fmt.Sprint(planned[i].Diffs, planned[i].Diagnostics),
				fmt.Sprint(done.Diffs, done.Diagnostics))
			testenv.Equal(t, len(planned[i].Backups) <= len(done.Backups), true)
		}
		testenv.Contains(t, s.read("hosts"), address+"\tmover")
		s.sync("unchanged")
	}
}

func TestTakingOverAWholeFileBacksItUpAgain(t *testing.T) {
	s := newSite(t, "sources: hosts.txt\nsinks: {type: hosts, path: hosts}")
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.write("hosts", "127.0.0.1 localhost\n")
	s.sync("changed")
	s.write("hosts", s.read("hosts")+"192.0.2.9 mine\n")
	s.configure("sources: hosts.txt\nsinks: {type: hosts, path: hosts, whole_file: true}")
	s.sync("changed")
	testenv.Contains(t, s.files("state/backups"), "192.0.2.9 mine")
}

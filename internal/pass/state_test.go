package pass

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/internal/testenv"
)

func TestDamagedStateIsNamedAndRebuilt(t *testing.T) {
	for name, content := range map[string]string{
		"empty": "", "cut off": `{"format": 1, "hist`, "no format": "{}", "no history": `{"format": 1}`,
		"a path for an ID": `{"format": 1, "history": [{"id": "../../x"}]}`, "missing": "",
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, "sources: hosts.txt"+threeSinks)
			for _, hosts := range []int{50, 100} {
				s.write("hosts.txt", testenv.Hosts(0, hosts))
				s.sync("changed")
			}
			s.write("state/state.json", content)
			if name == "missing" {
				testenv.Check(t, os.Remove(s.path("state/state.json")))
			}
			s.write("hosts.txt", testenv.Hosts(0, 49)) // the guard must still know the larger table
			testenv.Contains(t, fmt.Sprint(s.sync("held").Notices), "state.json is damaged", "rebuilt")
			s.write("hosts.txt", testenv.Hosts(0, 100))
			testenv.Equal(t, len(s.sync("unchanged").Notices), 0)
		})
	}
}

func TestLosingBothStateFilesLetsNoHeldTableIn(t *testing.T) {
	for name, lose := range map[string]func(string) error{
		"deleted": os.Remove,
		"emptied": func(path string) error { return os.Truncate(path, 0) },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, "sources: main.txt"+threeSinks)
			s.publish(hosts(0, 100))
			s.write("main.txt", hosts(0, 5))
			s.sync("held")
			before := s.files("out") + s.files("state/tables")
			testenv.Check(t, errors.Join(lose(s.path("state/state.json")), lose(s.path("state/state.json.spare"))))
			for range 2 {
				testenv.Fails(t, s.sync("failed").Err(), "both damaged or missing", "move "+s.path("state/tables"))
				testenv.Equal(t, s.files("out")+s.files("state/tables"), before)
			}
			testenv.Check(t, os.Rename(s.path("state/tables"), s.path("old-tables")))
			s.sync("changed")
		})
	}
}

func TestADamagedCopyIsNeverInstalled(t *testing.T) {
	s, table := newSite(t, "sources: hosts.txt"+threeSinks), testenv.Hosts(0, 100)
	s.write("hosts.txt", table)
	s.sync("changed")
	before := s.files("out")
	other := &state.Copy{ID: "other", Data: []byte(testenv.Hosts(0, 1))}
	_, err := state.Store{Dir: s.Config.StateDir}.Put(other, false)
	testenv.Check(t, err)
	s.write("state/tables/"+id(table)+".zst", s.read("state/tables/other.zst"))
	s.write("hosts.txt", testenv.Hosts(0, 50))
	r := s.sync("failed")
	testenv.Fails(t, r.Err(), "do not match its ID")
	testenv.Contains(t, r.FirstHold().Reason, "50 of 100 entries")
	testenv.Equal(t, s.files("out"), before)
	s.write("hosts.txt", testenv.Hosts(0, 101))
	s.sync("changed")
}

func TestARebuildOwesEveryReload(t *testing.T) {
	s := newSite(t, "sources: hosts.txt\nsinks: {type: json, path: json, reload: [test, -e, up]}")
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.sync("failed")
	s.write("state/state.json", "junk")
	// which saves the rebuilt state, and reloads nothing
	testenv.Fails(t, s.Rollback(t.Context(), "").Err(), "no earlier table")
	s.write("up", "")
	testenv.Equal(t, s.sync("changed").Sinks[0].Reloaded, true)
}

func TestAnotherConfigsStateIsRefused(t *testing.T) {
	s := newSite(t, "sources: a.txt\nsinks: {type: json, path: a.json}")
	s.write("hostsync.yaml", "")
	s.write("a.txt", testenv.Hosts(0, 1))
	s.write("b.txt", testenv.Hosts(1, 2))
	s.sync("changed")
	s.configure("sources: b.txt\nsinks: {type: json, path: b.json}")
	s.Config.Path = s.path("b.yaml")
	testenv.Fails(t, s.sync("failed").Err(), "is the state of", "hostsync.yaml", "state_dir")
	testenv.Check(t, os.Remove(s.path("hostsync.yaml")))
	s.sync("changed")
}

func TestNewerStateIsRefusedUntouched(t *testing.T) {
	s := newSite(t, "sources: hosts.txt"+threeSinks)
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.write("state/state.json", `{"format": 3, "history": "who knows"}`)
	before := s.files("")
	testenv.Fails(t, s.sync("failed").Err(), "newer release", "upgrade")
	testenv.Fails(t, s.Rollback(t.Context(), "").Err(), "newer release")
	testenv.Equal(t, s.files(""), before)
}

func TestOnlyTheHistorysTablesAreKept(t *testing.T) {
	s := newSite(t, "history: 2\nsources: hosts.txt"+threeSinks)
	for n := 1; n <= 4; n++ {
		s.write("hosts.txt", testenv.Hosts(0, n))
		s.sync("changed")
	}
	entries, err := os.ReadDir(s.path("state/tables"))
	testenv.Check(t, err)
	testenv.Equal(t, len(entries), 2)
	testenv.Equal(t, s.Rollback(t.Context(), "").Table.ID, id(testenv.Hosts(0, 3)))
}

// The fixture is a site that accepted tables of 14 and 15 hosts, rolled back
// while its reload was failing, and then held a table of one. Every later
// release must open it as it stands.
func TestFormat1Opens(t *testing.T) {
	s := &site{t: t, dir: testenv.Dir(t)}
	testenv.Check(t, os.CopyFS(s.dir, os.DirFS("testdata/format1")))
	s.configure(s.read("hostsync.yaml"))
	before := s.files("out")
	r := s.sync("held")
	testenv.Equal(t, fmt.Sprint(r.Notices, r.Findings, r.Table.Entries, r.Table.Rollback, r.Sinks[0].Reloaded),
		"[] [] 14 true true")
	testenv.Equal(t, r.FirstHold().Since.Format(time.DateOnly), "2026-12-20")
	testenv.Equal(t, s.files("out"), before)

	table := func(hosts int) (text string) {
		for i := 1; i <= hosts; i++ {
			text += fmt.Sprintf("HOST : 192.0.2.%d : H%[1]d :\n", i)
		}
		return text
	}
	for _, spelling := range []string{table(15), crlf(table(15)), table(15)} {
		s.write("hosts.txt", spelling)
		s.sync("unchanged") // The rollback stands.
	}

	testenv.Check(t, os.Remove(s.path("out/zone")))
	s.write("hosts.txt", table(16))
	s.sync("changed")
	testenv.Equal(t, soaSerial.FindStringSubmatch(s.read("out/zone"))[1], "4")
	testenv.Contains(t, s.read("out/taken"), `"added": 2,`)
	testenv.Contains(t, s.read("out/hosts"), "localhost\n# BEGIN hostsync\n# Edits", "\n192.0.2.1\t",
		"h16\n# END hostsync\n")
	testenv.Contains(t, s.read("out/named"), "h16\n# END hostsync lab\n")
	testenv.Equal(t, s.Rollback(t.Context(), id(table(15))).Table.Entries, 15)
}

func TestFormat1OfTheUpdateMemoOpens(t *testing.T) {
	server := testenv.Updatable(t, "bind", "example.org")
	s := newSite(t, "sources: hosts.txt\nsinks: {type: rfc2136, origin: example.org, key_name: test, secret: "+
		testenv.Secret+", server: '"+server.Address()+"'}")
	testenv.Equal(t, s.Config.Sinks[0].Key, "rfc2136 example.org. at "+server.Address())
	const memo = `{"example.org.": ["localhost.example.org. A 127.0.0.1"]}`
	testenv.Check(t, state.Store{Dir: s.Config.StateDir}.SaveMemo(s.Config.Sinks[0].Key, []byte(memo)))
	s.write("hosts.txt", "HOST : 192.0.2.1 : A :\n")
	testenv.Contains(t, s.sync("changed").Sinks[0].Action, "+1 -1")
}

func TestTheStatusOfFormat1SeesAWipedOutput(t *testing.T) {
	s := &site{t: t, dir: testenv.Dir(t)}
	testenv.Check(t, os.CopyFS(s.dir, os.DirFS("testdata/format1")))
	s.configure(s.read("hostsync.yaml"))
	problems := func() string { return fmt.Sprint(new(health.Checker).Check(s.Config, time.Now()).Problems) }
	testenv.Equal(t, strings.Contains(problems(), "missing"), false) // The site has moved, which is no fault.

	s.write("state/state.json", strings.ReplaceAll(s.read("state/state.json"), "/srv/site", s.dir))
	s.write("out/named", mine+s.read("out/named"))
	testenv.Equal(t, strings.Contains(problems(), s.path("out")), false)
	s.write("out/named", mine)
	s.write("out/zone", s.read("out/zone")+"; an edit\n")
	testenv.Contains(t, problems(), `"# BEGIN hostsync lab" is missing`, "out/zone has been changed")
}

// The fixture is a job of three lists: a.txt, standard input and local.txt. The
// second was accepted with 14 and 15 hosts, was rolled back, and then had a table of
// one held, which "sync --news" told. Every later release must open it as it stands.
func TestFormat1WithAJobOpens(t *testing.T) {
	s := openJobFixture(t)
	s.News, s.Now = true, func() time.Time { return time.Date(2026, time.December, 20, 12, 0, 0, 0, time.UTC) }
	give := func(hosts int) {
		var list strings.Builder
		for i := 1; i <= hosts; i++ {
			fmt.Fprintf(&list, "198.51.100.%d b%[1]d\n", i)
		}
		s.Stdin = strings.NewReader(list.String())
	}

	before := s.read("hosts")
	give(1)
	r := s.sync("held")
	testenv.Equal(t, fmt.Sprint(r.Notices, r.Findings, r.TroubleIsOld, r.Lists[1].Table.Entries), "[] [] true 14")
	give(15)
	testenv.Equal(t, len(s.sync("unchanged").Ended), 1) // The rollback stands.
	testenv.Equal(t, s.read("hosts"), before)

	give(16)
	r = s.sync("changed")
	testenv.Equal(t, changelog.Summary(r.Changes.All()), "2 added")
	testenv.Equal(t, len(r.Sinks[0].Backups), 0)
	testenv.Check(t, s.Remove(t.Context()).Err())
	testenv.Equal(t, s.read("hosts"), "192.0.2.250 mine\n")
}

func openJobFixture(t *testing.T) *site {
	t.Helper()
	s := &site{t: t, dir: testenv.Dir(t)}
	testenv.Check(t, os.CopyFS(s.dir, os.DirFS("testdata/format1-job")))
	for _, name := range []string{"state/state.json", "state/job.json"} {
		s.write(name, strings.ReplaceAll(s.read(name), "/srv/site", s.dir))
	}
	job, err := config.NewJob(s.path("hosts"), s.path("state"))
	testenv.Check(t, err)
	testenv.Check(t, job.LoadSaved())
	s.Config, err = job.Config()
	testenv.Check(t, err)
	return s
}

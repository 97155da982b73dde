package pass

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/sink"
)

// A subject is one type of sink in the conformance suite. To join, a sink that
// writes under out/ needs only its keys.
type subject struct {
	keys   string
	noFile bool
	// start returns further keys, and a way to see what the sink has made.
	start func(s *site) (keys string, observe func() string)
}

var subjects = map[string]subject{
	"hosts": {keys: "path: out/f"},
	"json":  {keys: "path: out/f"},
	"table": {keys: "path: out/f"},
	"mirror": {keys: "path: out/f", start: func(s *site) (string, func() string) {
		comments := regexp.MustCompile(`(?m)^;.*\n`) // With a filter it writes a table of its own, which has some.
		return "", func() string { return comments.ReplaceAllString(s.files("out"), "") }
	}},
	"networks": {keys: "path: out/f"},
	"gateways": {keys: "path: out/f, connected: lab"},
	"template": {keys: "path: out/f, template: tmpl"},
	"zone":     {keys: "path: out/f, origin: example.org"},
	"rpz":      {keys: "path: out/f, origin: rpz.local"},
	"reverse":  {keys: "dir: out, origin: example.org, networks: 192.0.2.0/24"},
	"exec":     {keys: "command: [sh, -c, 'mkdir -p out && sed /diff/,\\$d > out/f']", noFile: true},
	"rfc2136": {keys: "origin: example.org", noFile: true, start: func(s *site) (string, func() string) {
		server := testenv.Updatable(s.t, "bind", "example.org")
		return ", key_name: test, secret: " + testenv.Secret + ", server: '" + server.Address() + "'", func() string {
			return server.Ask(s.t, "gw.example.org", dns.TypeA) + server.Ask(s.t, "far.example.org", dns.TypeA)
		}
	}},
}

// Every type of sink has something to write for each of these tables.
const (
	nearTable = "NET : 192.0.2.0 : LAB :\nGATEWAY : 192.0.2.1, 198.51.100.1 : GW ::::\n"
	farTable  = nearTable + "NET : 203.0.113.0 : FAR :\nGATEWAY : 192.0.2.2, 203.0.113.1 : FAR ::::\n"
)

// A trial is a site with one sink, of the type that is being tried.
type trial struct {
	*site
	keys string
	// observe returns what the sink has made.
	observe func() string
	// file is the sink's first file, once install has run.
	file string
}

// tryEverySink runs a test for each type of sink.
func tryEverySink(t *testing.T, test func(*testing.T, *trial)) {
	t.Helper()
	trySinks(t, func(subject) bool { return true }, test)
}

// tryFileSinks runs a test for each type of sink that writes files.
func tryFileSinks(t *testing.T, test func(*testing.T, *trial)) {
	t.Helper()
	trySinks(t, func(s subject) bool { return !s.noFile }, test)
}

func trySinks(t *testing.T, applies func(subject) bool, test func(*testing.T, *trial)) {
	t.Helper()
	for _, name := range sink.Types() {
		subject, ok := subjects[name]
		if !ok {
			t.Fatalf("the %s sink has no subject in the suite", name)
		}
		if !applies(subject) {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := &trial{site: &site{t: t, dir: testenv.Dir(t)}, keys: "type: " + name + ", " + subject.keys}
			s.write("tmpl", "{{range .Hosts}}{{.Name}}\n{{end}}")
			s.write("out/.keep", "")
			s.observe = func() string { return testenv.WithoutSerials(s.files("out")) }
			if subject.start != nil {
				more, observe := subject.start(s.site)
				s.keys, s.observe = s.keys+more, observe
			}
			s.withKeys("")
			test(t, s)
		})
	}
}

// withKeys configures the sink with more keys, each after a comma.
func (s *trial) withKeys(more string) {
	s.t.Helper()
	s.withConfig("", more)
}

// withConfig is withKeys with more lines for the top of the config.
func (s *trial) withConfig(top, more string) {
	s.t.Helper()
	s.configure(top + "sources: hosts.txt\nsinks: {" + s.keys + more + "}")
}

// install publishes a table, which the sink must take.
func (s *trial) install(table string) SinkResult {
	s.t.Helper()
	s.write("hosts.txt", table)
	result := s.sync("changed").Sinks[0]
	if s.file == "" && len(result.Written) > 0 {
		s.file = strings.TrimPrefix(result.Written[0], s.dir)
	}
	return result
}

func TestEverySinkFollowsItsTableAndItsFilter(t *testing.T) {
	tryEverySink(t, func(t *testing.T, s *trial) {
		const reload = ", reload: [sh, -c, 'echo >> reloads']"
		s.withKeys(reload)

		// A dry run plans what the real one then does, and does none of it.
		s.write("hosts.txt", nearTable)
		untouched, nothing := s.files(""), s.observe()
		s.DryRun = true
		planned := s.sync("changed").Sinks[0]
		testenv.Equal(t, s.files("")+s.observe(), untouched+nothing)
		s.DryRun = false
		done := s.install(nearTable)
		testenv.Equal(t, fmt.Sprint(done.Written, done.Action), fmt.Sprint(planned.Written, planned.Action))
		fromNear := s.observe()
		testenv.Equal(t, fromNear != nothing && done.Reloaded, true)

		// Nothing new means no change and no reload, even when it must plan again.
		s.sync("unchanged")
		s.withKeys(reload + ", timeout: 5m")
		s.sync("unchanged")
		testenv.Equal(t, s.read("reloads"), "\n")

		// It follows the table and its filter, and the result depends on nothing else.
		s.install(farTable)
		fromFar := s.observe()
		testenv.Equal(t, fromFar != fromNear, true)
		for _, filter := range []string{", exclude: 'fa?'", ", include: [lab, 192.0.2.1, 198.51.100.0/24]"} {
			s.withKeys(filter)
			s.Sync(t.Context())
			testenv.Equal(t, s.observe(), fromNear)
		}
		s.withKeys("")
		s.sync("changed")
		testenv.Equal(t, s.observe(), fromFar)
	})
}

func TestEverySinkRepairsItsFileUnlessItsCheckSaysNo(t *testing.T) {
	tryFileSinks(t, func(t *testing.T, s *trial) {
		s.install(farTable)
		whole := s.observe()
		s.remove(s.file)
		s.sync("changed")
		testenv.Equal(t, s.observe(), whole)

		s.write(s.file, "")
		s.withKeys(", check: ['false']")
		s.sync("failed")
		testenv.Equal(t, s.read(s.file), "")
		s.withKeys(", check: [test, -s, '{}'], mode: 0640")
		s.sync("changed")
		testenv.Equal(t, s.observe(), whole)

		testenv.Check(t, os.Chmod(s.path(s.file), 0o666))
		s.sync("changed")
		info, err := os.Stat(s.path(s.file))
		testenv.Check(t, err)
		testenv.Equal(t, info.Mode(), 0o640)
	})
}

// annexes returns entries that give every type of sink that many names. Each is
// the name of a net, and of a gateway that leads to it.
func annexes(count int) (table string) {
	for i := range count {
		table += fmt.Sprintf("NET : 198.18.%d.0 : ANNEX%[1]d :\nGATEWAY : 192.0.2.%d, 198.18.%[1]d.1 : ANNEX%[1]d :\n",
			i, 100+i)
	}
	return table
}

// strangers is 200 hosts that make a table large, and that the tests filter out.
var strangers = strings.NewReplacer("198.18.", "198.19.", ".ORG", ".NET").Replace(testenv.Hosts(0, 200))

func TestEverySinkHoldsATableThatTakesItsNames(t *testing.T) {
	tryEverySink(t, func(t *testing.T, s *trial) {
		s.withKeys(", exclude: '*.example.net'")
		s.install(farTable + strangers + annexes(30))
		before := s.observe()

		short := nearTable + strangers + annexes(1)
		s.write("hosts.txt", short)
		held := s.sync("held").FirstHold()
		testenv.Contains(t, held.Reason, "in sink ", "30 of 32 names")
		testenv.Contains(t, fmt.Sprint(held.Details.Lost), "ANNEX29")
		testenv.Equal(t, s.observe(), before)

		s.Accept = id(short)
		s.sync("changed")
		testenv.Equal(t, s.observe() != before, true)
	})
}

func TestEverySinkOfHostsHoldsATableThatTakesOnlyHosts(t *testing.T) {
	tryEverySink(t, func(t *testing.T, s *trial) {
		s.withKeys(", exclude: '*.example.net'")
		var hosts string
		for i := range 30 {
			hosts += fmt.Sprintf("HOST : 192.0.2.%d : DESK%[1]d :\n", 100+i)
		}
		s.install(farTable + strangers + hosts)
		before := s.observe()

		// A sink that does not write hosts may take the table, because it then loses nothing.
		s.write("hosts.txt", farTable+strangers)
		result := s.Sync(t.Context())
		testenv.Equal(t, result.Failed(), false)
		testenv.Equal(t, s.observe(), before)
	})
}

// changedLines returns the lines of a sink's diff that start with a mark, in lower case.
func changedLines(result SinkResult, mark byte) (lines string) {
	for _, diff := range result.Diffs {
		for line := range strings.Lines(diff.Lines) {
			if line[0] == mark {
				lines += strings.ToLower(line)
			}
		}
	}
	return lines
}

func TestEverySinkShowsItsChange(t *testing.T) {
	tryEverySink(t, func(t *testing.T, s *trial) {
		far := regexp.MustCompile(`far|203\.0\.113`)
		testenv.Equal(t, len(s.install(nearTable).Diffs), 0) // Nobody asked.

		s.DryRun = true
		planned := s.install(farTable)
		testenv.Equal(t, far.MatchString(changedLines(planned, '+')), true)
		testenv.Equal(t, far.MatchString(changedLines(planned, '-')), false)
		s.DryRun, s.Diff = false, true
		testenv.Equal(t, fmt.Sprint(s.install(farTable).Diffs), fmt.Sprint(planned.Diffs))

		// The user's change to a filter is shown unasked, and is never held.
		s.Diff = false
		s.withConfig("guard: {max_loss: 0%}\n", ", exclude: far")
		filtered := s.sync("changed").Sinks[0]
		testenv.Equal(t, filtered.KeysChanged, true)
		testenv.Equal(t, far.MatchString(changedLines(filtered, '-')), true)
	})
}

const typedLine = "192.0.2.77 typed-by-hand\n"

// typeInto adds a line to what the sink owns: above the END marker, or at the end.
func (s *trial) typeInto(line string) (edited string) {
	s.t.Helper()
	before, after, isBlock := strings.Cut(s.read(s.file), "# END hostsync")
	edited = before + line
	if isBlock {
		edited += "# END hostsync" + after
	}
	s.write(s.file, edited)
	return edited
}

// expectBackup checks that a pass made one private backup, with that content.
func (s *trial) expectBackup(result SinkResult, content string) {
	s.t.Helper()
	if len(result.Backups) != 1 {
		s.t.Fatalf("the backups are %v, want one", result.Backups)
	}
	backup := result.Backups[0]
	testenv.Equal(s.t, backup.Path, s.path(s.file))
	testenv.Equal(s.t, filepath.Dir(backup.Copy), s.path("state/backups"))
	testenv.Equal(s.t, testenv.Read(s.t, backup.Copy), content)
	info, err := os.Stat(backup.Copy)
	testenv.Check(s.t, err)
	testenv.Equal(s.t, info.Mode(), 0o600)
}

func TestEverySinkBacksUpEachEdit(t *testing.T) {
	tryFileSinks(t, func(t *testing.T, s *trial) {
		// The sink's own work needs no backup, and nor does a change of mode.
		testenv.Equal(t, len(s.install(nearTable).Backups), 0)
		testenv.Equal(t, len(s.install(farTable).Backups), 0)
		s.withKeys(", mode: 0640")
		testenv.Equal(t, len(s.sync("changed").Sinks[0].Backups), 0)

		first := s.typeInto(typedLine)
		s.DryRun = true
		planned := s.sync("changed").Sinks[0]
		s.DryRun = false
		repaired := s.sync("changed").Sinks[0]
		s.expectBackup(repaired, first)
		testenv.Equal(t, fmt.Sprint(planned.Backups), fmt.Sprint(repaired.Backups))
		testenv.Equal(t, repaired.Backups[0].Edited, true)
		testenv.Equal(t, strings.Contains(s.read(s.file), typedLine), false)

		// A second edit gets its own backup, also when the table changes with it.
		second := s.typeInto("; another\n")
		s.expectBackup(s.install(nearTable), second)
		s.expectBackup(repaired, first)
	})
}

func TestEverySinkBacksUpAnEditDuringAPass(t *testing.T) {
	tryFileSinks(t, func(_ *testing.T, s *trial) {
		s.install(nearTable)
		var edited string
		s.Fault = func(step, path string) error {
			if step == "rename" && path == s.path(s.file) && edited == "" {
				edited = s.typeInto(typedLine)
			}
			return nil
		}
		s.expectBackup(s.install(farTable), edited)
	})
}

func TestEverySinkReplacesNothingWithoutItsBackup(t *testing.T) {
	tryFileSinks(t, func(t *testing.T, s *trial) {
		s.install(nearTable)
		edited := s.typeInto(typedLine)
		s.write("state/backups", "a file where the folder should be")
		for _, s.DryRun = range []bool{true, false} {
			testenv.Fails(t, s.sync("failed").Sinks[0].Err, "cannot be backed up")
		}
		testenv.Equal(t, s.read(s.file), edited)
	})
}

func TestEverySinkKnowsItsOwnWorkAfterACrash(t *testing.T) {
	tryFileSinks(t, func(t *testing.T, s *trial) {
		s.install(nearTable)
		// Each pass dies just after it has replaced the file, or just before.
		for i, lastStep := range []string{"sync folder", "rename", "sync folder"} {
			hasCrashed := false
			s.Fault = func(step, path string) error {
				hasCrashed = hasCrashed || step == lastStep && strings.HasPrefix(path, s.path("out"))
				if hasCrashed {
					return syscall.EIO
				}
				return nil
			}
			s.write("hosts.txt", nearTable+annexes(i+1))
			testenv.Equal(t, len(s.sync("failed").Sinks[0].Backups), 0)
		}
		s.Fault = nil
		testenv.Equal(t, len(s.install(farTable).Backups), 0)
	})
}

func TestEverySinkFollowsAnEmptiedOverlayWithNoHold(t *testing.T) {
	tryEverySink(t, func(t *testing.T, s *trial) {
		s.withConfig("overlays: local.txt\n", "")
		s.write("local.txt", annexes(25))
		s.write("hosts.txt", farTable)
		testenv.Equal(t, len(s.sync("changed").Changes.OfOwn), 0) // There is nothing to compare with yet.

		s.write("local.txt", "")
		testenv.Equal(t, changelog.Summary(s.sync("changed").Changes.OfOwn), "50 removed")
		testenv.Equal(t, strings.Contains(strings.ToLower(s.observe()), "annex"), false)
		s.sync("unchanged")
		info, err := os.Stat(s.path("state/tables/" + id(annexes(25)) + ".zst"))
		testenv.Check(t, err)
		testenv.Equal(t, info.Mode(), 0o600) // The overlay may be private.
	})
}

func TestEverySinkIsLookedAtByTheStatus(t *testing.T) {
	tryFileSinks(t, func(t *testing.T, s *trial) {
		var checker health.Checker
		expect := func(status string, problems ...string) {
			t.Helper()
			got := checker.Check(s.Config, time.Now())
			testenv.Equal(t, got.Status, status)
			testenv.Equal(t, got.Sinks[0].OK, status == "ok")
			testenv.Contains(t, fmt.Sprint(got.Problems), problems...)
		}
		s.install(nearTable)
		// The checker remembers a file that is old, and must still see it change.
		testenv.Check(t, os.Chtimes(s.path(s.file), time.Time{}, time.Now().Add(-time.Hour)))
		expect("ok")

		for _, damage := range []func(){
			func() { s.typeInto(typedLine) },
			func() { s.write(s.file, "") },
			func() { s.remove(s.file) },
		} {
			damage()
			expect("failing", s.path(s.file))
			s.sync("changed")
			expect("ok")
		}

		// A pass that is under way is no fault, at any of its steps.
		s.Fault = func(string, string) error {
			expect("ok")
			return nil
		}
		s.install(farTable)
	})
}

// expectSameFailure checks that a dry run and a real pass both fail, in the same words.
func (s *trial) expectSameFailure(words ...string) {
	s.t.Helper()
	before := s.files("")
	s.DryRun = true
	planned := s.sync("failed").Sinks[0].Err
	testenv.Equal(s.t, s.files(""), before)
	s.DryRun = false
	testenv.Fails(s.t, planned, words...)
	testenv.Equal(s.t, fmt.Sprint(s.sync("failed").Sinks[0].Err), planned.Error())
}

func TestEverySinkFindsAMissingReloadProgramInADryRun(t *testing.T) {
	tryEverySink(t, func(_ *testing.T, s *trial) {
		s.withKeys(", reload: [no-such-program]")
		s.write("hosts.txt", nearTable)
		s.expectSameFailure("no-such-program: command not found")
	})
}

func TestEverySinkNamesALockedFileInADryRunToo(t *testing.T) {
	tryFileSinks(t, func(t *testing.T, s *trial) {
		s.install(nearTable)
		s.write("hosts.txt", farTable)
		for _, c := range []struct{ flag, name, path string }{
			{"i", "immutable", s.path(s.file)}, {"a", "append-only", s.path(s.file)}, {"i", "immutable", s.path("out")},
		} {
			unlock := testenv.Chattr(t, c.flag, c.path)
			s.expectSameFailure("the "+c.name+" flag is set", "chattr -"+c.flag+" "+c.path+`"`)
			unlock()
		}
		s.sync("changed")
	})
}

func TestEverySinkKeepsTheInodeWithInPlace(t *testing.T) {
	tryFileSinks(t, func(t *testing.T, s *trial) {
		s.withKeys(", in_place: true")
		s.install(nearTable)
		// A hard link sees what a container's mount does.
		testenv.Check(t, os.Link(s.path(s.file), s.path("mounted")))
		for _, table := range []string{farTable, nearTable} {
			before := s.read("mounted")
			s.install(table)
			testenv.Equal(t, s.read("mounted"), s.read(s.file))
			testenv.Equal(t, s.read("mounted") != before, true)
		}

		// An edit that comes just before the write is not overwritten unseen.
		var edited string
		s.Fault = func(step, path string) error {
			if step == "rename" && strings.HasSuffix(path, ".pending") && edited == "" {
				edited = s.typeInto(typedLine)
			}
			return nil
		}
		s.expectBackup(s.install(farTable), edited)
	})
}

func TestEverySinkRefusesToWriteOverAnInput(t *testing.T) {
	tryFileSinks(t, func(t *testing.T, s *trial) {
		written := s.install(farTable).Written
		for _, path := range written {
			testenv.Check(t, os.Symlink(path, s.path("link")))
			for _, input := range []string{path, "link"} {
				_, err := config.Parse([]byte("sources: "+input+"\nsinks: {"+s.keys+"}"), s.path("hostsync.yaml"))
				testenv.Fails(t, err, "is a source, and would be overwritten")
			}
			s.remove("link")
		}
		testenv.Equal(t, len(written) > 0, true)
	})
}

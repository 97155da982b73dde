package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestASitesShortTableIsHeldUntilAccepted(t *testing.T) {
	t.Parallel()
	s := newSite(t, "sources: hosts.txt"+threeSinks)
	s.publish("19881128.txt")
	s.run(0, "sync")
	before := s.snapshot()
	s.publish("19881208.txt")
	_, stderr := s.run(3, "sync")
	testenv.Contains(t, stderr, "names would vanish or move (80%; max_loss is 30%)", "would vanish or move: ")
	testenv.Equal(t, s.snapshot(), before)
	status, _ := s.run(1, "status")
	testenv.Contains(t, status, "held\n")

	// The commands that it prints work as they stand.
	offered := func(label string) []string {
		return strings.Fields(regexp.MustCompile(label + `: hostsync (.*)`).FindStringSubmatch(stderr)[1])
	}
	s.run(1, offered("to see every change")...)
	s.run(3, "sync", "--accept", "0123456789ab")
	s.run(0, offered("to install it")...)
	checkPairs(t, s.read("out/hosts"), expected(t, "19881208.txt"))
	s.run(0, "status")
}

func TestAReplayOfEveryTableEqualsAFreshSync(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	const config = "sources: hosts.txt\nguard: {max_loss: 100%}" + threeSinks
	replayed, fresh := newSite(t, config), newSite(t, config)
	tables := testenv.Tables(t)
	for _, table := range tables {
		replayed.publish(table.Name)
		replayed.run(0, "sync")
		checkPairs(t, replayed.read("out/hosts"), table)
	}
	fresh.publish(tables[len(tables)-1].Name)
	fresh.run(0, "sync")
	for _, name := range []string{"out/hosts", "out/root.zone", "out/hosts.json"} {
		testenv.Equal(t, testenv.WithoutSerials(replayed.read(name)), testenv.WithoutSerials(fresh.read(name)))
	}
}

func TestRealMinisignSignsATableOnARealServer(t *testing.T) {
	t.Parallel()
	root := testenv.Dir(t)
	table := testenv.Write(t, root+"/hosts.txt", testenv.Hosts(0, 3))
	keys := t.TempDir()
	testenv.Run(t, "minisign", "-G", "-W", "-p", keys+"/pub", "-s", keys+"/key")
	testenv.Run(t, "minisign", "-S", "-s", keys+"/key", "-m", table)
	key := strings.Split(testenv.Read(t, keys+"/pub"), "\n")[1]
	s := newSite(t, "sources: ftp://"+testenv.Vsftpd(t, root, nil)+"/hosts.txt\npublic_key: "+key+threeSinks)
	s.run(0, "sync")
	testenv.Write(t, table, testenv.Hosts(0, 4))
	_, stderr := s.run(1, "sync")
	testenv.Contains(t, stderr, "the signature does not match")
}

func TestPasswordsReachNoOutputAndNoState(t *testing.T) {
	t.Parallel()
	root := testenv.Dir(t)
	testenv.Write(t, root+"/hosts.txt", testenv.Hosts(0, 3))
	server := testenv.Pyftpdlib(t, root, "-u", "me", "-P", "hunter2")
	s := newSite(t, "sources:\n- ftp://me:hunter2@"+server+"/missing\n"+
		"- {url: 'ftp://me@"+server+"/hosts.txt', password_file: password}"+threeSinks)
	s.write("password", "hunter2\r\n")
	var said string
	for _, args := range [][]string{{"sync", "--json"}, {"status"}, {"status", "--json"}, {"history"}} {
		stdout, stderr := s.run(0, args...)
		said += stdout + stderr
	}
	said += s.read("state/state.json")
	testenv.Contains(t, said, "ftp://me@"+server+"/missing", "550")
	testenv.Equal(t, strings.Contains(said, "hunter2"), false)
}

func TestFullAndReadOnlyDisksLeaveTheOldBytes(t *testing.T) {
	t.Parallel()
	if !testenv.Unshared(t) {
		return
	}
	// etc/hosts is as in a container: a file mounted in a read-only folder.
	s := newSite(t, "sources: hosts.txt\nsinks: [{type: hosts, path: disk/plain}, {type: hosts, path: etc/hosts}]")
	for _, dir := range []string{"disk", "etc"} {
		testenv.Check(t, os.Mkdir(s.path(dir), 0o755))
		testenv.Mount(t, "-t", "tmpfs", "-o", "size=64k", "tmpfs", s.path(dir))
		s.write(dir+"/hosts", "127.0.0.1 localhost\n")
	}
	testenv.Mount(t, "--bind", s.path("disk/hosts"), s.path("etc/hosts"))
	testenv.Run(t, "mount", "--no-mtab", "-o", "remount,ro", s.path("etc"))
	s.write("hosts.txt", testenv.Hosts(0, 10))
	s.run(0, "sync")
	testenv.Contains(t, s.read("disk/hosts"), "localhost", "h9.example.org")
	backups, _ := filepath.Glob(s.path("state/backups/hosts.*"))
	testenv.Equal(t, testenv.Read(t, backups[0]), "127.0.0.1 localhost\n")

	testenv.Fails(t, os.WriteFile(s.path("disk/filler"), make([]byte, 64<<10), 0o644), "no space")
	s.write("hosts.txt", testenv.Hosts(0, 400))
	before := s.read("disk/plain") + s.read("etc/hosts")
	refused := func(causes ...string) {
		t.Helper()
		_, stderr := s.run(1, "sync", "--dry-run")
		testenv.Contains(t, stderr, causes[0])
		_, stderr = s.run(1, "sync")
		testenv.Contains(t, stderr, causes...)
		testenv.Equal(t, s.read("disk/plain")+s.read("etc/hosts"), before)
	}
	refused("disk/plain: no space left on device; free some space", "etc/hosts: no space left")
	testenv.Check(t, os.Remove(s.path("disk/filler")))
	testenv.Run(t, "mount", "--no-mtab", "-o", "remount,ro", s.path("disk"))
	refused("disk/plain: read-only file system", "etc/hosts: read-only file system")

	testenv.Run(t, "mount", "--no-mtab", "-o", "remount,rw", s.path("disk"))
	s.run(0, "sync")
	testenv.Contains(t, s.read("etc/hosts"), "localhost", "h399.example.org")
	entries, _ := os.ReadDir(s.path("disk"))
	testenv.Equal(t, len(entries), 2)
}

func TestAMountedFileSeesChangesOnlyWithInPlace(t *testing.T) {
	t.Parallel()
	if !testenv.Unshared(t) {
		return
	}
	s := newSite(t,
		"sources: hosts.txt\nsinks: [{type: hosts, path: renamed}, {type: hosts, path: kept, in_place: true}]")
	for _, name := range []string{"renamed", "kept"} {
		s.write(name, "127.0.0.1 localhost\n")
		s.write("container/"+name, "")
		testenv.Mount(t, "--bind", s.path(name), s.path("container/"+name))
	}
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.run(0, "sync")
	testenv.Equal(t, s.read("container/renamed"), "127.0.0.1 localhost\n")
	testenv.Equal(t, s.read("container/kept"), s.read("renamed"))
}

func TestConvertBacksUpAFileThatHasTheUsersLines(t *testing.T) {
	t.Parallel()
	const block = "192.0.2.9 mine\n# BEGIN hostsync lab\n# END hostsync lab\n"
	for name, c := range map[string]struct{ content, to, why string }{
		"a managed block": {block, "hosts", "it has a managed block"},
		"one in UTF-16": {
			"\xff\xfe" + strings.Join(strings.Split(block, ""), "\x00") + "\x00", "json", "it has a managed block",
		},
		"a hand-written zone": {
			"@ 60 MX 10 mail\n", "zone --origin example.org", "it has records that the new zone lacks",
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, "")
			s.write("hosts.txt", testenv.Hosts(0, 1))
			s.write("out/file", c.content)
			args := strings.Fields("convert hosts.txt -o out/file --to " + c.to)
			_, stderr := s.run(0, args...)
			testenv.Contains(t, stderr, c.why, "hostsync sync")
			testenv.Equal(t, s.read(regexp.MustCompile(`to (out/\.\S+),`).FindStringSubmatch(stderr)[1]), c.content)
			testenv.Equal(t, s.read("out/file") != c.content, true)

			// Its own output needs no backup.
			s.write("hosts.txt", testenv.Hosts(1, 2))
			_, stderr = s.run(0, args...)
			testenv.Equal(t, stderr, "")
		})
	}
}

// TestTheKernelIsAskedToSync watches the real system calls, because no other test
// can tell whether a sync happened.
func TestTheKernelIsAskedToSync(t *testing.T) {
	t.Parallel()
	s := newSite(t,
		"sources: hosts.txt\nsinks: [{type: hosts, path: out/renamed}, {type: hosts, path: out/kept, in_place: true}]")
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.write("out/kept", "127.0.0.1 localhost\n")
	testenv.Run(t, "strace", "-f", "-y", "-qq", "-o", s.path("trace"), "-e", "trace=fsync,/^rename,ftruncate",
		"hostsync", "sync", "-c", s.path("hostsync.yaml"))

	inOrder := regexp.MustCompile(
		`(?s)fsync\(\d+<\S*/out/\.renamed\.hostsync-\w+>.*rename\w*\([^\n]*/out/renamed".*fsync\(\d+<\S*/out>` +
			`.*ftruncate\(\d+<\S*/out/kept>.*fsync\(\d+<\S*/out/kept>`)
	if trace := s.read("trace"); !inOrder.MatchString(trace) {
		t.Errorf("a sync is missing, or out of order:\n%s", trace)
	}
}

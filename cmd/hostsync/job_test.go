package main

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/testenv"
)

// A listServer is a web server on which teams publish their lists.
type listServer struct {
	*httptest.Server
	mu             sync.Mutex
	lists          map[string]string
	authorizations string
}

func serveLists(t *testing.T) *listServer {
	t.Helper()
	s := &listServer{lists: map[string]string{}}
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.authorizations += r.Header.Get("Authorization")
		if list := s.lists[r.URL.Path]; list != "" {
			fmt.Fprint(w, list)
		} else {
			http.NotFound(w, r)
		}
	}))
	t.Cleanup(s.Close)
	return s
}

// publish replaces a list. An empty text takes it off the server.
func (s *listServer) publish(name, text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lists["/"+name] = text
}

// receivedAuthorizations returns the Authorization headers of all requests so far, joined.
func (s *listServer) receivedAuthorizations() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.authorizations
}

func (s *listServer) url(name string) string { return s.URL + "/" + name }

// hostLines returns a hosts file of numbered hosts.
func hostLines(count int) (text string) {
	for i := range count {
		text += fmt.Sprintf("198.18.0.%d h%d.example.org\n", i+1, i)
	}
	return text
}

// acceptCommand returns the command that a hold's message offers.
func acceptCommand(t *testing.T, message string) string {
	t.Helper()
	match := regexp.MustCompile(`to install it: (.*)`).FindStringSubmatch(message)
	if match == nil {
		t.Fatalf("no command is offered in:\n%s", message)
	}
	return match[1]
}

// job runs hostsync for the site's hosts file.
func (s site) job(code int, args ...string) (stdout, stderr string) {
	s.t.Helper()
	return s.run(code, append(args, "--hosts", "hosts", "--state-dir", "job")...)
}

func TestStockFilesSyncInSilenceAndComeOutAgain(t *testing.T) {
	t.Parallel()
	lists := serveLists(t)
	var urls []string
	for system, stock := range testenv.StockHostsFiles {
		name := fmt.Sprint("list", len(urls))
		lists.publish(name, stock+fmt.Sprintf("192.0.2.%d %s.example.org\n", len(urls)+1, name))
		urls = append(urls, lists.url(name))
		t.Log(name, "is", system)
	}
	for system, stock := range testenv.StockHostsFiles {
		t.Run(system, func(t *testing.T) {
			s := newSite(t, "")
			s.write("hosts", stock)
			_, stderr := s.job(0, append([]string{"sync"}, urls...)...)
			testenv.Equal(t, stderr, "")
			testenv.Equal(t, strings.Count(strings.TrimPrefix(s.read("hosts"), stock), "\tlist"), len(urls))

			stdout, stderr := s.job(0, "sync")
			testenv.Equal(t, stdout+stderr, "")
			s.job(0, "status")
			s.job(0, "remove")
			testenv.Equal(t, s.read("hosts"), stock)
		})
	}
}

func TestAJobOfTwoListsFromStartToEnd(t *testing.T) {
	t.Parallel()
	s, lists := newSite(t, ""), serveLists(t)
	const own = "192.0.2.7 mine\n"
	s.write("hosts", own)
	lists.publish("a", "192.0.2.1 a\n192.0.2.2 both\n")
	lists.publish("b", hostLines(20)+"192.0.2.3 both\n")

	stdout, stderr := s.job(0, "sync", lists.url("a"), lists.url("b"))
	testenv.Equal(t, strings.Count(stdout, "hosts and gateways: "), 1)
	testenv.Contains(t, stdout, "hosts and gateways: 22 added\n")
	testenv.Equal(t, stderr, fmt.Sprintf("overlays: warning: both is 192.0.2.2 in %s, but 192.0.2.3 in %s, "+
		"which wins\n", lists.url("a"), lists.url("b")))

	// One list is held, and the other goes on. The clash is not told again.
	lists.publish("a", "192.0.2.11 a\n192.0.2.2 both\n")
	lists.publish("b", "192.0.2.3 both\n")
	_, stderr = s.job(3, "sync")
	testenv.Equal(t, strings.Contains(stderr, "warning"), false)
	testenv.Contains(t, s.read("hosts"), "192.0.2.11\ta\n", "h19")
	stdout, _ = s.job(1, "status")
	testenv.Contains(t, stdout, "held\n", "of overlay "+lists.url("b"))
	s.run(0, strings.Fields(acceptCommand(t, stderr))[1:]...)
	testenv.Equal(t, strings.Contains(s.read("hosts"), "h19"), false)

	stdout, _ = s.job(0, "history", "h1?.*")
	testenv.Contains(t, stdout, "of overlay "+lists.url("b"), "+ host h19.example.org", "- host h10.example.org")
	s.job(0, "rollback")
	testenv.Contains(t, s.read("hosts"), "192.0.2.11\ta\n", "h19")

	lists.publish("b", "")
	_, stderr = s.job(1, "sync", "--news")
	testenv.Contains(t, stderr, "404", "failing since 20", "the old names are still in place")
	stdout, stderr = s.job(1, "sync", "--news")
	testenv.Equal(t, stdout+stderr, "")
	stdout, _ = s.job(1, "sync", "--json")
	testenv.Contains(t, stdout, `"overlays": [`, `"event": "failed"`, `"since": "20`)
	stdout, _ = s.job(1, "status", "--json")
	testenv.Contains(t, stdout, `"failing_since": "20`)
	lists.publish("b", "192.0.2.3 both\n")
	_, stderr = s.job(0, "sync", "--news")
	testenv.Contains(t, stderr, "has recovered")

	before := s.read("hosts")
	s.job(0, "remove", "--dry-run")
	testenv.Equal(t, s.read("hosts"), before)
	testenv.Check(t, os.RemoveAll(s.path("job")))
	s.job(0, "remove")
	testenv.Equal(t, s.read("hosts"), own)
}

func TestTheCommandThatGoesBackFromATypoWorks(t *testing.T) {
	t.Parallel()
	s, lists := newSite(t, ""), serveLists(t)
	lists.publish("a", "192.0.2.1 a\n")
	lists.publish("b", hostLines(20))
	s.write("token", "secret\n")
	s.job(0, "sync", lists.url("a"), lists.url("b"), "--token-file", "token", "--timeout", "90s")
	before := s.read("hosts")

	_, stderr := s.job(1, "sync", lists.url("typo"), "--token-file", "token", "--timeout", "90s", "--max-size", "1MiB")
	testenv.Contains(t, stderr, "it is to replace "+lists.url("a")+" and "+lists.url("b"), "--token-file ")
	wayBack := regexp.MustCompile(`to go back: hostsync (.*)`).FindStringSubmatch(stderr)[1]
	stdout, stderr := s.run(0, strings.Fields(wayBack)...)
	testenv.Equal(t, stdout+stderr+s.read("hosts"), before)
	s.job(0, "status")
}

func TestRemoveWorksWithADamagedJob(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.write("hosts", "192.0.2.7 mine\n")
	s.write("list", "192.0.2.1 a\n")
	s.job(0, "sync", "list")
	s.write("job/job.json", `{"format": 1, "hos`)
	_, stderr := s.job(2, "sync")
	testenv.Contains(t, stderr, "job.json is damaged", "run the job again")
	s.job(0, "remove")
	testenv.Equal(t, s.read("hosts"), "192.0.2.7 mine\n")
}

func TestAJobKeepsItsSecrets(t *testing.T) {
	t.Parallel()
	s, first, second := newSite(t, ""), serveLists(t), serveLists(t)
	first.publish("a", "192.0.2.1 a\n")
	second.publish("b", "192.0.2.2 b\n")
	s.write("token", "secret-token\n")
	s.job(0, "sync", first.url("a"), second.url("b?key=secret-key"), "--token-file", "token")
	testenv.Equal(t, first.receivedAuthorizations(), "Bearer secret-token")
	testenv.Equal(t, second.receivedAuthorizations(), "")

	var withSecrets string
	testenv.Check(t, filepath.WalkDir(s.path("job"), func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() && strings.Contains(testenv.Read(t, path), "secret-") {
			info, _ := d.Info()
			withSecrets += fmt.Sprint(strings.TrimPrefix(path, s.dir), " ", info.Mode())
		}
		return err
	}))
	testenv.Equal(t, withSecrets, "/job/private/job.json -rw-------")

	second.publish("b", "192.0.2.22 b\n")
	stdout, stderr := s.job(0, "sync")
	testenv.Equal(t, strings.Contains(stdout+stderr, "secret-"), false)
	testenv.Contains(t, s.read("hosts"), "192.0.2.22")

	// A job that no longer has the URL does not keep it.
	s.job(0, "sync", first.url("a"))
	s.job(0, "sync")
	left, err := os.ReadDir(s.path("job/private"))
	testenv.Check(t, err)
	testenv.Equal(t, len(left), 0)
}

func TestAMonitorNeedsNoSecretOfAJob(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		testenv.Skip(t, "needs root, to be another user")
	}
	s, lists := newSite(t, ""), serveLists(t)
	lists.publish("a", hostLines(1))
	s.job(0, "sync", lists.url("a?key=secret"), "--schedule", "@daily")
	s.write("hostsync", testenv.Read(t, testenv.Program(t, "hostsync")))
	testenv.Check(t, os.Chmod(s.path("hostsync"), 0o755))

	s.program = testenv.Program(t, "setpriv")
	asMonitor := []string{"--reuid=65534", "--regid=65534", "--clear-groups", s.path("hostsync")}
	stdout, _ := s.job(0, append(asMonitor, "status")...)
	testenv.Contains(t, stdout, "ok\n")
	_, stderr := s.job(2, append(asMonitor, "sync")...)
	testenv.Contains(t, stderr, "is private", "run this as the job's owner")
}

func TestAJobsScheduleSaysWhenItIsStale(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.write("a", "192.0.2.1 a\n")
	statusAfterSixHours := func(code int) {
		t.Helper()
		then := `"last_success": "` + time.Now().Add(-6*time.Hour).UTC().Format(time.RFC3339)
		s.write("job/state.json",
			regexp.MustCompile(`"last_success": "[^"]*`).ReplaceAllString(s.read("job/state.json"), then))
		s.job(code, "status")
	}
	s.job(0, "sync", "a")
	statusAfterSixHours(1)
	s.job(0, "sync", "--schedule", "@daily")
	statusAfterSixHours(0)
	s.job(0, "sync", "a")
	statusAfterSixHours(0)

	_, stderr := s.job(2, "sync", "--schedule", "daily")
	testenv.Contains(t, stderr, `--schedule: "daily"`)
	s.write("hostsync.yaml", "sources: a"+threeSinks)
	_, stderr = s.run(2, "sync", "--schedule", "@daily")
	testenv.Contains(t, stderr, "goes with --hosts")
}

func TestCheckLooksAtAJob(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	_, stderr := s.job(2, "check")
	testenv.Contains(t, stderr, "no job has been run")
	s.write("a", "192.0.2.1 a\n")
	s.job(0, "sync", "a")
	stdout, _ := s.job(0, "check")
	testenv.Contains(t, stdout, "the job for "+s.path("hosts")+": no errors")
	testenv.Check(t, os.Remove(s.path("a")))
	_, stderr = s.job(2, "check")
	testenv.Contains(t, stderr, s.path("a")+": no such file")
}

func TestTheAgentTakesAJobAndNamesTheHostsThatChanged(t *testing.T) {
	t.Parallel()
	s, lists := newSite(t, ""), serveLists(t)
	lists.publish("a", hostLines(9))
	agent := testenv.Start(t, "hostsync", "run", lists.url("a"), "--hosts", s.path("hosts"),
		"--state-dir", s.path("job"))
	agent.Await(t, "sink updated")
	testenv.Contains(t, agent.Log(),
		`hosts="+h0.example.org +h1.example.org +h2.example.org +h3.example.org +h4.example.org"`)
	testenv.Equal(t, strings.Contains(agent.Log(), `version=""`), false)
	s.job(0, "status")
}

func TestAnAgentFollowsTheJobThatWasLastRun(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.write("a", "192.0.2.1 a\n")
	s.write("b", "192.0.2.2 b\n")
	s.job(0, "sync", "a")
	s.write("a", "192.0.2.11 a\n")
	agent := testenv.Start(t, "hostsync", "run", "--hosts", s.path("hosts"), "--state-dir", s.path("job"),
		"--schedule", "@yearly")
	s.await("hosts", "192.0.2.11")

	s.job(0, "sync", "a", "b")
	s.write("b", "192.0.2.22 b\n")
	testenv.Check(t, agent.Process.Signal(syscall.SIGHUP))
	s.await("hosts", "192.0.2.22")
}

package main

import (
	"crypto/tls"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/hostsync/hostsync/internal/notify/fleet"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/testenv"
)

// A lab is a hub that signs a sheet.
type lab struct {
	site
	port, url string
	agent     *testenv.Process
}

// labSheet returns a sheet of some hosts, whose first has an address that differs for each version.
func labSheet(version, hosts int) string {
	sheet := fmt.Sprintf("Hostname,IP,Password\ndb,192.0.2.%d,hunter2\n", version)
	for i := 1; i < hosts; i++ {
		sheet += fmt.Sprintf("node%d,198.18.0.%[1]d,hunter2\n", i)
	}
	return sheet
}

// makeKey makes a key with the real minisign, and returns its public half.
func (s site) makeKey(name string) string {
	s.t.Helper()
	testenv.Run(s.t, "minisign", "-G", "-W", "-p", s.path(name+".pub"), "-s", s.path(name+".key"))
	return strings.Split(s.read(name+".pub"), "\n")[1]
}

// newLab returns a hub with no sink that has not been started, and its public key.
func newLab(t *testing.T, keys string) (*lab, string) {
	t.Helper()
	l := &lab{port: testenv.FreePort(t)}
	l.url = "http://127.0.0.1:" + l.port
	l.site = newSite(t, "sources: lab.csv\nwatch: true\nschedule: '@yearly'\nguard: {max_loss: 100%}\n"+
		"hub: {secret_key_file: minisign.key}\nlisten:\n  web: "+l.port+"\n"+keys)
	l.write("lab.csv", labSheet(1, 40))
	return l, l.makeKey("minisign")
}

func (l *lab) start() {
	l.t.Helper()
	l.agent = l.site.agent()
	l.agent.AwaitPort(l.t, l.port)
	awaitRoute(l.t, l.port, "/hosts", "db")
}

func (l *lab) get(route string) string {
	l.t.Helper()
	_, body, _ := strings.Cut(httpGet(l.t, l.url+route), "\n")
	return body
}

// edit saves a version of the sheet, and waits until the hub has it.
func (l *lab) edit(version, hosts int) {
	l.t.Helper()
	l.write("lab.csv", labSheet(version, hosts))
	l.awaitVersion(version)
}

func (l *lab) awaitVersion(version int) {
	l.t.Helper()
	awaitRoute(l.t, l.port, "/hosts", fmt.Sprintf("192.0.2.%d\tdb", version))
}

// states returns the states in /clients.json in their order, each with how many machines have it.
func (l *lab) states() string {
	l.t.Helper()
	var document struct{ Clients []fleet.Client }
	testenv.Check(l.t, json.Unmarshal([]byte(l.get("/clients.json")), &document))
	counts := fleet.Count(document.Clients)
	var states []string
	for _, c := range document.Clients {
		states = append(states, fmt.Sprint(counts[c.State], " ", c.State))
	}
	return strings.Join(slices.Compact(states), ", ")
}

// syncAll runs a pass on each of some followers at once. Each must exit with the given code.
func syncAll(t *testing.T, followers []site, code int, args ...string) {
	t.Helper()
	var syncing sync.WaitGroup
	for _, f := range followers {
		syncing.Go(func() {
			cmd := exec.Command("hostsync",
				slices.Concat([]string{"sync", "--hosts", "hosts", "--state-dir", "job"}, args)...)
			cmd.Dir = f.dir
			if out, err := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != code {
				t.Errorf("a follower: %v, want exit code %d\n%s", err, code, out)
			}
		})
	}
	syncing.Wait()
}

func TestAHubShowsThirtyFollowersRightly(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	monitor := "127.0.0.1:" + testenv.FreePort(t)
	hub, key := newLab(t, "  http: '"+monitor+"'\n")
	hub.start()
	all := make([]site, 30)
	for i := range all {
		all[i] = newSite(t, "")
	}
	syncAll(t, all, 0, hub.url+"/hosts", "--public-key", key, "--report", "--retries", "0")
	testenv.Equal(t, hub.states(), "30 current")

	// A change reaches the hub's view in the pass that installs it.
	hub.edit(2, 40)
	testenv.Equal(t, hub.states(), "30 behind")
	syncAll(t, all[:28], 0)
	all[28].write("hosts", "# BEGIN hostsync\n")
	syncAll(t, all[28:29], 1)
	testenv.Equal(t, hub.states(), "1 failing, 1 behind, 28 current")
	all[28].write("hosts", "")

	// The followers hold a sheet that has lost most of its rows, and one user accepts it.
	hub.edit(3, 5)
	syncAll(t, all[:20], 3)
	syncAll(t, all[:1], 0, "--accept", state.ID([]byte(hub.get("/hosts"))))
	const afterTheHold = "1 failing, 19 held, 9 behind, 1 current"
	testenv.Equal(t, hub.states(), afterTheHold)
	testenv.Contains(t, hub.get("/"), "30 machines follow", "19 held")
	testenv.Contains(t, httpGet(t, "http://"+monitor+"/metrics"), `hostsync_clients{state="held"} 19`,
		`state="failing"} 1`, `hostsync_table_info{id="`+state.ID([]byte(labSheet(3, 5)))+`"} 1`)

	// The reports outlast an outage of the hub.
	testenv.Equal(t, hub.agent.Stop(), 0)
	syncAll(t, all, 1)
	hub.start()
	testenv.Equal(t, hub.states(), afterTheHold)

	// A rollback is signed afresh, so even the machine that has the newer table takes it.
	hub.run(0, "rollback")
	hub.awaitVersion(2)
	syncAll(t, all, 0)
	testenv.Equal(t, hub.states(), "30 current")
	for _, f := range all {
		testenv.Contains(t, f.read("hosts"), "192.0.2.2\tdb\n", "node39")
	}

	all[0].write("hostsync.yaml", "sources: {url: '"+hub.url+"/hosts', report: true}\nstale_after: 1s\n"+
		"state_dir: job\nsinks: {type: hosts, path: hosts}")
	all[0].run(0, "sync")
	testenv.Eventually(t, "a machine falls silent", func() bool { return hub.states() == "1 silent, 29 current" })
}

func TestMinisignVerifiesEachFileAndAKeyCanBeReplaced(t *testing.T) {
	t.Parallel()
	hub, oldKey := newLab(t, "")
	hub.start()
	for _, route := range []string{"/hosts", "/hosts.txt", "/hosts.json"} {
		hub.write("copy", hub.get(route))
		hub.write("copy.minisig", hub.get(route+".minisig"))
		testenv.Contains(t, testenv.Run(t, "minisign", "-V", "-H", "-P", oldKey, "-m", hub.path("copy")),
			"file:"+route[1:])
	}
	testenv.Contains(t, hub.get("/"), "hostsync sync "+hub.url+"/hosts --hosts /etc/hosts --public-key ")

	// The follower's source is a server that passes on what the test gives it.
	newKey, relay, follower := hub.makeKey("next"), serveLists(t), newSite(t, "")
	passOn := func(table, signature string) {
		relay.publish("hosts", table)
		relay.publish("hosts.minisig", signature)
	}
	first, firstSignature := hub.get("/hosts"), hub.get("/hosts.minisig")
	passOn(first, firstSignature)
	follower.job(0, "sync", relay.url("hosts"), "--public-key", oldKey, "--public-key", newKey)

	hub.write("minisign.key", hub.read("next.key"))
	hub.write("lab.csv", labSheet(2, 40))
	testenv.Check(t, hub.agent.Process.Signal(syscall.SIGHUP))
	hub.agent.Await(t, "config reloaded")
	hub.edit(3, 40)
	passOn(hub.get("/hosts"), hub.get("/hosts.minisig"))
	follower.job(0, "sync")
	testenv.Contains(t, follower.read("hosts"), "192.0.2.3\tdb")

	passOn(first, firstSignature)
	_, stderr := follower.job(1, "sync")
	testenv.Contains(t, stderr, "is older than the accepted table's")
	_, stderr = follower.job(0, "sync", relay.url("hosts"))
	testenv.Contains(t, stderr, "no longer checks signatures")
}

func TestMistakesWithAHubsKey(t *testing.T) {
	t.Parallel()
	hub, _ := newLab(t, "")
	for content, want := range map[string]string{hub.read("minisign.pub"): "is a public key",
		"x": "not a minisign secret"} {
		hub.write("minisign.key", content)
		for _, command := range []string{"check", "run"} {
			_, stderr := hub.run(2, command)
			testenv.Contains(t, stderr, "secret_key_file", want)
		}
	}
	for config, want := range map[string]string{
		"hub: {title: Lab}":                "hub has no effect without a web server",
		"public_key: []":                   "public_key is an empty list",
		"public_key:":                      "is empty",
		"overlays: {url: a, report: true}": "report is for the http",
	} {
		hub.write("hostsync.yaml", "sources: lab.csv\n"+config+threeSinks)
		_, stderr := hub.run(2, "sync")
		testenv.Contains(t, stderr, want)
	}
}

func TestAHubPublishesOnlyTheColumnsThatItReads(t *testing.T) {
	t.Parallel()
	hub, key := newLab(t, "notify: {command: [sh, -c, 'cat >> events']}\n")
	hub.start()
	hub.write("lab.csv", strings.Replace(labSheet(2, 40), "198.18.0.2,", "198.18.0.2O,", 1)+"root,hunter2\n")
	hub.awaitVersion(2)
	for _, route := range []string{"/", "/?q=db", "/hosts", "/hosts.txt", "/hosts.json", "/mirror.txt"} {
		testenv.Equal(t, strings.Contains(hub.get(route), "hunter2"), false)
	}
	hub.run(0, "diff", "lab.csv", hub.url+"/mirror.txt")
	stored, _ := filepath.Glob(hub.path("state/tables/*"))
	info, err := os.Stat(stored[0])
	testenv.Check(t, err)
	testenv.Equal(t, info.Mode(), 0o600)

	// The row with the letter O has been left out, and nothing says that all is well.
	testenv.Contains(t, hub.get("/"), "2 rows of lab.csv are unreadable", "See line 4, 42.")
	testenv.Equal(t, strings.Contains(hub.get("/"), "All is well"), false)
	stdout, _ := hub.run(0, "status")
	testenv.Contains(t, stdout, "are left out; line 4; line 42;")
	hub.await("events", "are left out; line 4")
	testenv.Equal(t, strings.Contains(hub.read("events")+hub.read("state/state.json"), "hunter2"), false)

	// Where the bytes must stay as they are, the user is told once, and by status.
	for _, keys := range []string{"sinks: {type: mirror, path: copy}", "listen: {web: 1}\npublic_key: " + key} {
		s := newSite(t, "sources: lab.csv\n"+keys)
		s.write("lab.csv", labSheet(1, 3))
		testenv.Run(t, "minisign", "-S", "-s", hub.path("minisign.key"), "-m", s.path("lab.csv"))
		_, stderr := s.run(0, "sync")
		testenv.Contains(t, stderr, `gets the whole sheet, with "Password"`)
		_, stderr = s.run(0, "sync")
		stdout, _ := s.run(0, "status")
		testenv.Equal(t, stderr, "")
		testenv.Contains(t, stdout, `"Password"`)
	}
}

func TestASheetThatIsReadInAnotherWayShowsNoPassword(t *testing.T) {
	t.Parallel()
	const rows = "192.0.2.1\tdb\thunter1\n192.0.2.2\tweb\thunter2\n"
	for name, mistake := range map[string]string{
		"no header":      rows,
		"swapped titles": "IP\tPassword\tHostname\n" + rows,
		"another title":  "IP\tHostname\tAliases\n" + rows,
	} {
		t.Run(name, func(t *testing.T) {
			hub, _ := newLab(t, "")
			hub.write("hostsync.yaml", strings.Replace(hub.read("hostsync.yaml"), "max_loss: 100%", "allow_loss: 0", 1))
			hub.write("lab.csv", "IP\tHostname\tPassword\n"+rows)
			hub.start()
			before := state.ID([]byte(hub.read("lab.csv")))
			hub.write("lab.csv", mistake)
			hub.agent.Await(t, "table held")
			held := state.ID([]byte(mistake))
			change := "/?change=" + before + "-" + held
			awaitRoute(t, hub.port, change, "Only its removals")
			for _, route := range []string{"/", change, "/?held=" + held, "/hosts", "/mirror.txt"} {
				testenv.Equal(t, strings.Contains(hub.get(route), "hunter"), false)
			}
			info, err := os.Stat(hub.path("state/tables/" + held + ".zst"))
			testenv.Check(t, err)
			testenv.Equal(t, info.Mode(), 0o600)
		})
	}
}

func TestASheetThatAnyoneCouldReadInTheStateIsHidden(t *testing.T) {
	t.Parallel()
	s := newSite(t, "sources: lab.csv"+threeSinks)
	s.write("lab.csv", labSheet(1, 3))
	s.run(0, "sync")
	stored := s.path("state/tables/" + state.ID([]byte(labSheet(1, 3))) + ".zst")
	testenv.Check(t, os.Chmod(stored, 0o644))
	s.run(0, "sync")
	info, err := os.Stat(stored)
	testenv.Check(t, err)
	testenv.Equal(t, info.Mode(), 0o600)

	// The error of a sheet with nothing else in it may be quoted.
	s.write("lab.csv", "Hostname,IP\ndb,192.0.2.1\nnode1,198.18.0.1\nnode2,198.18.0.2O\n")
	s.run(0, "sync")
	stdout, _ := s.run(0, "status")
	testenv.Contains(t, stdout, `line 4: "198.18.0.2O", in the row of "node2"`)
}

func TestAReportGoesOnlyToItsOwnSource(t *testing.T) {
	t.Parallel()
	var reports atomic.Int32
	elsewhere := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reports.Add(int32(len(r.Header.Values(fleet.Header))))
		fmt.Fprint(w, hostLines(1))
	}))
	defer elsewhere.Close()
	redirector := httptest.NewServer(http.RedirectHandler(elsewhere.URL+"/a", http.StatusFound))
	defer redirector.Close()

	s := newSite(t, "")
	s.job(0, "sync", redirector.URL, elsewhere.URL+"/b", "--report")
	s.job(0, "sync", elsewhere.URL+"/a")
	s.job(0, "sync", elsewhere.URL+"/a", "--report", "--dry-run")
	testenv.Equal(t, reports.Load(), 0)
	s.job(0, "sync", elsewhere.URL+"/a", "--report")
	testenv.Equal(t, reports.Load(), 1)
}

func TestAFollowerBehindSquidDownloadsOnlyWhatIsNew(t *testing.T) {
	t.Parallel()
	hub, _ := newLab(t, "")
	hub.start()
	setting := regexp.MustCompile("`(refresh_pattern.*?)`").FindStringSubmatch(testenv.Read(t,
		checkout+"/docs/hub.md"))[1]
	counter, proxy := countStatuses(t, hub.port), testenv.Squid(t, setting)
	followers := []site{newSite(t, ""), newSite(t, "")}
	syncBoth := func() string {
		for _, f := range followers {
			f.useProxy(proxy)
			f.job(0, "sync", strings.Replace(counter.url, "127.0.0.1", testenv.SquidHost, 1)+"/hosts", "--report")
		}
		testenv.Equal(t, hub.states(), "2 current")
		return counter.take()
	}
	testenv.Equal(t, syncBoth(), "1 downloads, 1 not changed")
	testenv.Equal(t, syncBoth(), "0 downloads, 2 not changed")
	hub.edit(2, 40)
	syncBoth()
	testenv.Equal(t, syncBoth(), "0 downloads, 2 not changed")
}

// followHubRecipe goes from a workbook to a signed follower, with the manual's config and its block for nginx.
func followHubRecipe(t *testing.T, config, block string) {
	t.Helper()
	hub, key := newLab(t, "")
	ca, front, counter := testenv.NewCA(t), testenv.FreePort(t), countStatuses(t, hub.port)
	hub.write("hostsync.yaml", strings.NewReplacer(
		"/srv/lab/", "", "/var/lib/hostsync", "state", `":8080"`, hub.port).Replace(config))
	hub.write("hosts.xlsx",
		testenv.Openpyxl(t, `for row in [["Hostname", "IP"], ["db", "192.0.2.1"]]: sheet.append(row)`))
	hub.start()
	// The cache is on for all servers, as it may be on a proxy that is already there.
	testenv.Nginx(t, front, "proxy_cache_path cache keys_zone=all:1m; proxy_cache all;\n"+strings.NewReplacer(
		"443", "127.0.0.1:"+front, "http://127.0.0.1:8080", counter.url,
		"/etc/ssl/hub.crt", ca.CertFile, "/etc/ssl/hub.key", ca.KeyFile).Replace(block))

	follower, url := newSite(t, ""), "https://127.0.0.1:"+front
	client := http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: ca.Pool}}}
	response, err := client.Get(url)
	testenv.Check(t, err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	testenv.Check(t, err)
	command := html.UnescapeString(regexp.MustCompile(`<pre>(.*)</pre>`).FindStringSubmatch(string(page))[1])
	testenv.Equal(t, command, "hostsync sync "+url+"/hosts --hosts /etc/hosts --public-key "+key+" --report")

	follower.job(0, "sync", url+"/hosts", "--public-key", key, "--report", "--ca-file", ca.CertFile)
	testenv.Contains(t, follower.read("hosts"), "192.0.2.1\tdb")
	counter.take()
	follower.job(0, "sync")
	testenv.Equal(t, counter.take()+"; "+hub.states(), "0 downloads, 1 not changed; 1 current")
}

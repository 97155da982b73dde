package web

import (
	"fmt"
	"html"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/notify/fleet"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/internal/testenv"
)

var tag = regexp.MustCompile(`(?s)<style>.*?</style>|<[^>]*>`)

// text returns the words of a page, once it has stopped waiting for comparisons.
func (h hub) text(path string) string {
	h.t.Helper()
	var page string
	testenv.Eventually(h.t, "the page is complete", func() bool {
		page = h.get(path).body
		return !strings.Contains(page, `id="waiting"`)
	})
	return strings.Join(strings.Fields(html.UnescapeString(tag.ReplaceAllString(page, " "))), " ")
}

// A site is a hub with a config and a state.
type site struct {
	hub
	cfg *config.Config
}

func newSite(t *testing.T, text string) site {
	t.Helper()
	cfg, err := config.Parse([]byte(text), t.TempDir()+"/hostsync.yaml")
	testenv.Check(t, err)
	return site{cfg: cfg, hub: startHub(t, &Server{
		Status:   func() *health.Status { return new(health.Checker).Check(cfg, time.Now()) },
		History:  func() (history.History, error) { return history.Open(cfg) },
		ErrorLog: log.New(io.Discard, "", 0),
	})}
}

const oneSink = "\nsinks: {type: json, path: json}"

// sync does a pass with a new hosts.txt, publishes the outcome, and returns the table's ID.
func (s site) sync(table string) string {
	s.t.Helper()
	testenv.Write(s.t, s.cfg.Dir+"/hosts.txt", table)
	pass.Pass{Config: s.cfg}.Sync(s.t.Context())
	installed, err := history.Installed(s.cfg, "")
	testenv.Check(s.t, err)
	s.Publish(Publication{Table: installed.Table, Raw: installed.Raw, Signature: installed.Signature})
	return state.ID([]byte(table))
}

func TestSearchTakesNamesGlobsAddressesAndPrefixes(t *testing.T) {
	table, _, err := hosttab.Parse([]byte(`HOST : 192.0.2.10 : ALPHA-2 :
HOST : 192.0.2.1, CHAOS 17 : A.EXAMPLE,ALPHA :
HOST : [2001:db8::1], 198.51.100.1 : XN--BCHER-KVA.EXAMPLE :
`), hosttab.Options{})
	testenv.Check(t, err)
	for typed, want := range map[string]string{
		"Alpha": "[1 0]", "a.example.": "[1 2]", "*.EXAMPLE": "[1 2]", "alpha-?": "[0]", "*": "[0 1 2]",
		"[": "[]", "nobody": "[]",
		"192.0.2.1": "[1]", "192.000.002.001": "[1]", "192.0.2.": "[0 1]", "192.0.2.8/29": "[0]",
		"2001:DB8:0::1": "[2]",
		"chaos 17":      "[1]", "bücher.example": "[2]",
	} {
		q := parseQuery(typed)
		exact, partial := q.count(table)
		if got := fmt.Sprint(q.search(table, exact, newPager(exact+partial, nil))); got != want {
			t.Errorf("%q finds %s, want %s", typed, got, want)
		}
	}
}

func TestLongListsArePaged(t *testing.T) {
	h := startHub(t, new(Server))
	h.publish(testenv.Hosts(0, 1050))
	testenv.Contains(t, h.text("/"), "Entries 1050", "H99.EXAMPLE.ORG", "1 to 100 of 1050 Next")
	testenv.Contains(t, h.get("/?q=h*&page=2").body, `href="?page=1&amp;q=h%2A"`, `href="?page=3&amp;q=h%2A"`)
	testenv.Contains(t, h.text("/?q=*&page=99"), "H1049.EXAMPLE.ORG", "Previous 1001 to 1050 of 1050")
	testenv.Contains(t, h.text("/?q=*&page=-1"), "1 to 100 of")
	testenv.Equal(t, strings.Count(h.text("/?q=*"), ".EXAMPLE.ORG"), pageSize)
}

func TestTextStaysText(t *testing.T) {
	const markup = `<script>alert("x")</script>`
	s := newSite(t, "sources: hosts.txt"+oneSink)
	first := s.sync("HOST : 192.0.2.1 : A :\n")
	second := s.sync("HOST : 192.0.2.1 : A : " + markup + " :\n")
	for _, path := range []string{"/?q=a", "/?change=" + first + "-" + second, "/?q=" + url.QueryEscape(`">`+markup)} {
		testenv.Contains(t, s.text(path), markup)
		testenv.Equal(t, strings.Contains(s.get(path).body, "<script"), false)
	}
}

func TestThePastOfAHostOutlastsIt(t *testing.T) {
	s := newSite(t, "sources: hosts.txt"+oneSink)
	s.sync("192.0.2.1 old\n")
	s.sync("192.0.2.1 old\n192.0.2.2 db\n192.0.2.9 db2\n")
	damaged := s.sync("192.0.2.1 old\n192.0.2.3 db\n")
	s.sync("192.0.2.1 old\n")

	past := regexp.MustCompile(`removed db 192.0.2.3 .* changed db addresses 192.0.2.2 -> 192.0.2.3 .* added db ` +
		`192.0.2.2 The history`)
	testenv.Equal(t, past.MatchString(s.text("/?q=DB")), true)
	testenv.Contains(t, s.text("/?q=192.0.2.9"), "No entry matches", "removed db2", "added db2")
	testenv.Contains(t, s.text("/?q=old"), "No fetched table has changed it")
	testenv.Equal(t, strings.Contains(s.text("/?q=never"), "The past"), false)

	// A table that cannot be read is owned up to.
	testenv.Check(t, os.Remove(s.cfg.StateDir+"/tables/"+damaged+".zst"))
	testenv.Equal(t, past.MatchString(s.text("/?q=DB")), true) // The logs of the changes are enough.
	testenv.Check(t, os.RemoveAll(s.cfg.StateDir+"/changes"))
	fresh := startHub(t, &Server{Status: s.Status, History: s.History, ErrorLog: s.ErrorLog})
	fresh.publish("192.0.2.1 old\n")
	testenv.Contains(t, fresh.text("/?q=old"), "some changes may be missing")
}

func TestAHeldTableShowsWhatItWouldLose(t *testing.T) {
	s := newSite(t, "sources: hosts.txt"+oneSink)
	accepted := s.sync(testenv.Hosts(0, 200))
	held := s.sync(testenv.Hosts(0, 50) + testenv.Hosts(300, 301))
	testenv.Contains(t, s.text("/"), "Table "+held+" is held", "150 of 200 names", "H50.EXAMPLE.ORG",
		"List the 150 names", "Held: 1 added, 150 removed")
	testenv.Contains(t, s.text("/?held="+held+"&page=2"), "H199.EXAMPLE.ORG", "101 to 150 of 150")
	testenv.Contains(t, s.text("/?change="+accepted+"-"+held+"&page=2"), "would change", "added H300.EXAMPLE.ORG")
	testenv.Contains(t, s.get("/hosts").body, "h199.example.org")
}

func TestThePageDoesNotWaitLongForAComparison(t *testing.T) {
	s := newSite(t, "sources: hosts.txt"+oneSink)
	change := "/?change=" + s.sync(testenv.Hosts(0, 1)) + "-" + s.sync(testenv.Hosts(0, 2))
	testenv.Check(t, os.RemoveAll(s.cfg.StateDir+"/changes")) // Earlier releases stored no logs.
	s.comparisons.working = make(chan struct{})               // Other work seems to be under way.
	page := httptest.NewRecorder()
	s.handler().ServeHTTP(page, httptest.NewRequest(http.MethodGet, change, nil))
	testenv.Contains(t, page.Body.String(), `http-equiv="refresh"`, "still being compared")

	s.comparisons.working = nil
	testenv.Contains(t, s.text(change), "added H1.EXAMPLE.ORG")
}

func TestNoSecretAppears(t *testing.T) {
	list := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintln(w, "192.0.2.7 far")
	}))
	defer list.Close()
	host := list.Listener.Addr().String()
	s := newSite(t, `
sources: hosts.txt
overlays: ['http://SECRETUSER:SECRETWORD@`+host+`/SECRETPATH?key=SECRETKEY', 'http://127.0.0.1:`+
		testenv.FreePort(t)+`/SECRET']
retries: 0
notify: {url: 'http://127.0.0.1:`+testenv.FreePort(t)+`/SECRETHOOK'}
sinks: [{type: exec, command: [sh, -c, 'echo SECRETOUTPUT; exit 1']},
  {type: exec, command: [./SECRETPROGRAM, SECRETARGUMENT]}]
`)
	s.sync(testenv.Hosts(0, 20))
	held := s.sync(testenv.Hosts(0, 1))
	testenv.Contains(t, strings.Join(s.Status().Problems, " "), "SECRETOUTPUT") // It is there to be leaked.
	testenv.Contains(t, s.text("/"), "Something is failing", host+" ok", host+" (overlay)")
	for _, path := range []string{"/", "/?q=far", "/?held=" + held} {
		page := s.get(path).body
		testenv.Equal(t, strings.Contains(page, "SECRET") || strings.Contains(page, s.cfg.Dir), false)
	}
}

func TestABarHasAPartForEachSortOfChange(t *testing.T) {
	var c chart
	c.addTable(stepRow{counts: changelog.Counts{hosttab.Added: 5000}})
	c.addTable(stepRow{Link: "a",
		counts: changelog.Counts{hosttab.Added: 500, hosttab.Renamed: 1, hosttab.Removed: 250}})
	c.addTable(stepRow{Link: "b", counts: changelog.Counts{hosttab.Changed: 1000}})
	c.layOut()
	testenv.Equal(t, fmt.Sprint(len(c.Bars), c.Bars[0].Parts, c.Bars[1].Parts, c.Lines),
		"2 [{added 90 70} {changed 88 2} {removed 53 35}] [{changed 20 140}] [{90 500} {20 1000}]")
}

func TestALargeChangeCanBeFiltered(t *testing.T) {
	s := newSite(t, "sources: hosts.txt\nguard: {max_loss: 100%}"+oneSink)
	change := "/?change=" + s.sync(testenv.Hosts(0, 3000)) + "-" + s.sync(testenv.Hosts(2900, 6000))
	testenv.Contains(t, s.text(change), "all (5900) added (3000) removed (2900)", "1 to 100 of 5900")
	testenv.Contains(t, s.text(change+"&op=added&page=99"), "added H5999.EXAMPLE.ORG", "2901 to 3000 of 3000")
	testenv.Contains(t, s.text(change+"&find=H299."), "all (1) removed (1)", "removed H299.EXAMPLE.ORG")
	testenv.Contains(t, s.text(change+"&find=h%3F000.*&op=added"), "all (5) added (3) removed (2)", "added H3000")
	testenv.Contains(t, s.text(change+"&find=nobody"), "all (0)")
}

func TestADamagedLogIsWorkedOutAgain(t *testing.T) {
	s := newSite(t, "sources: hosts.txt"+oneSink)
	change := "/?change=" + s.sync(testenv.Hosts(0, 1)) + "-" + s.sync(testenv.Hosts(0, 2))
	logs, _ := filepath.Glob(s.cfg.StateDir + "/changes/*")
	testenv.Write(t, logs[0], "damaged")
	testenv.Contains(t, s.text(change), "added H1.EXAMPLE.ORG")
}

func TestAReportStaysTextAndChangesNothingElse(t *testing.T) {
	h := startHub(t, new(Server))
	h.publish(testenv.Hosts(0, 1))
	before := h.get("/hosts").body
	report := fleet.Report{Name: "<script>\x1b" + strings.Repeat("x", 200), Status: "ok",
		Table: state.ID([]byte(before))}
	testenv.Equal(t, h.get("/hosts", fleet.Header+": "+report.String()).body, before)
	for _, bad := range []string{"name=a&status=great", "name=a&status=ok&table=../x", "status=ok", "%"} {
		testenv.Equal(t, h.get("/hosts", fleet.Header+": "+bad).body, before)
	}
	testenv.Contains(t, h.text("/?machines="), "1 machine follows", "current <script>"+strings.Repeat("x", 56)+" ")
	testenv.Equal(t, strings.Contains(h.get("/?machines=").body+h.get("/clients.json").body, "<script"), false)
}

func TestThePageShowsTheCommandAndTheIDsThatAFollowerGets(t *testing.T) {
	h := startHub(t, new(Server))
	h.publish("192.0.2.1   a # a remark\n")
	for _, route := range tableRoutes {
		testenv.Contains(t, h.text("/"), state.ID([]byte(h.get(route).body)))
	}
	page := h.get("/", "X-Forwarded-Proto: https", "X-Forwarded-Prefix: /lab/").body
	testenv.Contains(t, page, "hostsync sync https://"+h.address+"/lab/hosts --hosts /etc/hosts --report")
	testenv.Contains(t, h.get("/", "X-Forwarded-Prefix: /;reboot;").body, "hostsync sync http://HUB/hosts")
}

func BenchmarkPageOfAMillionHosts(b *testing.B) {
	var text strings.Builder
	for i := range 1_000_000 {
		fmt.Fprintf(&text, "0.0.0.0 ad%08x.t%d.example.com\n", i*7919, i%100)
	}
	table, _, err := hosttab.Parse([]byte(text.String()), hosttab.Options{})
	testenv.Check(b, err)
	server := new(Server)
	server.Publish(Publication{Table: table})
	handler := server.handler()
	for _, query := range []string{"*&page=5000", "ad00001eef.t1.example.com", "*.t17.example.com", "0.0.0.0"} {
		b.Run(query, func(b *testing.B) {
			for b.Loop() {
				handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/?q="+query, nil))
			}
		})
	}
}

func TestThePageSpeaksOfBlockedNames(t *testing.T) {
	packed := func(from, to int) (text string) {
		for i := from; i < to; i += 3 {
			text += fmt.Sprintf("0.0.0.0 ad%d.example ad%d.example ad%d.example\n", i, i+1, i+2)
		}
		return text
	}
	s := newSite(t, "sources: hosts.txt"+oneSink)
	first := s.sync("192.0.2.1 db sql\n" + packed(1, 61))
	second := s.sync("192.0.2.1 db sql\n" + packed(0, 60) + "192.0.2.2 new\n")
	testenv.Contains(t, s.text("/"), "Entries 62 Blocked names 60", "2 added, 1 removed")
	testenv.Contains(t, s.text("/?change="+first+"-"+second),
		"added new 192.0.2.2 removed ad60.example blocked 0.0.0.0 added ad0.example blocked 0.0.0.0")
	found := s.text("/?q=ad40.example")
	testenv.Contains(t, found, "1 entry matches", "ad40.example blocked 0.0.0.0", "No fetched table has changed it")
	testenv.Equal(t, strings.Contains(found, "ad41"), false)

	held := s.sync("192.0.2.1 db sql\n192.0.2.2 new\n" + packed(0, 3))
	testenv.Contains(t, s.text("/?held="+held), "57 names of this list would be unblocked")
}

func TestAHubWithOnlyBlockListsServesNoneOfThemAsItCame(t *testing.T) {
	s := newSite(t, "block: hosts.txt\nallow: allow.txt"+oneSink)
	testenv.Write(t, s.cfg.Dir+"/allow.txt", "ok.example\n")
	s.sync("ads.example # a private remark\nok.example\n")
	testenv.Equal(t, s.get("/mirror.txt").body, "0.0.0.0\tads.example\n")
	testenv.Equal(t, strings.Contains(s.text("/"), "as it was fetched"), false)
}

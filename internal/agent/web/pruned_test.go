package web

import (
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/testenv"
)

// serverWithAPass returns another server of the site. Just after that has read the history for
// the nth time, a pass installs a table.
func (s site) serverWithAPass(n int, table string) *Server {
	server := &Server{History: func() (history.History, error) {
		past, err := s.History()
		n--
		if n == 0 {
			s.sync(table)
		}
		return past, err
	}}
	server.edition.Store(s.edition.Load())
	return server
}

// getDuringAPass returns a complete page of such a server. It fails the test if the server finds any damage.
func (s site) getDuringAPass(path string, n int, table string) *httptest.ResponseRecorder {
	s.t.Helper()
	var logged strings.Builder
	server := s.serverWithAPass(n, table)
	server.ErrorLog = log.New(&logged, "", 0)

	var page *httptest.ResponseRecorder
	testenv.Eventually(s.t, "the page is complete", func() bool {
		page = httptest.NewRecorder()
		server.handler().ServeHTTP(page, httptest.NewRequest(http.MethodGet, path, nil))
		return !strings.Contains(page.Body.String(), `id="waiting"`)
	})
	testenv.Equal(s.t, testenv.Read(s.t, s.cfg.Dir+"/hosts.txt"), table) // The pass has run.
	testenv.Equal(s.t, logged.String(), "")
	testenv.Equal(s.t, strings.Contains(page.Body.String(), "cannot be read"), false)
	return page
}

// fullSite returns a site whose history loses its oldest change at the next pass, and the link to that change.
func fullSite(t *testing.T) (s site, oldestChange string) {
	t.Helper()
	s = newSite(t, "sources: hosts.txt\nhistory: 3"+oneSink)
	oldestChange = "/?change=" + s.sync(testenv.Hosts(0, 1)) + "-" + s.sync(testenv.Hosts(0, 2))
	s.sync(testenv.Hosts(0, 3))
	return s, oldestChange
}

func TestASearchPassesOverAChangeThatLeavesTheHistoryMeanwhile(t *testing.T) {
	for _, n := range []int{1, 2} {
		s, _ := fullSite(t)
		testenv.Check(t, os.RemoveAll(s.cfg.StateDir+"/changes")) // The tables are needed, as after an upgrade.
		page := s.getDuringAPass("/?q=h2.example.org", n, testenv.Hosts(0, 4))
		testenv.Contains(t, page.Body.String(), `id="past"`, "added")
	}
}

func TestASearchDoesNotWaitForAChangeThatLeavesTheHistoryMeanwhile(t *testing.T) {
	s, _ := fullSite(t)
	server := s.serverWithAPass(1, testenv.Hosts(0, 4))
	server.comparisons.working = make(chan struct{}) // Other work seems to be under way.
	page := httptest.NewRecorder()
	server.handler().ServeHTTP(page, httptest.NewRequest(http.MethodGet, "/?q=h2.example.org", nil))
	testenv.Contains(t, page.Body.String(), `id="past"`, "added")
	testenv.Equal(t, strings.Contains(page.Body.String(), `id="waiting"`), false)
}

func TestAChangeThatLeavesTheHistoryMeanwhileIsNotFound(t *testing.T) {
	for _, n := range []int{1, 2} {
		s, oldestChange := fullSite(t)
		page := s.getDuringAPass(oldestChange, n, testenv.Hosts(0, 4))
		testenv.Equal(t, page.Code, http.StatusNotFound)
	}
}

func TestAHoldThatEndsMeanwhileIsNotFound(t *testing.T) {
	for _, n := range []int{1, 2} {
		s := newSite(t, "sources: hosts.txt"+oneSink)
		s.sync(testenv.Hosts(0, 200))
		held := s.sync(testenv.Hosts(0, 50))
		page := s.getDuringAPass("/?held="+held, n, testenv.Hosts(0, 201))
		testenv.Equal(t, page.Code, http.StatusNotFound)
	}
}

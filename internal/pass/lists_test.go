package pass

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/internal/testenv"
)

// web serves the site's folder, and returns its URL. A query is a part of the file's name.
func (s *site) web() string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		data, err := os.ReadFile(s.path(r.URL.RequestURI()))
		if err != nil {
			http.NotFound(w, r)
			return
		}
		_, _ = w.Write(data)
	}))
	s.t.Cleanup(server.Close)
	return server.URL
}

// twoLists returns a site that has synced the main table a and the fetched overlay b.
func twoLists(t *testing.T) (s *site, web string) {
	t.Helper()
	s = &site{t: t, dir: testenv.Dir(t)}
	web = s.web()
	s.configure("sources: a\noverlays: " + web + "/b" + threeSinks)
	s.write("a", testenv.Hosts(0, 500))
	s.write("b", testenv.Hosts(1000, 1020))
	s.sync("changed")
	return s, web
}

func (s *site) hasHost(number int) bool {
	return strings.Contains(s.read("out/hosts"), fmt.Sprintf("\th%d.example.org", number))
}

func TestASmallListIsGuardedOnItsOwn(t *testing.T) {
	s, _ := twoLists(t)
	small := testenv.Hosts(1000, 1002)
	s.write("a", testenv.Hosts(0, 501))
	s.write("b", small)
	r := s.sync("held")
	testenv.Equal(t, r.HoldOf(r.Lists[0].Subject) == nil && r.HoldOf(r.Lists[1].Subject).Table == id(small), true)
	testenv.Equal(t, s.hasHost(500) && s.hasHost(1019), true)

	s.Accept = id(small)
	testenv.Equal(t, changelog.Summary(s.sync("changed").Changes.All()), "18 removed")
	testenv.Equal(t, s.hasHost(1019), false)
}

func TestAListThatIsDownOrBadKeepsItsLastGoodCopy(t *testing.T) {
	for name, spoil := range map[string]func(*site){
		"gone":    func(s *site) { testenv.Check(t, os.Remove(s.path("b"))) },
		"empty":   func(s *site) { s.write("b", "") },
		"a page":  func(s *site) { s.write("b", "<html>Log in</html>") },
		"cut off": func(s *site) { s.write("b", "BEGIN:\n"+testenv.Hosts(1000, 1019)) },
	} {
		s, web := twoLists(t)
		s.write("a", testenv.Hosts(0, 501))
		spoil(s)
		testenv.Fails(t, s.sync("failed").Err(), web+"/b")
		if !s.hasHost(500) || !s.hasHost(1019) {
			t.Errorf("with the overlay %s, a list is missing from the output", name)
		}
	}
}

func TestAnOverlayGoesOnWhileTheMainTableIsDown(t *testing.T) {
	s, _ := twoLists(t)
	s.write("a", "")
	s.write("b", testenv.Hosts(1000, 1021))
	s.sync("failed")
	testenv.Equal(t, s.hasHost(499) && s.hasHost(1020), true)
}

func TestTheDiffIsThatOfTheMergedTable(t *testing.T) {
	s, _ := twoLists(t)
	s.write("a", testenv.Hosts(0, 499))
	s.write("b", testenv.Hosts(1000, 1021)+testenv.Hosts(499, 500))
	r := s.sync("changed")
	testenv.Equal(t, r.Changes.IsMerged, true)
	// The host that moved between the lists is no change.
	testenv.Equal(t, changelog.Summary(r.Changes.All()), "1 added")
}

func TestARollbackUndoesOnePassOverAllLists(t *testing.T) {
	s, _ := twoLists(t)
	first := s.read("out/hosts")
	s.write("a", testenv.Hosts(0, 501))
	s.write("b", testenv.Hosts(1000, 1021))
	s.sync("changed")
	second := s.read("out/hosts")
	s.write("b", testenv.Hosts(1000, 1022))
	s.sync("changed")

	for _, want := range []string{second, first} {
		testenv.Check(t, s.Rollback(t.Context(), "").Err())
		testenv.Equal(t, s.read("out/hosts"), want)
		s.sync("unchanged")
	}
	testenv.Fails(t, s.Rollback(t.Context(), "").Err(), "no earlier table")
	testenv.Check(t, s.Rollback(t.Context(), id(testenv.Hosts(1000, 1021))).Err())
	testenv.Equal(t, s.hasHost(1020) && !s.hasHost(500), true)
}

func TestEachClashIsToldOnce(t *testing.T) {
	s, _ := twoLists(t)
	warnings := func(list string) (all string) {
		s.write("b", testenv.Hosts(1000, 1020)+list)
		for _, f := range s.sync("changed").Findings {
			for _, d := range f.Diagnostics {
				all += strings.Fields(d.Message)[0] + " "
			}
		}
		return all
	}
	const first, second = "HOST : 192.0.2.1 : H1.EXAMPLE.ORG :\n", "HOST : 192.0.2.2 : H2.EXAMPLE.ORG :\n"
	testenv.Equal(t, warnings(first+testenv.Hosts(3, 4)), "h1.example.org ")
	testenv.Equal(t, warnings(first+second), "h2.example.org ")
	testenv.Contains(t, s.read("out/hosts"), "192.0.2.1\th1.example.org\n")
}

func TestAMistypedOverlayTakesNoNamesAway(t *testing.T) {
	s, web := twoLists(t)
	s.configure("sources: a\noverlays: " + web + "/typo" + threeSinks)
	s.sync("failed")
	testenv.Equal(t, s.hasHost(1019), true)

	s.configure("sources: a" + threeSinks)
	testenv.Equal(t, changelog.Summary(s.sync("changed").Changes.All()), "20 removed")
}

func TestDamagedStateIsRebuiltForEveryList(t *testing.T) {
	s, _ := twoLists(t)
	s.write("state/state.json", "{")
	s.write("b", testenv.Hosts(1000, 1001))
	s.sync("held")
	testenv.Equal(t, s.hasHost(1019), true)
}

func TestListsMayChangePlaces(t *testing.T) {
	for _, c := range []struct{ before, after, changes string }{
		{"WEB/a WEB/b", "WEB/b WEB/a", "no entry changed"},
		{"WEB/a WEB/b", "WEB/b", "30 removed"},
		{"WEB/a", "WEB/b WEB/a", "20 added"},
		{"a b", "b a", "no entry changed"},
		{"a b", "b", "30 removed"},
		{"a WEB/b", "WEB/b a", "no entry changed"},
	} {
		t.Run(c.before+" to "+c.after, func(t *testing.T) {
			s := &site{t: t, dir: testenv.Dir(t)}
			web := s.web()
			use := func(lists string) {
				first, others, _ := strings.Cut(strings.ReplaceAll(lists, "WEB", web), " ")
				s.configure("sources: " + first + "\noverlays: [" + others + "]" + threeSinks)
			}
			s.write("a", testenv.Hosts(0, 30))
			s.write("b", testenv.Hosts(1000, 1020))
			use(c.before)
			s.sync("changed")

			use(c.after)
			for _, s.DryRun = range []bool{true, false} {
				r := s.sync("changed")
				testenv.Equal(t, changelog.Summary(r.Changes.All())+strings.Join(r.Notices, ""), c.changes)
			}
			testenv.Equal(t, fmt.Sprint(s.hasHost(1019), s.hasHost(29)),
				fmt.Sprint(true, strings.HasSuffix(c.after, "a")))
			s.sync("unchanged")
			s.write("b", testenv.Hosts(1000, 1001))
			s.sync("held")
		})
	}
}

func TestAListThatIsHeldInANewPlaceKeepsItsNames(t *testing.T) {
	s, web := twoLists(t)
	s.write("renamed", s.read("b"))
	s.configure("sources: " + web + "/renamed" + threeSinks)
	testenv.Contains(t, s.sync("held").FirstHold().Reason, "500 of 520 names")
	testenv.Equal(t, s.hasHost(499) && s.hasHost(1019), true)
}

func TestNoOverlayIsAcceptedBeforeThereIsAMainTable(t *testing.T) {
	s := &site{t: t, dir: testenv.Dir(t)}
	s.configure("sources: missing\noverlays: " + s.web() + "/b" + threeSinks)
	s.write("b", testenv.Hosts(0, 3))
	testenv.Equal(t, s.sync("failed").HasNewTable(), false)
}

func TestARollbackDoesNotPassOverANewList(t *testing.T) {
	s, web := twoLists(t)
	s.write("a", testenv.Hosts(0, 501))
	s.sync("changed")
	s.write("c", testenv.Hosts(2000, 2001))
	s.configure("sources: a\noverlays: [" + web + "/b, " + web + "/c]" + threeSinks)
	s.sync("changed")
	testenv.Equal(t, fmt.Sprint(s.Rollback(t.Context(), "").Dropped), "["+web+"/c]")
	testenv.Contains(t, s.sync("held").FirstHold().Reason, "rolled back")
	testenv.Equal(t, s.hasHost(500) && !s.hasHost(2000), true)

	s.write("c", testenv.Hosts(2001, 2002))
	s.sync("changed")
	testenv.Equal(t, s.hasHost(2001), true)
}

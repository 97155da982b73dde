package pass

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/internal/testenv"
)

func TestAnOutageIsNewsWhenItStartsEachDayAndWhenItEnds(t *testing.T) {
	s := newSite(t, "sources: hosts.txt"+threeSinks)
	start := time.Date(2026, time.March, 1, 0, 17, 0, 0, time.UTC)
	s.News = true
	var told []int
	for hour := range 60 {
		s.Now = func() time.Time { return start.Add(time.Duration(hour) * time.Hour) }
		isDown := hour >= 2 && hour < 55
		s.write("hosts.txt", map[bool]string{false: testenv.Hosts(0, 3)}[isDown])
		r := s.Sync(t.Context())
		if isDown {
			testenv.Equal(t, r.Troubles[0].Since, start.Add(2*time.Hour))
		}
		if r.Failed() && !r.TroubleIsOld || len(r.Ended) > 0 {
			told = append(told, hour)
		}
	}
	testenv.Equal(t, fmt.Sprint(told), "[2 26 50 55]")
}

func TestAPassByHandTakesNoNewsAway(t *testing.T) {
	s := newSite(t, "sources: hosts.txt"+threeSinks)
	s.write("hosts.txt", "")
	s.sync("failed")
	s.News = true
	testenv.Equal(t, s.sync("failed").TroubleIsOld, false)
	testenv.Equal(t, s.sync("failed").TroubleIsOld, true)

	s.News = false
	s.write("hosts.txt", testenv.Hosts(0, 3))
	s.sync("changed")
	s.News = true
	testenv.Equal(t, len(s.sync("unchanged").Ended), 1)
}

func TestASecondTroubleIsNewsToo(t *testing.T) {
	s, _ := twoLists(t)
	s.News = true
	s.write("a", "")
	s.sync("failed")
	s.write("b", testenv.Hosts(1000, 1001))
	testenv.Equal(t, s.sync("failed").TroubleIsOld, false)
}

// eventsIn returns the kinds of the events in a stream of documents.
func eventsIn(t *testing.T, stream string) string {
	t.Helper()
	var kinds []string
	for line := range strings.Lines(stream) {
		var e event
		testenv.Check(t, json.Unmarshal([]byte(line), &e))
		testenv.Equal(t, e.Format == 1 && e.Text != "", true)
		kinds = append(kinds, string(e.Event))
	}
	return strings.Join(kinds, " ")
}

func TestEachChangeOfStateIsAnnouncedOnce(t *testing.T) {
	s := newSite(t, `sources: hosts.txt
notify:
  - command: [sh, -c, 'cat >> all']
  - {command: [sh, -c, 'cat >> some'], events: [failed, held]}`+threeSinks)
	for _, table := range []string{
		testenv.Hosts(0, 30), "", testenv.Hosts(0, 30), testenv.Hosts(0, 1), testenv.Hosts(1, 30),
	} {
		s.write("hosts.txt", table)
		for _, isDry := range []bool{true, false, false} {
			s.DryRun = isDry
			s.Sync(t.Context())
		}
	}
	testenv.Equal(t, eventsIn(t, s.read("all")), "changed failed recovered held changed recovered")
	testenv.Equal(t, eventsIn(t, s.read("some")), "failed held")
	testenv.Contains(t, s.read("all"), `"names":["-H0.EXAMPLE.ORG"]`, `"summary":{"removed":1}`,
		"--accept "+id(testenv.Hosts(0, 1)))
}

func TestAFailedDeliveryIsToldOnceAndTriedAgainInOrder(t *testing.T) {
	var status atomic.Int32
	received := make(chan string, 10)
	hook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(int(status.Load()))
		if body, _ := io.ReadAll(r.Body); status.Load() == http.StatusOK &&
			r.Header.Get("Content-Type") == "application/json" {
			received <- string(body)
		}
	}))
	defer hook.Close()
	s := newSite(t, "sources: hosts.txt\nnotify: {url: '"+hook.URL+"/secret-path'}"+threeSinks)

	status.Store(http.StatusFound)
	s.write("hosts.txt", testenv.Hosts(0, 3))
	notices := strings.Join(s.sync("changed").Notices, "\n")
	testenv.Contains(t, notices, "302", "will try again")
	s.write("hosts.txt", "")
	testenv.Equal(t, len(s.sync("failed").Notices), 0)
	testenv.Equal(t, strings.Contains(notices+s.files("state"), "secret-path"), false)

	status.Store(http.StatusOK)
	s.sync("failed")
	s.sync("failed")
	testenv.Equal(t, len(received), 2)
	testenv.Equal(t, eventsIn(t, <-received+<-received), "changed failed")
}

func TestAHeldTableIsNewsOnlyWhenItsEntriesChange(t *testing.T) {
	s := newSite(t, "sources: hosts.txt"+threeSinks)
	s.News = true
	publish := func(table, status string) *Result {
		s.write("hosts.txt", table)
		return s.sync(status)
	}
	publish(testenv.Hosts(0, 40), "changed")
	first := publish("; 10:00\n"+testenv.Hosts(0, 3), "held").FirstHold().Table
	restamped := publish("; 11:00\n"+testenv.Hosts(0, 3), "held")
	testenv.Equal(t, restamped.TroubleIsOld && restamped.FirstHold().Table == first, true)

	s.Accept = first
	other := publish("; 12:00\n"+testenv.Hosts(0, 4), "held")
	testenv.Equal(t, other.TroubleIsOld || len(other.Ended) > 0, false)
	testenv.Contains(t, strings.Join(other.Notices, ""), first+" is not installed")
	s.Accept = other.FirstHold().Table
	publish("; 13:00\n"+testenv.Hosts(0, 4), "changed")
}

// withEvents is a part of a config that appends each event to the file "events".
const withEvents = "notify: {command: [sh, -c, 'cat >> events']}\n"

func TestAnotherCauseOfAFailureIsNews(t *testing.T) {
	l := newLab(t)
	l.top, l.News = newSigner(t).config+withEvents, true
	l.use("A")
	since := l.sync("failed").Troubles[0].Since
	testenv.Equal(t, l.sync("failed").TroubleIsOld, true)

	l.Now = func() time.Time { return since.Add(time.Hour) }
	l.write("A", hosts(0, 1))
	l.write("A.minisig", newSigner(t).sign(hosts(0, 1), 1))
	r := l.sync("failed")
	testenv.Equal(t, fmt.Sprint(r.TroubleIsOld, r.Troubles[0].Since), fmt.Sprint(false, since))
	testenv.Equal(t, l.sync("failed").TroubleIsOld, true)
	testenv.Equal(t, eventsIn(t, l.read("events")), "failed failed")
}

func TestAChangeIsAnnouncedWhenItReachesAnOutput(t *testing.T) {
	s := newSite(t, withEvents+"sources: main.txt\nsinks: {type: json, path: json, check: [test, -e, fine]}")
	s.write("fine", "")
	s.publish(hosts(0, 1))
	s.remove("fine")
	s.remove("events")
	for size := 2; size <= 3; size++ {
		s.write("main.txt", hosts(0, size))
		testenv.Equal(t, s.sync("failed").HasReachedAnOutput(), false)
	}
	testenv.Equal(t, eventsIn(t, s.read("events")), "failed")

	s.write("fine", "")
	testenv.Equal(t, changelog.Summary(s.sync("changed").Changes.All()), "2 added")
	testenv.Equal(t, eventsIn(t, s.read("events")), "failed changed recovered")
	testenv.Contains(t, s.read("events"), `"names":["+H1.EXAMPLE.ORG","+H2.EXAMPLE.ORG"]`)
}

func TestAListThatIsTakenOffHasNotRecovered(t *testing.T) {
	l := newLab(t)
	l.write("A", hosts(0, 1))
	l.expect("A B", "failed", 1)
	testenv.Equal(t, len(l.expect("B A", "failed", 1).Ended), 0)
	testenv.Contains(t, l.expect("A", "unchanged", 1).Ended[0].Words, "was removed")
}

func TestTheStatusSpeaksOfTheOutputs(t *testing.T) {
	const config = "sources: main.txt\nsinks:\n- {type: hosts, path: hosts}\n"
	s := newSite(t, config)
	expect := func(status, problem string) {
		t.Helper()
		testenv.Equal(t, s.status().Status, status)
		testenv.Contains(t, fmt.Sprint(s.status().Problems), problem)
	}
	s.publish(hosts(0, 1), hosts(0, 2))
	s.configure(config + "- {type: json, path: json}")
	expect("stale", "sink json is new")
	s.sync("changed")
	s.configure("overlays: local\n" + config)
	expect("stale", "other lists")

	s.configure(config)
	s.Remove(t.Context())
	expect("stale", "removed")
	s.rollBack("")
	testenv.Contains(t, s.read("hosts"), "h0.example.org")
	expect("ok", "")
}

func TestAReloadThatIsAddedOrChangedRunsOnce(t *testing.T) {
	s := newSite(t, "sources: main.txt\nsinks: {type: json, path: json}")
	s.publish(hosts(0, 1))
	for _, word := range []string{"added", "changed"} {
		s.configure("sources: main.txt\nsinks: {type: json, path: json, reload: [sh, -c, 'echo " + word + " >> runs']}")
		s.sync("changed")
		s.sync("unchanged")
	}
	testenv.Equal(t, s.read("runs"), "added\nchanged\n")
}

func TestARetryLeavesAHeldReplacementAlone(t *testing.T) {
	l := newLab(t)
	l.write("A", hosts(0, 40))
	l.expect("A C", "failed", 40)
	l.write("B", hosts(100, 101))
	l.use("B", "C")
	held := l.sync("failed").FirstHold().Table

	l.write("B", hosts(100, 102))
	l.Scope = Retry
	l.sync("failed")
	testenv.Equal(t, l.status().Held.ID, held)
}

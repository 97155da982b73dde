package fleet

import (
	"fmt"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/testenv"
)

const current, old = "aaaaaaaaaaaa", "bbbbbbbbbbbb"

var noon = time.Date(2026, time.March, 1, 12, 0, 0, 0, time.UTC)

func statesOf(r *Registry, now time.Time) (text string) {
	for _, c := range r.Clients(now, func(string) string { return current }) {
		text += fmt.Sprint(c.Name, ":", c.State, " ")
	}
	return text
}

func TestTheWorstComeFirstAndSurviveARestart(t *testing.T) {
	var r Registry
	for _, report := range []Report{
		{Name: "a", Table: current, Status: "ok"},
		{Name: "b", Table: old, Status: "ok"},
		{Name: "c", Table: old, Status: "held"},
		{Name: "d", Table: current, Status: "failing"},
		{Name: "e", Table: current, Status: "ok", Within: time.Minute},
		{Name: "a", ID: "twin", Table: current, Status: "stale"},
	} {
		parsed, ok := Parse(report.String())
		testenv.Equal(t, ok, true)
		r.Add(parsed, "/hosts", noon)
	}
	const want = "e:silent d:failing c:held a:behind b:behind a:current "
	testenv.Equal(t, statesOf(&r, noon.Add(time.Hour)), want)

	path := t.TempDir() + "/clients.json"
	testenv.Check(t, r.Save(path))
	var restarted Registry
	testenv.Check(t, restarted.Load(path))
	testenv.Equal(t, statesOf(&restarted, noon.Add(time.Hour)), want)
	testenv.Equal(t, statesOf(&restarted, noon.AddDate(0, 0, 31)), "")
	testenv.Fails(t, restarted.Load(testenv.Write(t, path, "[{")), "come back as they report")
}

func TestAFloodOfReportsPushesOutNoMachineThatStillReports(t *testing.T) {
	var r Registry
	r.Add(Report{Name: "real", Status: "held", Within: time.Hour}, "/hosts", noon)
	r.Add(Report{Name: "gone", Status: "ok", Within: time.Second}, "/hosts", noon)
	now := noon.Add(time.Minute)
	for i := range MostClients + 100 {
		r.Add(Report{Name: fmt.Sprint(i), Status: "ok", Within: time.Hour}, "/hosts", now)
	}
	clients := r.Clients(now, func(string) string { return "" })
	testenv.Equal(t, fmt.Sprint(len(clients), " ", clients[0].Name), fmt.Sprint(MostClients, " real"))
}

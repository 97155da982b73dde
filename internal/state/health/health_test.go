package health_test

import (
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/testenv"
)

func TestTheStatusFollowsThePassesTheClockAndTheOutputs(t *testing.T) {
	dir := t.TempDir()
	const keys = "sources: table\nschedule: '@every 1h'\nsinks: {type: hosts, path: hosts}"
	cfg, err := config.Parse([]byte(keys), dir+"/hostsync.yaml")
	testenv.Check(t, err)
	start := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	sync := func(table string) {
		testenv.Write(t, dir+"/table", table)
		pass.Pass{Config: cfg, Now: func() time.Time { return start }}.Sync(t.Context())
	}
	var checker health.Checker
	expect := func(later time.Duration, status, problem string) {
		t.Helper()
		got := checker.Check(cfg, start.Add(later))
		testenv.Equal(t, got.Status, status)
		testenv.Equal(t, len(got.Problems) == 0, status == "ok")
		testenv.Contains(t, strings.Join(got.Problems, "\n"), problem)
	}

	expect(0, "stale", "no pass has succeeded yet")

	// A success counts for two scheduled passes and five minutes.
	sync(testenv.Hosts(0, 50))
	expect(2*time.Hour+5*time.Minute, "ok", "")
	expect(2*time.Hour+6*time.Minute, "stale", "since 2030-01-01T00:00:00Z")

	// The most serious problem gives the status, and the others are still listed.
	sync(testenv.Hosts(0, 5))
	expect(0, "held", "--accept")
	expect(3*time.Hour, "held", "no pass has succeeded since")

	sync(testenv.Hosts(0, 50))
	hosts := testenv.Read(t, dir+"/hosts")
	testenv.Write(t, dir+"/hosts", "192.0.2.99 my-own-line\n"+hosts)
	expect(0, "ok", "")
	testenv.Write(t, dir+"/hosts", strings.Replace(hosts, "h1", "edited", 1))
	expect(0, "failing", "has been changed since hostsync wrote it")

	sync("")
	expect(0, "failing", "the last pass failed")
}

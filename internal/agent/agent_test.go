package agent

import (
	"context"
	"log/slog"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/config/schedule"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/internal/testenv"
)

// A faultyClock panics when first read, which is inside the first pass.
type faultyClock struct {
	schedule.System
	read atomic.Bool
}

func (c *faultyClock) Now() time.Time {
	if !c.read.Swap(true) {
		panic("a bug")
	}
	return c.System.Now()
}

func TestAPanicDoesNotEndTheAgent(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, dir+"/hosts.txt", testenv.Hosts(0, 1))
	cfg, err := config.Parse([]byte("sources: hosts.txt\nschedule: '@every 1s'\nsinks: {type: json, path: json}"),
		dir+"/hostsync.yaml")
	testenv.Check(t, err)

	var log strings.Builder
	agent := &Agent{Log: slog.New(slog.NewTextHandler(&log, nil)), Clock: new(faultyClock)}
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- agent.Run(ctx, cfg) }()
	testenv.Eventually(t, "the next pass writes its output", func() bool {
		_, err := os.Stat(dir + "/json")
		return err == nil
	})
	stop()
	testenv.Check(t, <-done)
	testenv.Contains(t, log.String(), `panic="a bug"`, "stack=", "faultyClock")
}

func TestAPanicInASinkIsLoggedWithItsStack(t *testing.T) {
	var log strings.Builder
	caught := &panics.Error{Value: "a bug", Stack: "the-stack"}
	logResult(slog.New(slog.NewTextHandler(&log, nil)),
		&pass.Result{Troubles: []trouble.Trouble{
			trouble.Failure(trouble.OfList(1), trouble.MainPart, trouble.Fetch, caught),
			trouble.Failure(trouble.OfSink("json j"), trouble.SinkPart("json"), trouble.Write, caught),
		}})
	testenv.Equal(t, strings.Count(log.String(), "stack=the-stack"), 2)
}

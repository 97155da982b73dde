package agent

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/config/schedule"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/testenv"
)

// A daily is an agent with a daily schedule, whose time is that of [synctest].
type daily struct {
	*Agent
	t   *testing.T
	dir string

	mu  sync.Mutex
	log strings.Builder
}

func (d *daily) Write(line []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.log.Write(line)
}

func (d *daily) count(text string) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return strings.Count(d.log.String(), text)
}

func (d *daily) write(name, text string) { testenv.Write(d.t, d.dir+"/"+name, text) }

func (d *daily) read(name string) string {
	data, _ := os.ReadFile(d.dir + "/" + name)
	return string(data)
}

func (d *daily) sleep(length time.Duration) {
	time.Sleep(length)
	synctest.Wait()
}

// runDaily runs a test with an agent, which has done its first pass with some files.
func runDaily(t *testing.T, keys string, files map[string]string, test func(*daily)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		d := &daily{t: t, dir: t.TempDir()}
		for name, text := range files {
			d.write(name, text)
		}
		cfg, err := config.Parse([]byte(keys+"\nschedule: '@every 24h'\nsinks: {type: hosts, path: out}\n"+
			"notify: {command: [sh, -c, 'cat >> events'], body: '{{.Event}} '}"), d.dir+"/hostsync.yaml")
		testenv.Check(t, err)
		log := slog.New(slog.NewTextHandler(d, &slog.HandlerOptions{Level: slog.LevelDebug}))
		d.Agent = &Agent{Log: log, Clock: schedule.System{}}
		ctx, stop := context.WithCancel(t.Context())
		var running sync.WaitGroup
		defer running.Wait()
		defer stop()
		running.Go(func() { testenv.Check(t, d.Run(ctx, cfg)) })
		synctest.Wait()
		test(d)
	})
}

func TestTheWaitsDoubleUpToAQuarterOfAnHour(t *testing.T) {
	var b backoff
	for _, seconds := range []time.Duration{10, 20, 40, 80, 160, 320, 640, 900, 900} {
		if wait, most := b.next(), seconds*time.Second; wait > most || wait < most*4/5 {
			t.Errorf("a wait of %s, want a little under %s", wait, most)
		}
	}
}

func TestASourceThatComesUpLateIsSoonFetched(t *testing.T) {
	runDaily(t, "sources: main", nil, func(d *daily) {
		d.sleep(15 * time.Second)
		d.write("main", testenv.Hosts(0, 1))
		d.sleep(15 * time.Second)
		testenv.Contains(d.t, d.read("out"), "h0.example.org")
		testenv.Equal(d.t, d.status().Status, "ok")
		d.sleep(time.Hour)
		testenv.Equal(d.t, d.count("pass ended"), 3)
	})
}

func TestRetriesFetchOnlyWhatFailedAndTellNobody(t *testing.T) {
	runDaily(t, "sources: main\noverlays: extra", map[string]string{"main": testenv.Hosts(0, 1)}, func(d *daily) {
		d.write("main", testenv.Hosts(0, 2))
		d.sleep(time.Hour)
		testenv.Equal(d.t, d.count("pass failed"), 1)
		d.write("extra", "<html></html>")
		d.sleep(time.Hour)
		testenv.Equal(d.t, d.read("events"), "changed failed ")

		d.write("extra", "192.0.2.9 extra\n")
		d.sleep(time.Hour)
		testenv.Equal(d.t, d.read("events"), "changed failed changed recovered ")
		testenv.Equal(d.t, fmt.Sprint(d.status().Status, " ", strings.Contains(d.read("out"), "h1.")), "ok false")
		d.sleep(24 * time.Hour)
		testenv.Contains(d.t, d.read("out"), "h1.example.org", "extra")
	})
}

func TestAHoldIsNotTriedAgain(t *testing.T) {
	runDaily(t, "sources: main", map[string]string{"main": testenv.Hosts(0, 40)}, func(d *daily) {
		d.write("main", testenv.Hosts(0, 1))
		d.sleep(47 * time.Hour)
		testenv.Equal(d.t, fmt.Sprint(d.status().Status, " ", d.count("pass ended")), "held 2")
	})
}

func TestARetryDoesNotUndoARemoval(t *testing.T) {
	runDaily(t, "sources: main\noverlays: extra", map[string]string{"main": testenv.Hosts(0, 1)}, func(d *daily) {
		pass.Pass{Config: d.config.Load()}.Remove(d.t.Context())
		d.sleep(time.Hour)
		testenv.Equal(d.t, d.read("out"), "")
	})
}

func TestARetryDoesNotUndoAPassWithANewerConfig(t *testing.T) {
	runDaily(t, "sources: main\noverlays: typo", map[string]string{"main": testenv.Hosts(0, 1)}, func(d *daily) {
		d.write("extra", "192.0.2.9 extra\n")
		cfg, err := config.Parse([]byte("sources: main\noverlays: extra\nsinks: {type: hosts, path: out}"),
			d.dir+"/hostsync.yaml")
		testenv.Check(d.t, err)
		testenv.Check(d.t, pass.Pass{Config: cfg}.Sync(d.t.Context()).Err())
		d.sleep(time.Hour)
		testenv.Equal(d.t, d.count("reload the agent"), 1)
		testenv.Equal(d.t, d.count("pass failed"), 1)
	})
}

func TestASourceThatAsksToWaitDelaysOnlyItsOwnList(t *testing.T) {
	var requests atomic.Int32
	busy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		w.Header().Set("Retry-After", "7200")
		w.WriteHeader(http.StatusTooManyRequests)
	}))
	defer busy.Close()
	runDaily(t, "sources: main\noverlays: '"+busy.URL+"'", nil, func(d *daily) {
		d.write("main", testenv.Hosts(0, 1))
		d.sleep(time.Minute)
		testenv.Contains(d.t, d.read("out"), "h0.example.org")
		d.sleep(118 * time.Minute)
		testenv.Equal(d.t, requests.Load(), 1)
		d.sleep(2 * time.Minute)
		testenv.Equal(d.t, requests.Load(), 2)
	})
}

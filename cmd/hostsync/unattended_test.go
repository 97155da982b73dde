package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/testenv"
)

// This file tests an agent that nobody looks after.

// A chat is a webhook that keeps the kind of each event that it takes.
type chat struct {
	*httptest.Server
	mu     sync.Mutex
	events []string
	// gate, while it is locked, keeps each request waiting.
	gate sync.Mutex
}

func serveChat(t *testing.T) *chat {
	t.Helper()
	c := new(chat)
	c.Server = httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var message config.BodyFields
		_ = json.NewDecoder(r.Body).Decode(&message)
		c.gate.Lock()
		defer c.gate.Unlock()
		c.mu.Lock()
		defer c.mu.Unlock()
		c.events = append(c.events, message.Event)
	}))
	t.Cleanup(c.Close)
	return c
}

func (c *chat) await(t *testing.T, events string) {
	t.Helper()
	testenv.Eventually(t, "the chat has "+events, func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return strings.Join(c.events, " ") == events
	})
}

func TestAHookThatHangsDelaysNoPass(t *testing.T) {
	t.Parallel()
	hanging, prompt, monitor := serveChat(t), serveChat(t), "127.0.0.1:"+testenv.FreePort(t)
	hanging.gate.Lock()
	release := sync.OnceFunc(hanging.gate.Unlock)
	defer release()
	s := newSite(t, "sources: hosts.txt\nschedule: '@every 1s'\nlisten: {http: '"+monitor+"'}\n"+
		"notify: [{url: '"+hanging.URL+"'}, {url: '"+prompt.URL+"'}]"+threeSinks)
	s.write("hosts.txt", testenv.Hosts(0, 1))
	agent := s.agent()
	prompt.await(t, "changed")
	s.write("hosts.txt", testenv.Hosts(0, 2))
	prompt.await(t, "changed changed")
	s.run(0, "sync")
	testenv.Check(t, agent.Process.Signal(syscall.SIGHUP)) // This must not send the first event again.
	agent.Await(t, "config reloaded")
	testenv.Equal(t, strings.Contains(agent.Log(), "did not answer"), false)
	testenv.Eventually(t, "only the events for the hanging hook wait", func() bool {
		return strings.Contains(httpGet(t, "http://"+monitor+"/metrics"), "hostsync_events_waiting 2\n")
	})

	release()
	hanging.await(t, "changed changed")
	testenv.Eventually(t, "no event waits", func() bool {
		return strings.Contains(httpGet(t, "http://"+monitor+"/metrics"), "hostsync_events_waiting 0\n")
	})
}

func TestCheckSaysHowEachHookAnswers(t *testing.T) {
	t.Parallel()
	hook := serveChat(t)
	good := "sources: hosts.txt" + threeSinks + "notify:\n- {url: '" + hook.URL + "', events: held}\n"
	s := newSite(t, good)
	s.write("hosts.txt", testenv.Hosts(0, 1))
	stdout, _ := s.run(0, "check", "--notify")
	testenv.Contains(t, stdout, "notify "+hook.URL+": ok: the server said 200 OK")
	hook.await(t, "test")

	s.write("hostsync.yaml", good+"- command: [sh, -c, 'echo no mail; exit 1']")
	stdout, _ = s.run(1, "check", "--notify")
	testenv.Contains(t, stdout, "200 OK", "notify sh: failed:", "no mail")
	stdout, _ = s.run(1, "check", "--notify", "--json")
	testenv.Contains(t, stdout, `"ok": false`, `"answer": "the server said 200 OK"`)
}

func TestAnEventFitsAChatAndNamesASinkThatWasRemoved(t *testing.T) {
	t.Parallel()
	const config = "sources: hosts.txt\nnotify: {command: [sh, -c, 'cat > text'], body: '{{.Text}}'}" + threeSinks
	s := newSite(t, config+
		"  - {type: json, path: more, name: more, reload: [sh, -c, 'seq -f \"<!channel> line %g\" 200; exit 1']}")
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.run(1, "sync")
	testenv.Contains(t, s.read("text"), "sink more", "‹!channel› line", "may not be in use yet")
	testenv.Equal(t, len(s.read("text")) <= 1900, true)

	s.write("hostsync.yaml", config)
	s.run(0, "sync")
	testenv.Contains(t, s.read("text"), "sink more was removed")
}

func TestAFullStateDiskIsToldOnceAndFailsTheStatus(t *testing.T) {
	t.Parallel()
	if !testenv.Unshared(t) {
		return
	}
	hook := serveChat(t)
	s := newSite(t, "sources: hosts.txt\nschedule: '@every 1s'\nnotify: {url: '"+hook.URL+"'}"+threeSinks)
	testenv.Check(t, os.Mkdir(s.path("state"), 0o755))
	testenv.Mount(t, "-t", "tmpfs", "-o", "size=256k", "tmpfs", s.path("state"))
	s.write("hosts.txt", testenv.Hosts(0, 1))
	s.run(0, "sync")
	testenv.Fails(t, os.WriteFile(s.path("state/filler"), make([]byte, 256<<10), 0o644), "no space")
	s.write("hosts.txt", testenv.Hosts(0, 2))

	agent := s.agent()
	testenv.Eventually(t, "three passes fail", func() bool { return strings.Count(agent.Log(), "pass failed") >= 3 })
	s.run(1, "sync")
	hook.await(t, "changed failed")
	stdout, _ := s.run(1, "status")
	testenv.Contains(t, stdout, "failing\n", "no pass has been able to save the state")

	testenv.Check(t, os.Remove(s.path("state/filler")))
	hook.await(t, "changed failed changed recovered")
	s.run(0, "status")
}

func TestWatchRepairsAnOutputButDoesNotFight(t *testing.T) {
	t.Parallel()
	lists := serveLists(t)
	lists.publish("a", hostLines(1))
	s := newSite(t, "sources: '"+lists.url("a")+"'\nschedule: '@yearly'\nwatch: true"+threeSinks)
	agent := s.agent()
	agent.Await(t, "sink updated")
	testenv.Equal(t, strings.Contains(agent.Log(), "no effect"), false)
	lists.publish("a", hostLines(2))

	testenv.Check(t, os.Remove(s.path("out/root.zone")))
	s.await("out/root.zone", "h0.example.org")
	const own = "192.0.2.9 mine\n"
	for range 4 {
		s.write("out/hosts", own)
		s.await("out/hosts", "h0.example.org")
	}
	testenv.Equal(t, strings.HasPrefix(s.read("out/hosts"), own) && !strings.Contains(s.read("out/hosts"), "h1"), true)

	s.write("out/hosts", own)
	agent.Await(t, "another program keeps changing an output")
	testenv.Equal(t, s.read("out/hosts"), own)
	s.run(1, "status")
}

// firesAlert reports whether any of the example's rules fires on a page of metrics that stays the same.
func firesAlert(t *testing.T, metrics string) bool {
	t.Helper()
	test := "rule_files: [" + example(t, "alerts.yml") + "]\ntests:\n- interval: 1m\n  input_series:\n"
	for _, sample := range regexp.MustCompile(`(?m)^(hostsync_\S+) (\d+)$`).FindAllStringSubmatch(metrics, -1) {
		test += fmt.Sprintf("  - {series: '%s', values: '%s+0x30'}\n", sample[1], sample[2])
	}
	test += `  promql_expr_test: [{expr: 'ALERTS{alertstate="firing"}', eval_time: 30m, exp_samples: []}]`
	path := testenv.Write(t, t.TempDir()+"/test.yml", test)
	out, _ := exec.Command(testenv.Program(t, "promtool"), "test", "rules", path).CombinedOutput()
	fires := strings.Contains(string(out), "alertname=")
	if !fires {
		testenv.Contains(t, string(out), "SUCCESS")
	}
	return fires
}

func TestAnAlertFiresForARefusedConfigAndAnUnreadableState(t *testing.T) {
	t.Parallel()
	monitor := "127.0.0.1:" + testenv.FreePort(t)
	config := "sources: hosts.txt\nschedule: '@yearly'\nlisten: {http: '" + monitor + "'}" + threeSinks
	s := newSite(t, config)
	s.write("hosts.txt", testenv.Hosts(0, 1))
	agent := s.agent("--verbose")
	agent.Await(t, "pass ended")
	metrics := func() string { return httpGet(t, "http://"+monitor+"/metrics") }

	s.write("hostsync.yaml", "shedule: x")
	testenv.Check(t, agent.Process.Signal(syscall.SIGHUP))
	agent.Await(t, "config refused")
	testenv.Contains(t, metrics(), "hostsync_config_refused 1\n")
	testenv.Equal(t, firesAlert(t, metrics()), true)

	s.write("hostsync.yaml", config)
	testenv.Check(t, agent.Process.Signal(syscall.SIGHUP))
	testenv.Eventually(t, "a second pass ends", func() bool { return strings.Count(agent.Log(), "pass ended") == 2 })
	testenv.Equal(t, firesAlert(t, metrics()), false)

	s.write("state/state.json", "{")
	testenv.Equal(t, firesAlert(t, metrics()), true)
}

package main

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func httpGet(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	testenv.Check(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	testenv.Check(t, err)
	return response.Status + "\n" + string(body)
}

func TestTheAgentFollowsItsSource(t *testing.T) {
	t.Parallel()
	dead, web := "127.0.0.1:"+testenv.FreePort(t), "127.0.0.1:"+testenv.FreePort(t)
	s := newSite(t, "sources: [hosts.txt, 'hostname://"+dead+"']\nretries: 0\nschedule: '@every 1s'\njitter: 10ms\n"+
		"listen: {http: '"+web+"'}"+threeSinks)
	s.write("hosts.txt", testenv.Hosts(0, 3))
	agent := s.agent("--log-format", "json")
	agent.Await(t, "sink updated")
	s.write("hosts.txt", testenv.Hosts(0, 4))
	agent.Await(t, `"changes":"1 added"`)
	testenv.Contains(t, s.read("out/hosts"), "h3.example.org")
	testenv.Equal(t, httpGet(t, "http://"+web+"/healthz"), "200 OK\nok\n")
	testenv.Contains(t, httpGet(t, "http://"+web+"/metrics"), "hostsync_entries 4\n", "hostsync_held 0\n",
		"hostsync_healthy 1\n",
		"hostsync_last_success_timestamp_seconds 1.", "hostsync_last_change_timestamp_seconds 1.",
		`hostsync_sink_up{sink="zone"} 1`, `hosts.txt"} 1`)

	before := s.snapshot()
	testenv.Check(t, os.Remove(s.path("hosts.txt")))
	agent.Await(t, "pass failed")
	testenv.Contains(t, agent.Log(), "hosts.txt: no such file", "hostname://"+dead+": connecting: connection refused")
	testenv.Equal(t, s.snapshot(), before)
	testenv.Contains(t, httpGet(t, "http://"+web+"/healthz"), "503 ", "failing")
	testenv.Contains(t, httpGet(t, "http://"+web+"/metrics"), "hostsync_healthy 0\n",
		`hostsync_source_up{source="hostname://`+dead+`"} 0`)

	s.write("hosts.txt", testenv.Hosts(0, 5))
	s.await("out/hosts", "h4.example.org")
	testenv.Equal(t, agent.Stop(), 0)
	for line := range strings.Lines(agent.Log()) {
		testenv.Equal(t, json.Valid([]byte(line)), true)
	}
}

func TestSIGHUPTakesAGoodConfigAndRefusesABadOne(t *testing.T) {
	t.Parallel()
	port := testenv.FreePort(t)
	config := "sources: hosts.txt\nschedule: '@yearly'\nlisten: {http: " + port + "}" + threeSinks
	s := newSite(t, config)
	s.write("hosts.txt", testenv.Hosts(0, 3))
	agent := s.agent()
	agent.Await(t, "sink updated")
	reload := func(config, want string) {
		t.Helper()
		s.write("hostsync.yaml", config)
		testenv.Check(t, agent.Process.Signal(syscall.SIGHUP))
		agent.Await(t, want)
		// A new sink is stale until the pass that follows the reload has written it.
		testenv.Eventually(t, "the agent is healthy", func() bool {
			return strings.Contains(httpGet(t, "http://127.0.0.1:"+port+"/healthz"), "200 OK")
		})
	}
	reload(config+"shedule: x\n", "did you mean")
	reload(strings.Replace(config, port, "'"+testenv.Listen(t).Addr().String()+"'", 1), "address already in use")
	reload(config+"  - {type: json, path: out/more.json}\n", "config reloaded")
	s.await("out/more.json", "H2.EXAMPLE.ORG")
	testenv.Equal(t, agent.Stop(), 0)
}

func TestRefusedConfigsDoNotPutOffThePass(t *testing.T) {
	t.Parallel()
	s := newSite(t, "sources: hosts.txt\nschedule: '@every 2s'"+threeSinks)
	s.write("hosts.txt", testenv.Hosts(0, 1))
	agent := s.agent()
	agent.Await(t, "sink updated")
	s.write("hostsync.yaml", "")
	s.write("hosts.txt", testenv.Hosts(0, 2))
	testenv.Eventually(t, "a pass runs among the signals", func() bool {
		testenv.Check(t, agent.Process.Signal(syscall.SIGHUP))
		return strings.Contains(s.read("out/hosts"), "h1.example.org")
	})
}

func TestSIGTERMEndsAStalledFetch(t *testing.T) {
	t.Parallel()
	server := &testenv.FTP{Replies: map[string]string{"RETR": testenv.Stall}}
	agent := newSite(t, "sources: [{url: 'ftp://"+server.Start(t)+"/h', timeout: 1h}]"+threeSinks).agent()
	testenv.Eventually(t, "the fetch stalls", func() bool { return strings.Contains(server.Commands(), "RETR") })
	testenv.Equal(t, agent.Stop(), 0)
}

func TestMonitorsSeeAWipedBlock(t *testing.T) {
	t.Parallel()
	web := "127.0.0.1:" + testenv.FreePort(t)
	s := newSite(t, "sources: hosts.txt\nschedule: '@yearly'\nlisten: {http: '"+web+"'}"+threeSinks)
	s.write("hosts.txt", testenv.Hosts(0, 3))
	s.agent().Await(t, "sink updated")

	s.write("out/hosts", "192.0.2.9 mine\n"+s.read("out/hosts"))
	s.run(0, "status")
	testenv.Equal(t, httpGet(t, "http://"+web+"/healthz"), "200 OK\nok\n")

	s.write("out/hosts", "192.0.2.9 mine\n")
	const problem = `out/hosts: the block "# BEGIN hostsync" is missing`
	stdout, _ := s.run(1, "status")
	testenv.Contains(t, stdout, "failing\n", problem)
	testenv.Contains(t, httpGet(t, "http://"+web+"/healthz"), "503 ", problem)
	testenv.Contains(t, httpGet(t, "http://"+web+"/metrics"),
		"hostsync_healthy 0\n", `hostsync_sink_up{sink="hosts"} 0`, `hostsync_sink_up{sink="zone"} 1`)
}

func TestSIGTERMDuringACommandChangesNoHealth(t *testing.T) {
	t.Parallel()
	const hang = "[sh, -c, 'if [ -e hang ]; then echo hanging > said; sleep 600; fi']"
	for _, keys := range []string{
		"type: json, path: json, check: ", "type: json, path: json, reload: ", "type: exec, command: ",
	} {
		t.Run(keys, func(t *testing.T) {
			s := newSite(t, "sources: hosts.txt\nsinks: [{"+keys+hang+"}, {type: hosts, path: hosts}]")
			s.write("hosts.txt", testenv.Hosts(0, 1))
			s.run(0, "sync")
			s.write("hosts.txt", testenv.Hosts(0, 2))
			s.write("hang", "")
			agent := s.agent()
			s.await("said", "hanging")
			testenv.Equal(t, agent.Stop(), 0)
			s.run(0, "status")

			// The next pass does what was left undone.
			testenv.Check(t, os.Remove(s.path("hang")))
			stdout, _ := s.run(0, "sync")
			testenv.Contains(t, stdout, "+ host H1.EXAMPLE.ORG", "hosts: wrote hosts")
			testenv.Equal(t, strings.Count(stdout, "\n"), 4)
		})
	}
}

func TestWatchBringsEditsToTheOutputs(t *testing.T) {
	t.Parallel()
	port := testenv.FreePort(t)
	config := "sources: hosts.txt\nschedule: '@yearly'\nwatch: true\nlisten: {hostname: " + port + "}" + threeSinks
	s := newSite(t, config)
	s.write("hosts.txt", testenv.Hosts(0, 1))
	agent := s.agent()
	s.await("out/hosts", "h0.example.org")
	s.write("hosts.txt", testenv.Hosts(0, 2))
	s.await("out/hosts", "h1.example.org")

	// An overlay that a new config brings is watched too. The pass that follows the
	// signal finds it half written, and does not take it.
	overlay, err := os.Create(s.path("local"))
	testenv.Check(t, err)
	_, err = overlay.WriteString("192.0.2.9 half\n")
	testenv.Check(t, err)
	s.write("hostsync.yaml", config+"overlays: local\n")
	testenv.Check(t, agent.Process.Signal(syscall.SIGHUP))
	agent.Await(t, "still writing the file")
	testenv.Equal(t, strings.Contains(s.read("out/hosts"), "half"), false)
	s.run(1, "lookup", "half", "hostname://127.0.0.1:"+port)

	// Closing the file is all that the writer does to finish.
	testenv.Check(t, overlay.Close())
	s.await("out/hosts", "half")
	agent.Await(t, "recovered")
	testenv.Eventually(t, "the server has the overlay", func() bool {
		return strings.Contains(askHostnameServer(t, port, "ALL"), "half")
	})
	s.run(0, "lookup", "half", "hostname://127.0.0.1:"+port)
	testenv.Equal(t, agent.Stop(), 0)
}

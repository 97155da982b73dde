//go:build linux

package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestColourAndProgressShowOnlyOnATerminal(t *testing.T) {
	t.Parallel()
	table := "HOST : 192.0.2.1 : A_B :\n"
	slow := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_ = http.NewResponseController(w).Flush()
		time.Sleep(700 * time.Millisecond) // a quick download shows no progress
		fmt.Fprint(w, table)
	}))
	defer slow.Close()
	onTerminal := func(env string) string {
		return testenv.Run(t, "script", "-qec", "env TERM=xterm "+env+" hostsync check "+slow.URL, "/dev/null")
	}
	const yellow = "\x1b[33mwarning"
	testenv.Contains(t, onTerminal("NO_COLOR="), "fetching: 0 KiB", yellow)
	testenv.Equal(t, strings.Contains(onTerminal("NO_COLOR=1"), yellow), false)
	stdout, stderr := newSite(t, "").run(0, "check", slow.URL)
	testenv.Equal(t, strings.Contains(stdout+stderr, "\x1b"), false)
}

func TestLongMessagesAreBrokenOnlyOnATerminal(t *testing.T) {
	t.Parallel()
	s := newSite(t, "sources: hosts.txt\nsinks: {type: json, path: json}")
	s.write("hosts.txt", testenv.Hosts(1, 40))
	s.run(0, "sync")
	s.write("hosts.txt", testenv.Hosts(1, 5))
	_, stderr := s.run(3, "sync")
	testenv.Contains(t, stderr, " names would vanish or move (", "%; max_loss is 30%)\n")
	testenv.Equal(t, strings.Contains(stderr, "\n    "), false)

	commands := "cd " + s.dir + "; export TERM=xterm NO_COLOR=1 HOSTSYNC_CONFIG=; hostsync sync; hostsync status; true"
	shown := testenv.Run(t, "script", "-qec", commands, "/dev/null")
	testenv.Contains(t, shown, "hostsync sync -c "+s.path("hostsync.yaml")+" --accept ")
	for line := range strings.Lines(shown) {
		line = strings.TrimSpace(line)
		if len(line) > 80 && !strings.HasPrefix(line, "hostsync sync ") && !strings.HasPrefix(line, "hostsync diff ") {
			t.Errorf("a line has %d columns: %s", len(line), line)
		}
	}
}

package main

import (
	"strings"
	"syscall"
	"testing"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/testenv"
)

const mixedHosts = "192.0.2.1 alpha my_nas\n2001:db8::1 alpha\n"

// askHostnameServer returns the reply to a request, or the error's text.
func askHostnameServer(t *testing.T, port, request string) string {
	t.Helper()
	server, err := fetch.Parse("hostname://127.0.0.1:"+port, "")
	testenv.Check(t, err)
	question, _ := server.Ask(request)
	answer, err := question.Fetch(t.Context(), fetch.Options{})
	if err != nil {
		return err.Error()
	}
	return string(answer.Data)
}

func TestServeGivesOnlyWhatItsReaderLoads(t *testing.T) {
	t.Parallel()
	s, port, web := newSite(t, ""), testenv.FreePort(t), testenv.FreePort(t)
	s.write("hosts", mixedHosts)
	server := testenv.Start(t, "hostsync", "serve", s.path("hosts"), "--listen", port, "--web", web,
		"--reader", "TOPS20")
	server.AwaitPort(t, web)
	server.Await(t, "no address that TOPS-20 can load: 1, such as alpha at 2001:db8::1")

	const entry = "HOST : 192.0.2.1 : alpha,my_nas ::::\r\n"
	testenv.Equal(t, askHostnameServer(t, port, "HNAME alpha"), entry)
	all := askHostnameServer(t, port, "ALL")
	testenv.Contains(t, all, entry)
	testenv.Equal(t, len(all) >= 2560, true)
	testenv.Contains(t, httpGet(t, "http://127.0.0.1:"+web+"/hosts.txt"), entry)
	testenv.Contains(t, httpGet(t, "http://127.0.0.1:"+web+"/hosts"), "2001:db8::1")

	_, stderr := s.run(2, "serve", "hosts", "--reader", "tenex")
	testenv.Contains(t, stderr, `unknown reader "tenex"; use its, tops20 or htable`)
}

func TestTheAgentFollowsAChangeOfReader(t *testing.T) {
	t.Parallel()
	port := testenv.FreePort(t)
	config := "sources: hosts\nschedule: '@yearly'\nlisten: {hostname: " + port + ", reader: its}\n" +
		"sinks: {type: table, path: hosts.txt, reader: its}\n"
	s := newSite(t, config)
	s.write("hosts", mixedHosts)
	agent := s.agent()
	serves := func(entry string) {
		t.Helper()
		s.await("hosts.txt", entry)
		testenv.Eventually(t, "the server has "+entry, func() bool {
			return strings.Contains(askHostnameServer(t, port, "ALL"), entry)
		})
	}
	serves("HOST : 192.0.2.1 : alpha,my_nas ::::")
	version := askHostnameServer(t, port, "VERSION")

	s.write("hostsync.yaml", strings.ReplaceAll(config, "reader: its", "reader: htable"))
	testenv.Check(t, agent.Process.Signal(syscall.SIGHUP))
	serves("HOST : 192.0.2.1 : alpha ::::")
	testenv.Equal(t, askHostnameServer(t, port, "VERSION") != version, true)
	agent.Await(t, "reader=htable")
	testenv.Equal(t, agent.Stop(), 0)
}

func TestATableThatTheReaderCannotLoadStopsNoOtherFile(t *testing.T) {
	t.Parallel()
	port := testenv.FreePort(t)
	s := newSite(t, "sources: hosts\nschedule: '@yearly'\nlisten: {web: "+port+", reader: tops20}\n"+
		"sinks: {type: json, path: json}")
	s.write("hosts", "2001:db8::1 alpha\n")
	s.agent().Await(t, "TOPS-20 can load no entry")
	testenv.Eventually(t, "the hosts file is served", func() bool {
		return strings.Contains(httpGet(t, "http://127.0.0.1:"+port+"/hosts"), "alpha")
	})
	testenv.Contains(t, httpGet(t, "http://127.0.0.1:"+port+"/hosts.txt"), "503", "can load no entry")
}

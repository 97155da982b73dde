package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/hostsync/hostsync"
	"github.com/hostsync/hostsync/internal/testenv"
)

// A statusCounter stands between a hub and its leaves, and counts the hub's answers.
type statusCounter struct {
	url                   string
	downloads, notChanged atomic.Int64
}

func countStatuses(t *testing.T, hubPort string) *statusCounter {
	t.Helper()
	counter := new(statusCounter)
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: "127.0.0.1:" + hubPort})
	proxy.ModifyResponse = func(response *http.Response) error {
		switch {
		case response.Request.Method != http.MethodGet: // A report is no download.
		case response.StatusCode == http.StatusOK:
			counter.downloads.Add(1)
		case response.StatusCode == http.StatusNotModified:
			counter.notChanged.Add(1)
		}
		return nil
	}
	server := httptest.NewServer(proxy)
	t.Cleanup(server.Close)
	counter.url = server.URL
	return counter
}

// take returns the counts since its last call.
func (c *statusCounter) take() string {
	return fmt.Sprintf("%d downloads, %d not changed", c.downloads.Swap(0), c.notChanged.Swap(0))
}

func awaitRoute(t *testing.T, port, route, text string) {
	t.Helper()
	testenv.Eventually(t, route+" has "+text, func() bool {
		return strings.Contains(httpGet(t, "http://127.0.0.1:"+port+route), text)
	})
}

// generation returns a hosts file in which every line says which generation it is of.
func generation(number int) string {
	var lines strings.Builder
	for i := range 200 {
		fmt.Fprintf(&lines, "198.18.0.%d\th%[1]d.example g%d-%[1]d.example\n", i+1, number)
	}
	return lines.String()
}

func TestTwoHundredLeavesFollowOneHub(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	port := testenv.FreePort(t)
	hub := newSite(t, "sources: hosts.txt\nguard: {max_loss: 100%}\n"+
		"listen: {web: "+port+"}\nsinks: {type: json, path: json}")
	hub.write("hosts.txt", generation(1))
	agent := hub.agent()
	agent.AwaitPort(t, port)
	awaitRoute(t, port, "/hosts", "g1-")
	counter := countStatuses(t, port)

	const ownLines = "127.0.0.1 localhost\n"
	leaves := make([]site, 200)
	for i := range leaves {
		leaves[i] = newSite(t, "sources: "+counter.url+"/hosts\nguard: {max_loss: 100%}\n"+
			"sinks: {type: hosts, path: hosts}")
		leaves[i].write("hosts", ownLines)
	}
	// syncLeaves syncs all at once, and returns how many then have each whole generation.
	syncLeaves := func() map[int]int {
		var syncing sync.WaitGroup
		for _, leaf := range leaves {
			syncing.Go(func() {
				if _, err := hostsync.Sync(t.Context(), leaf.path("hostsync.yaml"),
					hostsync.SyncOptions{}); err != nil {
					t.Error(err)
				}
			})
		}
		syncing.Wait()
		counts := map[int]int{}
		for _, leaf := range leaves {
			for number := 1; number <= 2; number++ {
				if strings.HasSuffix(leaf.read("hosts"), "outside it.\n"+generation(number)+"# END hostsync\n") {
					counts[number]++
				}
			}
		}
		return counts
	}

	testenv.Equal(t, syncLeaves()[1], 200)
	testenv.Equal(t, counter.take(), "200 downloads, 0 not changed")
	testenv.Equal(t, syncLeaves()[1], 200)
	testenv.Equal(t, counter.take(), "0 downloads, 200 not changed")

	// The table changes while the leaves are at work. Each gets one or the other, whole.
	hub.write("hosts.txt", generation(2))
	testenv.Check(t, agent.Process.Signal(syscall.SIGHUP))
	counts := syncLeaves()
	testenv.Equal(t, counts[1]+counts[2], 200)
	awaitRoute(t, port, "/hosts", "g2-")
	testenv.Equal(t, syncLeaves()[2], 200)
	testenv.Equal(t, counter.downloads.Load(), 200)
}

func TestASignedLeafFollowsAHubsMirror(t *testing.T) {
	t.Parallel()
	port := testenv.FreePort(t)
	hub := newSite(t, "")
	testenv.Run(t, "minisign", "-G", "-W", "-p", hub.path("public"), "-s", hub.path("secret"))
	key := "\npublic_key: " + strings.Split(hub.read("public"), "\n")[1]
	sign := func(timestamp string) {
		testenv.Run(t, "minisign", "-S", "-s", hub.path("secret"), "-m", hub.path("hosts.txt"), "-t",
			"timestamp:"+timestamp)
	}
	hub.write("hostsync.yaml", "sources: hosts.txt\noverlays: local\n"+
		"listen: {web: "+port+"}\nsinks: {type: json, path: json}"+key)
	hub.write("local", "192.0.2.99 overlaid\n")
	hub.write("hosts.txt", "; caf\xe9\r\n"+testenv.Hosts(0, 3))
	sign("100")
	agent := hub.agent()
	agent.AwaitPort(t, port)
	awaitRoute(t, port, "/hosts", "overlaid")

	counter := countStatuses(t, port)
	leaf := newSite(t, "sources: "+counter.url+"/mirror.txt\nsinks: {type: mirror, path: out/copy}"+key)
	leaf.run(0, "sync")
	testenv.Equal(t, leaf.read("out/copy"), hub.read("hosts.txt"))
	testenv.Equal(t, counter.take(), "2 downloads, 0 not changed")
	leaf.quiet()
	testenv.Equal(t, counter.take(), "0 downloads, 1 not changed")

	// A new signature of the same table is passed on.
	sign("200")
	hub.run(0, "sync")
	awaitRoute(t, port, "/mirror.txt.minisig", "timestamp:200")

	// A table that the hub has refused is not, and nor is an overlay that no pass has taken.
	hub.write("hosts.txt", testenv.Hosts(0, 4))
	hub.run(1, "sync")
	testenv.Equal(t, agent.Stop(), 0)
	hub.write("local", "<html>")
	hub.agent().Await(t, "pass failed")
	awaitRoute(t, port, "/hosts", "h2.example.org\n192.0.2.99\toverlaid\n")
	leaf.quiet()

	hub.write("local", "")
	sign("300")
	hub.run(0, "sync")
	awaitRoute(t, port, "/mirror.txt.minisig", "timestamp:300")
	leaf.run(0, "sync")
	testenv.Equal(t, leaf.read("out/copy"), testenv.Hosts(0, 4))
}

func TestServePublishesOneTableOnTheWeb(t *testing.T) {
	t.Parallel()
	s, port, hostnamePort := newSite(t, ""), testenv.FreePort(t), testenv.FreePort(t)
	s.write("hosts.txt", testenv.Hosts(0, 2))
	s.write("hosts.txt.minisig", "a signature")
	server := testenv.Start(t, "hostsync", "serve", s.path("hosts.txt"), "--web", port)
	server.Await(t, "at http://127.0.0.1:"+port+"/")
	testenv.Equal(t, strings.Contains(server.Log(), "hostname://"), false)
	testenv.Contains(t, httpGet(t, "http://127.0.0.1:"+port+"/"), "H1.EXAMPLE.ORG")
	testenv.Equal(t, httpGet(t, "http://127.0.0.1:"+port+"/mirror.txt.minisig"), "200 OK\na signature")
	for _, route := range []string{"/hosts", "/hosts.txt", "/hosts.json", "/mirror.txt"} {
		s.run(0, "lookup", "h1.example.org", "http://127.0.0.1:"+port+route)
	}

	_, stderr := s.run(1, "serve", "hosts.txt", "--web", port, "--listen", hostnamePort)
	testenv.Contains(t, stderr, "hostname://127.0.0.1:"+hostnamePort, "choose another address with --web")
	s.run(2, "serve", "hosts.txt", "--web", "")
	testenv.Equal(t, server.Stop(), 0)
}

package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// ads returns some numbered names in a form such as "||%s^".
func ads(form string, from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&text, form+"\n", fmt.Sprintf("ad%d.example", i))
	}
	return text.String()
}

func TestAJobOfBlockListsFromStartToEnd(t *testing.T) {
	t.Parallel()
	s, lists := newSite(t, ""), serveLists(t)
	const own = "127.0.0.1 localhost\n192.0.2.7 ad7.example\n"
	s.write("hosts", own)
	s.write("allow.txt", "")
	lists.publish("a", "# Title: a\n"+ads("%s", 0, 30))
	lists.publish("b", "[Adblock Plus]\n"+ads("||%s^", 20, 50)+"||a.example/ads\n||a.example^$third-party\n")
	both := []string{"sync", "--block", lists.url("a"), "--block", lists.url("b")}

	_, stderr := s.job(1, "sync", lists.url("a"))
	testenv.Contains(t, stderr, "a list of domains with no addresses", "use --block")
	stdout, stderr := s.job(0, both...)
	testenv.Contains(t, stdout, "(30 blocked names) from "+lists.url("a"), "blocked names: 50 added\n",
		"+ blocked ad0.example 0.0.0.0\n")
	testenv.Contains(t, stderr, `b:32:1: warning: "||a.example/ads" is not a rule for one whole name`, "1 more like it")
	testenv.Equal(t, strings.Count(s.read("hosts"), "0.0.0.0\t"), 49)

	// An allow list alone is not a job, and the error has the command that adds it.
	_, stderr = s.job(2, "sync", "--allow", "allow.txt", "--block-address", "0.0.0.0,::")
	_, command, _ := strings.Cut(stderr, "run:\n")
	s.run(0, strings.Fields(command)[1:]...)
	testenv.Contains(t, s.read("hosts"), "0.0.0.0\tad25.example\n::\tad25.example\n")

	s.write("allow.txt", "ad25.example\n")
	stdout, stderr = s.job(0, "sync")
	testenv.Contains(t, stdout, "blocked names: 1 removed\n- blocked ad25.example 0.0.0.0, ::\n")
	testenv.Equal(t, stderr, "")
	stdout, stderr = s.job(0, "sync")
	testenv.Equal(t, stdout+stderr, "")
	for _, mistake := range []string{"https://ad1.example/", "https://ad2.example/"} {
		s.write("allow.txt", "ad25.example\n"+mistake+"\n")
		_, stderr = s.job(0, "sync")
		testenv.Contains(t, stderr, `allow.txt:2:1: error: "`+mistake)
	}
	stdout, _ = s.job(0, "status")
	testenv.Contains(t, stdout, "block list    "+lists.url("b"), "30 blocked names")
	stdout, _ = s.job(0, "status", "--json")
	testenv.Equal(t, strings.Count(stdout, `"role": "block"`), 2)
	stdout, _ = s.job(0, "history", "ad25.example")
	testenv.Contains(t, stdout, "of block list "+lists.url("a"), "+ blocked ad25.example")

	// A typo takes nothing away, and the way back has every flag.
	before := s.read("hosts")
	_, stderr = s.job(1, "sync", "--block", lists.url("typo"), "--block-address", "0.0.0.0,::")
	_, command, _ = strings.Cut(stderr, "to go back: ")
	s.run(0, strings.Fields(command)[1:]...)
	testenv.Equal(t, s.read("hosts"), before)
	s.job(0, "remove")
	testenv.Equal(t, s.read("hosts"), own)
}

func TestBlockListsThatAreGivenAsOrdinarySources(t *testing.T) {
	t.Parallel()
	s, lists := newSite(t, ""), serveLists(t)
	lists.publish("a", ads("127.0.0.1 %s", 0, 300))
	lists.publish("b", ads(":: %s", 0, 300))
	s.job(0, "sync", lists.url("a"), lists.url("b"))
	testenv.Contains(t, s.read("hosts"), "127.0.0.1\tad1.example\n", "::\tad1.example\n")

	lists.publish("a", ads("0.0.0.0 %s", 0, 300))
	stdout, _ := s.job(0, "sync")
	testenv.Contains(t, stdout, "blocked names: 300 changed\n")

	lists.publish("a", ads("0.0.0.0 %s", 0, 320)+"203.0.113.66 bank.example\n")
	_, stderr := s.job(3, "sync")
	testenv.Contains(t, stderr, `is held: "203.0.113.66 bank.example" at line 321`)
	testenv.Equal(t, strings.Contains(s.read("hosts"), "bank"), false)
	stdout, _ = s.run(0, strings.Fields(acceptCommand(t, stderr))[1:]...)
	testenv.Contains(t, stdout,
		"hosts and gateways: 1 added; blocked names: 20 added\n+ host bank.example 203.0.113.66\n")
}

func TestWithWatchAnAllowListTakesEffectAtOnce(t *testing.T) {
	t.Parallel()
	lists := serveLists(t)
	lists.publish("a", ads("%s", 0, 2))
	s := newSite(t, "block: "+lists.url("a")+"\nallow: allow.txt\nwatch: true\nschedule: '@yearly'\n"+
		"sinks: {type: hosts, path: hosts}")
	s.write("allow.txt", "ad0.example\n")
	s.agent()
	s.await("hosts", "it.\n0.0.0.0\tad1.example\n# END")
	s.write("allow.txt", "ad1.example\n")
	s.await("hosts", "it.\n0.0.0.0\tad0.example\n# END")
}

// behindProxy sends the site's requests to a proxy on loopback, so that a source can have a
// name that is never looked up. The proxy redirects /moved to a server that drops the connection.
func (s *site) behindProxy(lists *listServer) {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/moved":
			http.Redirect(w, r, "http://cdn.example/list?key=hunter2", http.StatusFound)
		case r.Host == "cdn.example":
			panic(http.ErrAbortHandler)
		default:
			lists.Config.Handler.ServeHTTP(w, r)
		}
	}))
	s.t.Cleanup(proxy.Close)
	s.useProxy(proxy.Listener.Addr().String())
}

func TestAListCannotCutOffItsOwnCorrectionUnseen(t *testing.T) {
	t.Parallel()
	s, lists := newSite(t, ""), serveLists(t)
	s.behindProxy(lists)
	lists.publish("lab", "192.0.2.1 db\n203.0.113.5 hub.example\n0.0.0.0 lists.example\n")
	lists.publish("ads", "ads.example\nLists.example\nhub.example\ncdn.example\n")
	job := []string{"sync", "http://hub.example/lab", "--block", "http://lists.example/ads", "--retries", "0"}
	_, stderr := s.job(0, job...)
	testenv.Contains(t, stderr, "lists.example is left unblocked although http://lists.example/ads blocks it at line 2",
		"although http://hub.example/lab blocks it at line 3")
	testenv.Equal(t, strings.Contains(s.read("hosts"), "lists.example"), false)
	lists.publish("ads", "ads.example\nLists.example\nhub.example\ncdn.example\nmore.example\n")
	_, stderr = s.job(0, "sync")
	testenv.Equal(t, stderr, "")

	lists.publish("lab", "")
	_, stderr = s.job(1, append(job, "--block", "http://lists.example/moved")...)
	testenv.Contains(t, stderr, `the cause may be line 2 of http://hub.example/lab, "203.0.113.5 hub.example"`,
		`after a redirect to "http://cdn.example"`, "http://lists.example/ads blocks cdn.example at line 4")
	testenv.Equal(t, strings.Contains(stderr, "hunter2"), false)
}

func TestALineThatIsNotInTheOutputsIsNotBlamed(t *testing.T) {
	t.Parallel()
	s, lists := newSite(t, ""), serveLists(t)
	s.behindProxy(lists)
	lists.publish("lab", "192.0.2.1 db\n203.0.113.5 retired hub.example\n")
	lists.publish("ads", "0.0.0.0 retired\n")
	s.job(0, "sync", "http://hub.example/lab", "http://lists.example/ads", "--retries", "0")
	lists.publish("lab", "")
	_, stderr := s.job(1, "sync")
	testenv.Equal(t, strings.Contains(stderr, "the cause may be"), false)
}

func TestALargeHostsFileIsWarnedOfOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t, "block: ads\nsinks: [{type: hosts, path: etc/hosts, name: system}, "+
		"{type: hosts, path: dnsmasq/hosts, whole_file: true}]")
	for _, step := range []struct{ names, warnings int }{{100_000, 0}, {100_001, 1}, {100_002, 0}} {
		s.write("ads", ads("%s", 0, step.names))
		_, stderr := s.run(0, "sync")
		testenv.Equal(t, strings.Count(stderr, "better served by an rpz sink, or by dnsmasq"), step.warnings)
	}
}

// withRecipeLists publishes the lists of the manual's recipe, and returns what puts them and the
// system's files within a test's reach.
func (s site) withRecipeLists() *strings.Replacer {
	lists := serveLists(s.t)
	lists.publish("ads.txt", "# Ads\nads.example\nshop.example\n")
	lists.publish("filter.txt", "[Adblock Plus]\n||tracker.example^\n||shop.example^\n")
	return strings.NewReplacer("https://a.example", lists.URL, "https://b.example", lists.URL,
		"/etc/", s.dir+"/", "/var/lib/", s.path("lib")+"/")
}

func TestTheRecipeForBlockingWorksAsItIsWritten(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.write("hosts", "127.0.0.1 localhost\n")
	move := s.withRecipeLists()
	var hosts, outputs []string
	for _, block := range fenced.FindAllStringSubmatch(testenv.Read(t, checkout+"/docs/block.md"), -1) {
		if block[1] == "sh" {
			// The service would be installed on the machine that runs the test.
			script := strings.ReplaceAll(block[2], "hostsync service ", "# hostsync service ")
			script = strings.ReplaceAll(script, "--hosts", "--state-dir /var/lib/job --hosts")
			outputs = append(outputs, testenv.Run(t, "sh", "-ec", move.Replace(script)))
			hosts = append(hosts, s.read("hosts"))
		}
	}
	testenv.Contains(t, hosts[0], "localhost",
		"0.0.0.0\tads.example\n0.0.0.0\tshop.example\n0.0.0.0\ttracker.example\n")
	testenv.Contains(t, outputs[1], "ads.txt, line 3: blocks it", "filter.txt, line 3: blocks it",
		"- blocked shop.example")
	testenv.Equal(t, hosts[1], strings.Replace(hosts[0], "0.0.0.0\tshop.example\n", "", 1))
}

package main

import (
	"fmt"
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
	testenv.Contains(t, stdout, "hosts and gateways: 1 added; blocked names: 20 added\n+ host bank.example 203.0.113.66\n")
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

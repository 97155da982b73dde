package main

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

func keyNamed(name string) string { return strings.Replace(testenv.BINDKey, "test", name, 1) }

// A twoViews is BIND with two views of example.org. The keys test and newer choose the
// first, and the key outer the second.
type twoViews struct{ *testenv.DNS }

func startTwoViews(t *testing.T, innerZone, outerZone string) twoViews {
	t.Helper()
	view := func(name, keys, zone string) string {
		return fmt.Sprintf("view %s { match-clients { %s }; zone example.org { type primary; file %q; "+
			"allow-update { %[2]s }; allow-transfer { %[2]s }; }; };\n", name, keys, zone)
	}
	server := twoViews{testenv.Named(t, testenv.FreePort(t), keyNamed("test")+keyNamed("newer")+keyNamed("outer")+
		view("inner", "key test; key newer;", innerZone)+view("outer", "key outer;", outerZone))}
	testenv.Eventually(t, "both views are loaded", func() bool {
		return server.addressesOf(t, "localhost") == "127.0.0.1|127.0.0.1"
	})
	return server
}

func emptyZoneFile(t *testing.T) string {
	t.Helper()
	return testenv.Write(t, testenv.Dir(t)+"/zone", testenv.EmptyZone)
}

// addressesOf returns the addresses of a host in the inner view, a bar, and those in the outer one.
func (v twoViews) addressesOf(t *testing.T, host string) string {
	t.Helper()
	var views []string
	for _, key := range []string{"test.", "outer."} {
		question := new(dns.Msg).SetQuestion(host+".example.org.", dns.TypeA)
		question.SetTsig(key, dns.HmacSHA256, 300, time.Now().Unix())
		client := dns.Client{Net: "tcp", Timeout: time.Minute, TsigSecret: map[string]string{key: testenv.Secret}}
		reply, _, err := client.Exchange(question, v.Address())
		testenv.Check(t, err)
		var addresses []string
		for _, rr := range reply.Answer {
			addresses = append(addresses, dns.Field(rr, 1))
		}
		views = append(views, strings.Join(addresses, " "))
	}
	return strings.Join(views, "|")
}

func TestEachViewHasASinkOfItsOwn(t *testing.T) {
	t.Parallel()
	server := startTwoViews(t, emptyZoneFile(t), emptyZoneFile(t))
	s := newSite(t, "")
	configure := func(keys ...string) {
		config := "sources: hosts.txt\nsinks:\n"
		for _, key := range keys {
			s.write(key, keyNamed(key))
			filter := map[string]string{"outer": ", exclude: db"}[key]
			config += fmt.Sprintf("- {type: rfc2136, origin: example.org, server: '%s', key_file: %s%s}\n",
				server.Address(), key, filter)
		}
		s.write("hostsync.yaml", config)
	}
	// Each step moves both hosts. A sink that had lost its records would leave the old addresses.
	for i, step := range []struct{ keys, www, db string }{
		{"test", "192.0.2.1|", "10.0.0.1|"},
		{"outer test", "192.0.2.2|192.0.2.2", "10.0.0.2|"},
		{"newer outer", "192.0.2.3|192.0.2.3", "10.0.0.3|"},
		{"outer", "192.0.2.3|192.0.2.4", "10.0.0.3|"},
		{"outer newer", "192.0.2.5|192.0.2.5", "10.0.0.5|"},
	} {
		configure(strings.Fields(step.keys)...)
		s.write("hosts.txt", fmt.Sprintf("192.0.2.%d www\n10.0.0.%[1]d db\n", i+1))
		_, stderr := s.run(0, "sync", "--dry-run")
		testenv.Equal(t, strings.Contains(stderr, "is taken to replace test"), step.keys == "newer outer")
		s.run(0, "sync")
		s.run(0, "status")
		testenv.Equal(t, server.addressesOf(t, "www")+" "+server.addressesOf(t, "db"), step.www+" "+step.db)
	}
	s.run(0, "remove")
	testenv.Equal(t, server.addressesOf(t, "www")+server.addressesOf(t, "db"), "||")

	// A view that was dropped some time ago gives its records to no other.
	for _, keys := range []string{"outer newer", "newer", "newer"} {
		configure(strings.Fields(keys)...)
		s.run(0, "sync")
	}
	configure("newer", "test")
	_, said := s.run(0, "sync")
	testenv.Equal(t, strings.Contains(said, "is taken to replace"), false)

	configure("test", "test")
	_, stderr := s.run(2, "sync")
	testenv.Contains(t, stderr, "give each its own")
}

func TestAReleasedSinkKeepsItsRecordsWhenAViewIsAdded(t *testing.T) {
	t.Parallel()
	for name, isEdited := range map[string]bool{"as it was": false, "with a name": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := openFixture(t, "format1-lists")
			inner := s.read("server.zone") + "localhost.example.org. 60 A 127.0.0.1\n"
			server := startTwoViews(t, testenv.Write(t, testenv.Dir(t)+"/zone", inner), emptyZoneFile(t))
			s.pointFixtureAt(server.Address())
			s.write("outer", keyNamed("outer"))
			oneView := s.read("hostsync.yaml")
			if isEdited {
				oneView = strings.Replace(oneView, "type: rfc2136,", "type: rfc2136, name: inner,", 1)
			}
			outer := "  - {type: rfc2136, origin: example.org, server: '" + server.Address() + "', key_file: outer}\n"
			bothViews := strings.Replace(oneView, "sinks:\n", "sinks:\n"+outer, 1)

			s.write("hostsync.yaml", bothViews)
			_, stderr := s.run(1, "sync") // One of the fixture's lists is down.
			if isEdited {
				testenv.Contains(t, stderr, "run one sync with only the sinks that were there before")
				for _, config := range []string{oneView, bothViews} {
					s.write("hostsync.yaml", config)
					s.run(1, "sync")
				}
			}
			testenv.Equal(t, server.addressesOf(t, "main12"), "198.18.1.12|198.18.1.12")
			s.run(0, "remove")
			testenv.Equal(t, server.addressesOf(t, "main12")+server.addressesOf(t, "theirs"), "|192.0.2.250|")
		})
	}
}

func TestVerifyAsksTheViewOfItsKey(t *testing.T) {
	t.Parallel()
	const config = "sources: hosts.txt\n" +
		"sinks: {type: zone, path: zone, origin: example.org, records: [localhost A 127.0.0.1]"
	s := newSite(t, config+"}")
	s.write("hosts.txt", "192.0.2.1 a\n")
	s.run(0, "sync")
	server := startTwoViews(t, emptyZoneFile(t), s.path("zone"))

	// Each new reload command is run once, and is then verified.
	verifyWith := func(key string, timeout time.Duration, exitCode int) (stderr string) {
		s.write("key", keyNamed(key))
		s.write("hostsync.yaml", fmt.Sprintf("%s, verify: '%s', key_file: key, reload: [echo, %s], timeout: %s}",
			config, server.Address(), key, timeout))
		_, stderr = s.run(exitCode, "sync")
		return stderr
	}
	var complaint string
	testenv.GrowTimeout(func(timeout time.Duration) bool {
		complaint = verifyWith("test", timeout, 1)
		return strings.Contains(complaint, "it gives serial 1")
	})
	testenv.Contains(t, complaint, "it gives serial 1")
	verifyWith("outer", time.Minute, 0)

	s.write("hostsync.yaml", config+", key_file: key}")
	_, stderr := s.run(2, "sync")
	testenv.Contains(t, stderr, "is the key for verify, which is not set")
}

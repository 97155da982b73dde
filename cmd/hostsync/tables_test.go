package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// checkPairs compares a hosts file with what the other reader found.
func checkPairs(t *testing.T, hosts string, want testenv.Expected) {
	t.Helper()
	pairs := slices.Sorted(maps.Keys(testenv.Pairs(hosts)))
	testenv.Equal(t, len(pairs), want.Pairs)
	testenv.Equal(t, fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(pairs, "\n")+"\n"))), want.Digest)
}

func expected(t *testing.T, name string) testenv.Expected {
	t.Helper()
	all := testenv.Tables(t)
	return all[slices.IndexFunc(all, func(e testenv.Expected) bool { return e.Name == name })]
}

func countKinds(t *testing.T, tableJSON string) (nets, gateways, hosts int) {
	t.Helper()
	var doc struct{ Entries []struct{ Kind string } }
	testenv.Check(t, json.Unmarshal([]byte(tableJSON), &doc))
	counts := map[string]int{}
	for _, e := range doc.Entries {
		counts[e.Kind]++
	}
	return counts["net"], counts["gateway"], counts["host"]
}

func TestRealTablesGiveTheirCountsAndDigests(t *testing.T) {
	t.Parallel()
	for _, want := range testenv.Tables(t) {
		t.Run(want.Name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "")
			hosts, _ := s.run(0, "convert", want.Path)
			checkPairs(t, hosts, want)
			asJSON, _ := s.run(0, "convert", want.Path, "--to", "json")
			testenv.Equal(t, fmt.Sprint(countKinds(t, asJSON)), fmt.Sprint(want.Nets, want.Gateways, want.Hosts))
		})
	}
}

func TestARealTableSyncsFromRealServers(t *testing.T) {
	t.Parallel()
	want := expected(t, "19900802.txt")
	table, root := testenv.Read(t, want.Path), testenv.Dir(t)
	testenv.Write(t, root+"/netinfo/hosts.txt", table)
	for name, start := range map[string]func(*testing.T) string{
		"vsftpd": func(t *testing.T) string {
			return "ftp://" + testenv.Vsftpd(t, root, nil) + "/netinfo/hosts.txt"
		},
		"pyftpdlib": func(t *testing.T) string { return "ftp://" + testenv.Pyftpdlib(t, root) + "/netinfo/hosts.txt" },
		"hostname": func(t *testing.T) string {
			return "hostname://" + testenv.Hostname(t,
				map[string]string{"ALL": strings.ReplaceAll(table, "\n", "\r\n")})
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, "sources: "+start(t)+threeSinks)
			stdout, stderr := s.run(0, "sync")
			testenv.Contains(t, stdout, "version 1708", "hosts and gateways: 10145 added")
			testenv.Contains(t, stderr, "warning")
			checkPairs(t, s.read("out/hosts"), want)
			testenv.Equal(t, fmt.Sprint(countKinds(t, s.read("out/hosts.json"))),
				fmt.Sprint(want.Nets, want.Gateways, want.Hosts))
			testenv.Run(t, "named-checkzone", "-k", "fail", "-i", "local", ".", s.path("out/root.zone"))
			s.quiet()
		})
	}
}

func TestTheMoveToDomainsReadsAsRenames(t *testing.T) {
	t.Parallel()
	const summary = "hosts and gateways: 33 added, 14 removed, 702 renamed"
	s := newSite(t, "sources: hosts.txt"+threeSinks)
	diff, _ := s.run(1, "diff", testenv.Table(t, "19840312.txt"), testenv.Table(t, "19840327.txt"))
	testenv.Equal(t, diff[:len(summary)], summary)
	testenv.Equal(t, strings.Count(diff, "\n> "), 702)

	s.publish("19840312.txt")
	s.run(0, "sync")
	s.publish("19840327.txt")
	stdout, _ := s.run(0, "sync") // the guard lets it through
	testenv.Contains(t, stdout, summary, "... and 756 more")
	testenv.Equal(t, strings.Count(stdout, "\n"), 11)
}

func TestTheExampleConfigShowsEveryOutputsLinesForARealTable(t *testing.T) {
	t.Parallel()
	root := testenv.Dir(t)
	table := testenv.Read(t, testenv.Table(t, "19900802.txt"))
	testenv.Write(t, root+"/hosts.txt", table)
	example := testenv.Read(t, checkout+"/config.example.yaml")
	s := newSite(t, strings.NewReplacer(
		"examples/hosts.txt", "ftp://"+testenv.Vsftpd(t, root, nil)+"/hosts.txt",
		"origin: example.org", "origin: .", // The table has no host in example.org, and so no ns1 either.
		"nameservers: [ns1.example.org]", "",
	).Replace(example))

	stdout, _ := s.run(0, "sync", "--dry-run")
	testenv.Contains(t, stdout, "+++ out/hosts\n", "+++ out/example.org.zone\n", "+++ out/hosts.json\n")
	testenv.Equal(t, strings.Count(stdout, "--verbose shows them"), 3)
	s.run(0, "sync")

	testenv.Write(t, root+"/hosts.txt",
		strings.Replace(table, "\nHOST :", "\nHOST : 192.0.2.1 : NEW.EXAMPLE.ORG :\nHOST :", 1))
	stdout, _ = s.run(0, "sync", "--dry-run")
	testenv.Contains(t, stdout, "\n+192.0.2.1\tnew.example.org\n", "\n+new.example.org\tIN\tA\t192.0.2.1\n",
		"\n+  {\"kind\": \"host\", \"name\": \"NEW.EXAMPLE.ORG\"")
}

func TestEveryRealTableKeepsItsPairsThroughAZoneAndBack(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, table := range testenv.Tables(t) {
		t.Run(table.Name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, "")
			direct, _ := s.run(0, "convert", table.Path)
			_, said := s.run(0, "convert", table.Path, "--to", "zone", "--origin", ".", "-o", "zone", "--verbose")
			back, _ := s.run(0, "convert", "zone")
			want, got := testenv.Pairs(direct), testenv.Pairs(back)
			for pair := range want {
				_, name, _ := strings.Cut(pair, " ")
				if !got[pair] && !strings.Contains(strings.ToLower(said), ": "+name+" is left out") {
					t.Errorf("%s is lost, and no diagnostic names it", pair)
				}
			}
			for pair := range got {
				if !want[pair] && pair != "127.0.0.1 localhost" { // A root zone's name server needs that.
					t.Errorf("%s is made up", pair)
				}
			}
		})
	}
}

package main

import (
	"fmt"
	"testing"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestARecordsFileMayHaveWhatBINDTakes(t *testing.T) {
	t.Parallel()
	s := newSite(t, "sources: hosts.txt\nsinks: {type: zone, path: zone, origin: example.org, records_file: records}")
	s.write("hosts.txt", "192.0.2.1 printer\n")
	s.write("records", `@ SOA ns root 1 2 3 4 600
short 30 TXT a
later TXT b
_ipp._tcp PTR Floor\0322._ipp._tcp
Floor\0322._ipp._tcp SRV 0 0 631 printer
Floor\ 2._ipp._tcp TXT "rp=queue"
Büro\.1._ipp._tcp SRV 0 0 631 printer
www CNAME printer
WWW CNAME printer
here LOC 42 21 N 71 W 0
`)
	_, stderr := s.run(0, "sync")
	testenv.Equal(t, stderr, "")
	testenv.CheckZone(t, "example.org", s.path("zone"))
	testenv.Contains(t, s.read("zone"), "later.example.org.\t600\t")

	server := testenv.Named(t, testenv.FreePort(t),
		fmt.Sprintf("zone example.org { type primary; file %q; };", s.path("zone")))
	for question, want := range map[dns.Question]string{
		{Name: `floor\0322._ipp._tcp`, Qtype: dns.TypeTXT}:     `"rp=queue"`,
		{Name: `b\195\188ro\.1._ipp._tcp`, Qtype: dns.TypeSRV}: "0 0 631 printer.example.org.",
		{Name: "www", Qtype: dns.TypeA}:                        "192.0.2.1",
		{Name: "here", Qtype: dns.TypeLOC}:                     "42 21 0.000 N 71 00 0.000 W 0m 1m 10000m 10m",
	} {
		testenv.Equal(t, server.Ask(t, question.Name+".example.org", question.Qtype), want)
	}
}

func TestATTLOfZeroIsZero(t *testing.T) {
	t.Parallel()
	s := newSite(t, "sources: hosts.txt\n"+
		"sinks: {type: zone, path: zone, origin: example.org, ttl: 0, soa: {minimum: 0s, retry: }, records_file: records}")
	s.write("hosts.txt", "192.0.2.1 a\n")
	s.write("records", "b TXT x\n")
	s.run(0, "sync")
	testenv.Contains(t, s.read("zone"), "$TTL 0\n", " 3600 900 1209600 0\n", "b.example.org.\t0\t")
	stdout, _ := s.run(0, "convert", "hosts.txt", "--to", "zone", "--origin", "example.org", "--ttl", "0")
	testenv.Contains(t, stdout, "$TTL 0\n")
}

package main

import (
	"fmt"
	"strings"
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
	s := newSite(t, "sources: hosts.txt\nsinks: {type: zone, path: zone, origin: example.org, "+
		"ttl: 0, soa: {minimum: 0s, retry: }, records_file: records}")
	s.write("hosts.txt", "192.0.2.1 a\n")
	s.write("records", "b TXT x\n")
	s.run(0, "sync")
	testenv.Contains(t, s.read("zone"), "$TTL 0\n", " 3600 900 1209600 0\n", "b.example.org.\t0\t")
	stdout, _ := s.run(0, "convert", "hosts.txt", "--to", "zone", "--origin", "example.org", "--ttl", "0")
	testenv.Contains(t, stdout, "$TTL 0\n")
}

func TestAReverseZoneIsTakenOverWithARecordsFile(t *testing.T) {
	t.Parallel()
	const config = "sources: hosts.txt\nsinks: {type: reverse, dir: ., origin: example.org, serial: increment, " +
		"networks: [192.0.2.0/24, 192.0.2.64/26, 10.1.0.0/16]"
	const zone = "2.0.192.in-addr.arpa"
	const old = testenv.EmptyZone + "1 PTR mail.example.net.\n2 CNAME 2.rev.example.net.\n9 TXT kept\n"
	s := newSite(t, config+"}")
	s.write("hosts.txt", "192.0.2.1 a\n192.0.2.2 b\n192.0.2.9 c\n192.0.2.70 d\n10.1.5.1 e\n")
	s.write(zone+".zone", strings.Replace(old, " 1 60 ", " 41 60 ", 1))
	_, stderr := s.run(3, "sync")
	testenv.Contains(t, stderr, "start the copy with $ORIGIN "+zone+".")

	s.write("hostsync.yaml", config+", records_file: records}")
	s.write("records", old)
	_, stderr = s.run(1, "sync")
	testenv.Contains(t, stderr, "records_file", "is in none of the reverse zones", "$ORIGIN")

	s.write("records", "$ORIGIN "+zone+".\n"+old+"64/26 NS old.example.net.\n71 CNAME 71.64/26\n"+
		"70 PTR own.example.net.\n5.1.10.in-addr.arpa. NS ns.example.net.\n")
	_, stderr = s.run(0, "sync")
	testenv.Contains(t, stderr, "records of your own: 2, such as that from 192.0.2.1 to a.example.org.")
	files := map[string]string{zone: zone, "64/26." + zone: "64-26." + zone, "1.10.in-addr.arpa": "1.10.in-addr.arpa"}
	var conf string
	for name, file := range files {
		testenv.CheckZone(t, name, s.path(file+".zone"))
		conf += fmt.Sprintf("zone %q { type primary; file %q; };", name, s.path(file+".zone"))
	}
	server := testenv.Named(t, testenv.FreePort(t), conf)
	for name, want := range map[string]string{
		"1": "mail.example.net.", "2": "", "9": "c.example.org.", "70.64/26": "own.example.net.",
	} {
		testenv.Equal(t, server.Ask(t, name+"."+zone, dns.TypePTR), want)
	}
	testenv.Contains(t, server.Ask(t, zone, dns.TypeSOA), " 42 ")
	testenv.Equal(t, server.Ask(t, "9."+zone, dns.TypeTXT), `"kept"`)
	testenv.Equal(t, strings.Contains(s.read("1.10.in-addr.arpa.zone")+s.read(zone+".zone"), "\te.example"), false)

	s.write("records", s.read("records")+"3 PTR late.example.net.\n")
	s.run(0, "sync")
	testenv.Contains(t, s.read(zone+".zone"), "late.example.net.")
}

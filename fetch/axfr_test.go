package fetch

import (
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/testenv"
)

func transfer(t *testing.T, location string, opts Options) (Result, error) {
	t.Helper()
	source, err := Parse("axfr://"+location, "")
	testenv.Check(t, err)
	return source.Fetch(t.Context(), opts)
}

func TestAZoneIsTransferredFromRealServers(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"bind", "signed knot", "powerdns"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			server := testenv.Updatable(t, kind, "example.org").Address()
			got, err := transfer(t, server+"/example.org", Options{TSIGKey: testenv.KnotKey})
			testenv.Check(t, err)
			testenv.Equal(t, strings.HasPrefix(string(got.Data), "example.org.\t60\tIN\tSOA\t"), true)
			testenv.Equal(t, strings.Count(string(got.Data), "\tSOA\t"), 1)
			testenv.Contains(t, string(got.Data), "localhost.example.org.\t60\tIN\tA\t127.0.0.1\n")

			same, err := transfer(t, server+"/example.org.", Options{TSIGKey: testenv.BINDKey, Stamp: got.Stamp})
			testenv.Check(t, err)
			testenv.Equal(t, same.Unchanged, true)

			for _, zone := range []string{"example.net", "localhost.example.org"} {
				_, err := transfer(t, server+"/"+zone, Options{TSIGKey: testenv.BINDKey})
				testenv.Equal(t, errors.Is(err, ErrNotFound), true)
			}
			for _, c := range []struct {
				zone, want string
				opts       Options
			}{
				{"example.org", "does not allow the transfer", Options{}},
				{"example.org", "key", Options{TSIGKey: strings.Replace(testenv.BINDKey, "aG9z", "AAAA", 1)}},
				{"example.org", "max_size", Options{TSIGKey: testenv.BINDKey, MaxSize: 100}},
				{"example.net", "check the zone's name", Options{TSIGKey: testenv.BINDKey}},
				{"localhost.example.org", "no zone of that name", Options{TSIGKey: testenv.BINDKey}},
			} {
				_, err := transfer(t, server+"/"+c.zone, c.opts)
				testenv.Fails(t, err, c.want)
				testenv.Equal(t, isPermanent(err), true)
			}
		})
	}
}

func TestATransferThatDoesNotEndIsAnError(t *testing.T) {
	t.Parallel()
	soa, _ := dns.NewRR("example.org. SOA a. b. 1 1 1 1 1")
	host, _ := dns.NewRR("a.example.org. A 192.0.2.1")
	for want, goOn := range map[string]func(conn *dns.Conn, reply *dns.Msg){
		"transferring the zone": func(*dns.Conn, *dns.Msg) {},
		"timed out":             func(conn *dns.Conn, _ *dns.Msg) { _, _ = io.Copy(io.Discard, conn.Conn) },
		"max_size": func(conn *dns.Conn, reply *dns.Msg) {
			for reply.Answer = []dns.RR{host}; conn.WriteMsg(reply) == nil; {
				continue
			}
		},
	} {
		server := testenv.Serve(t, func(tcp net.Conn) {
			conn := &dns.Conn{Conn: tcp}
			request, err := conn.ReadMsg()
			if err != nil {
				return
			}
			reply := new(dns.Msg).SetReply(request)
			reply.Authoritative, reply.Answer = true, []dns.RR{soa, host}
			if conn.WriteMsg(reply) == nil && request.Question[0].Qtype == dns.TypeAXFR {
				goOn(conn, reply)
			}
		})
		var got Result
		var err error
		testenv.GrowTimeout(func(timeout time.Duration) bool {
			got, err = transfer(t, server+"/example.org", Options{Timeout: timeout, MaxSize: 10_000})
			return testenv.Says(err, want)
		})
		testenv.Fails(t, err, want)
		testenv.Equal(t, len(got.Data), 0)
	}
}

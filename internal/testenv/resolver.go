package testenv

import (
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"testing"

	"github.com/miekg/dns"
)

// UpstreamAddress is what the resolvers here learn for every name, unless a policy stops them.
const UpstreamAddress = "198.51.100.99"

// upstream starts a server that gives UpstreamAddress for every name, and returns its port.
func upstream(t testing.TB) string {
	t.Helper()
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	Check(t, err)
	_, port, err := net.SplitHostPort(conn.LocalAddr().String())
	Check(t, err)
	answer := func(w dns.ResponseWriter, request *dns.Msg) {
		reply := new(dns.Msg).SetReply(request)
		reply.RecursionAvailable = true
		if question := request.Question[0]; question.Qtype == dns.TypeA {
			header := dns.RR_Header{Name: question.Name, Rrtype: dns.TypeA, Class: dns.ClassINET, Ttl: 60}
			reply.Answer = []dns.RR{&dns.A{Hdr: header, A: net.ParseIP(UpstreamAddress)}}
		}
		_ = w.WriteMsg(reply) // The resolver asks again.
	}
	go func() { _ = dns.ActivateAndServe(nil, conn, dns.HandlerFunc(answer)) }() // It ends with the connection.
	t.Cleanup(func() { _ = conn.Close() })
	return port
}

// NamedResolver starts BIND as a resolver, with more options and then conf. It can send
// queries only on loopback, and sends them all to a server of the test's own.
func NamedResolver(t testing.TB, port, options, conf string) *DNS {
	t.Helper()
	dir := Dir(t)
	hints := Write(t, filepath.Join(dir, "hints"), ". 3600 NS root.\nroot. 3600 A 127.0.0.1\n")
	if !strings.Contains(conf, "controls") {
		conf += "\ncontrols { };\n"
	}
	conf = fmt.Sprintf(`options { directory "%s"; pid-file none; session-keyfile none; listen-on port %s { 127.0.0.1; };
listen-on-v6 { none; }; dnssec-validation no; notify no; query-source address 127.0.0.1;
port %s; forward only; forwarders { 127.0.0.1 port %[3]s; }; %s };
zone "." { type hint; file %q; };
%s`, dir, port, upstream(t), options, hints, conf)
	d := startDNS(t, port, "named", "-g", "-4", "-n", "1", "-c", Write(t, filepath.Join(dir, "named.conf"), conf))
	d.Await(t, "all zones loaded")
	return d
}

// UnboundResolver is NamedResolver for Unbound.
func UnboundResolver(t testing.TB, conf string) *DNS {
	t.Helper()
	return startUnbound(t, fmt.Sprintf(`  outgoing-interface: 127.0.0.1
  do-not-query-localhost: no
  discard-timeout: 0
forward-zone:
  name: "."
  forward-addr: 127.0.0.1@%s
%s`, upstream(t), conf))
}

// Resolve returns a name's IPv4 addresses as [DNS.Ask] does, or else the code of the reply, such as NXDOMAIN.
func (d *DNS) Resolve(t testing.TB, name string) string {
	t.Helper()
	question := new(dns.Msg).SetQuestion(dns.Fqdn(name), dns.TypeA)
	reply, err := ExchangeUDP(d.conn, question)
	Check(t, err)
	if reply.Rcode != dns.RcodeSuccess {
		return dns.RcodeToString[reply.Rcode]
	}
	return d.Ask(t, name, dns.TypeA)
}

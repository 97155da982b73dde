package testenv

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"
)

// A DNS is a real DNS server on loopback. It neither recurses nor forwards.
type DNS struct {
	*Process
	Port string
	// Config is the path of its config file, if it is BIND, NSD or Knot.
	Config string
	conn   *dns.Conn
}

func startDNS(t testing.TB, port, program string, args ...string) *DNS {
	t.Helper()
	d := &DNS{Process: Start(t, program, args...), Port: port}
	d.Config = args[len(args)-1]
	d.AwaitPort(t, port)
	var err error
	d.conn, err = dns.Dial("udp", d.Address())
	Check(t, err)
	t.Cleanup(func() { _ = d.conn.Close() })
	return d
}

// Named starts BIND, with conf after the options that keep it to itself.
func Named(t testing.TB, port, conf string) *DNS {
	t.Helper()
	return NamedWith(t, port, "notify no;", conf)
}

// NamedWith is Named with more options, which must keep it from sending NOTIFY to the
// name servers of its zones.
func NamedWith(t testing.TB, port, options, conf string) *DNS {
	t.Helper()
	dir := Dir(t)
	conf = fmt.Sprintf(`options { directory "%s"; pid-file none; session-keyfile none; listen-on port %s { 127.0.0.1; };
listen-on-v6 { none; }; recursion no; dnssec-validation no; %s };
%s`, dir, port, options, conf)
	if !strings.Contains(conf, "controls") {
		conf += "\ncontrols { };\n"
	}
	d := startDNS(t, port, "named", "-g", "-n", "1", "-c", Write(t, filepath.Join(dir, "named.conf"), conf))
	d.Await(t, "all zones loaded")
	return d
}

// NSD starts NSD.
func NSD(t testing.TB, port, conf string) *DNS {
	t.Helper()
	dir := Dir(t)
	conf = fmt.Sprintf(`server:
  ip-address: 127.0.0.1@%s
  do-ip6: no
  username: ""
  database: ""
  pidfile: ""
  xfrdfile: ""
  zonelistfile: "%[2]s/zones"
  xfrdir: "%[2]s"
  rrl-ratelimit: 0
%s`, port, dir, conf)
	if !strings.Contains(conf, "remote-control:") {
		conf += "\nremote-control:\n  control-enable: no\n"
	}
	d := startDNS(t, port, "nsd", "-d", "-c", Write(t, filepath.Join(dir, "nsd.conf"), conf))
	d.Await(t, "nsd started")
	return d
}

// Knot starts Knot DNS.
func Knot(t testing.TB, port, conf string) *DNS {
	t.Helper()
	dir := Dir(t)
	conf = fmt.Sprintf(`server:
  listen: 127.0.0.1@%s
  rundir: %[2]s
  tcp-idle-timeout: 120
log:
  - target: stderr
    any: info
database:
  storage: %[2]s
template:
  - id: default
    storage: %[2]s
%s`, port, dir, conf)
	d := startDNS(t, port, "knotd", "-c", Write(t, filepath.Join(dir, "knot.conf"), conf))
	d.Await(t, "server started")
	return d
}

// Dnsmasq starts dnsmasq on one hosts file.
func Dnsmasq(t testing.TB, hosts string) *DNS {
	t.Helper()
	port := FreePort(t)
	d := startDNS(t, port, "dnsmasq", "-k", "-C", "/dev/null", "--no-resolv", "--no-hosts", "--addn-hosts="+hosts,
		"--listen-address=127.0.0.1", "--bind-interfaces", "-p", port, "--pid-file=", "--log-facility=-")
	d.Await(t, "read "+hosts)
	return d
}

// DnsmasqWith starts dnsmasq on a config, with no hosts file or upstream server of the system's.
func DnsmasqWith(t testing.TB, conf string) *DNS {
	t.Helper()
	port := FreePort(t)
	d := startDNS(t, port, "dnsmasq", "-k", "--no-resolv", "--no-hosts", "--listen-address=127.0.0.1",
		"--bind-interfaces",
		"-p", port, "--pid-file=", "--log-facility=-", "-C", Write(t, Dir(t)+"/dnsmasq.conf", conf))
	d.Await(t, "started")
	return d
}

// Unbound starts Unbound on one more config file. It refuses what that does not answer.
func Unbound(t testing.TB, include string) *DNS {
	t.Helper()
	return startUnbound(t, fmt.Sprintf("  local-zone: \".\" refuse\ninclude: %q\n", include))
}

// startUnbound starts Unbound with more lines for its config, the first of which are under "server:".
func startUnbound(t testing.TB, more string) *DNS {
	t.Helper()
	dir, port := Dir(t), FreePort(t)
	conf := fmt.Sprintf(`server:
  interface: 127.0.0.1@%s
  do-ip6: no
  username: ""
  chroot: ""
  pidfile: ""
  use-syslog: no
  directory: %q
%s`, port, dir, more)
	d := startDNS(t, port, "unbound", "-d", "-c", Write(t, filepath.Join(dir, "unbound.conf"), conf))
	d.Await(t, "start of service")
	return d
}

// Address returns the server's host and port.
func (d *DNS) Address() string { return "127.0.0.1:" + d.Port }

// ExchangeUDP asks a question, and asks it again if no reply comes, because a busy server may drop one.
func ExchangeUDP(conn *dns.Conn, question *dns.Msg) (reply *dns.Msg, err error) {
	const mostTries = 12
	for range mostTries {
		reply, _, err = (&dns.Client{Timeout: 5 * time.Second}).ExchangeWithConn(question, conn)
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			break
		}
	}
	return reply, err
}

// Relay copies between a client and the server, until either of them hangs up.
func (d *DNS) Relay(client net.Conn) {
	upstream, err := net.Dial("tcp", d.Address())
	if err != nil {
		return
	}
	defer upstream.Close()
	go func() {
		defer client.Close()
		_, _ = io.Copy(client, upstream)
	}()
	_, _ = io.Copy(upstream, client)
}

// Ask returns the data of the records of one type that answer for a name,
// sorted and joined by blanks.
func (d *DNS) Ask(t testing.TB, name string, rrtype uint16) string {
	t.Helper()
	question := new(dns.Msg).SetQuestion(dns.Fqdn(name), rrtype).SetEdns0(4096, false)
	reply, err := ExchangeUDP(d.conn, question)
	Check(t, err)
	var data []string
	for _, rr := range reply.Answer {
		if rr.Header().Rrtype == rrtype {
			data = append(data, strings.TrimPrefix(rr.String(), rr.Header().String()))
		}
	}
	slices.Sort(data)
	return strings.Join(data, " ")
}

// CheckZone fails the test unless the checkers of BIND, NSD and Knot all accept a zone file.
func CheckZone(t testing.TB, zone, path string) {
	t.Helper()
	Run(t, "named-checkzone", "-k", "fail", "-i", "local", zone, path)
	Run(t, "nsd-checkzone", zone, path)
	Run(t, "kzonecheck", "-o", zone, path)
}

package testenv

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

// SquidHost is the one name that Squid can look up. It stands for loopback, to which Go never uses a proxy.
const SquidHost = "lists.test"

// Squid starts a caching proxy that reaches only loopback, and returns its address. settings are
// lines that come first in its config.
func Squid(t testing.TB, settings ...string) string {
	t.Helper()
	dir, port := Dir(t), FreePort(t)
	Check(t, os.Chmod(dir, 0o777)) // Squid does not stay root.
	conf := strings.Join(append(settings, ""), "\n") + fmt.Sprintf(`http_port 127.0.0.1:%s
hosts_file %s
dns_nameservers 127.0.0.1
visible_hostname proxy.test
acl lists dstdomain -n %s
http_access deny CONNECT
http_access allow lists
http_access deny all
refresh_pattern . 0 20%% 4320
pid_filename none
access_log none
cache_log %s/log
netdb_filename none
pinger_enable off
shutdown_lifetime 0 seconds
`, port, Write(t, dir+"/hosts", "127.0.0.1 "+SquidHost+"\n"), SquidHost, dir)
	RemoveAtExit(t, "/dev/shm/test"+port+"-*.shm") // Squid leaves its shared memory if it is killed.
	Start(t, "squid", "-N", "-n", "test"+port, "-f", Write(t, dir+"/squid.conf", conf)).AwaitPort(t, port)
	return "127.0.0.1:" + port
}

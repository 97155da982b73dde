package testenv

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/miekg/dns"
)

// The TSIG key named "test", alone and as BIND's and Knot's configs have it.
const (
	Secret  = "aG9zdHN5bmMncyB0ZXN0cyB1c2UgdGhpcyBrZXkgb25seQ=="
	BINDKey = `key "test" { algorithm hmac-sha256; secret "` + Secret + `"; };` + "\n"
	KnotKey = "key:\n  - id: test\n    algorithm: hmac-sha256\n    secret: " + Secret + "\n"
)

// UpdatableKinds are the kinds of server that [Updatable] starts. Those that sign their
// zones cost the most, and are among them only if HOSTSYNC_TEST_ALL is set.
var UpdatableKinds = updatableKinds()

func updatableKinds() []string {
	if RunsAll() {
		return []string{"bind", "knot", "signed bind", "signed knot", "powerdns"}
	}
	return []string{"bind", "knot", "powerdns"}
}

// LaggingKinds are more such kinds, which show an update only some time after they have taken it.
var LaggingKinds = []string{"inline-signed bind", "secondary"}

// EmptyZone is a zone file that suits any origin.
const EmptyZone = "$TTL 60\n@ SOA localhost. root.localhost. 1 60 60 60 60\n@ NS localhost.\nlocalhost A 127.0.0.1\n"

// Updatable starts a server with empty zones that the key may update.
func Updatable(t testing.TB, kind string, zones ...string) *DNS {
	t.Helper()
	return withKey(t, kind, true, zones)
}

// Transferable is Updatable for "bind" or "knot", with a key that may only transfer the zones.
func Transferable(t testing.TB, kind string, zones ...string) *DNS {
	t.Helper()
	return withKey(t, kind, false, zones)
}

func withKey(t testing.TB, kind string, mayUpdate bool, zones []string) (server *DNS) {
	t.Helper()
	kind, isSigned := strings.CutPrefix(kind, "signed ")
	switch kind {
	case "bind":
		var options string
		if isSigned {
			options = "dnssec-policy default;"
		}
		server = bindWithKey(t, mayUpdate, options, zones)
	case "inline-signed bind":
		server, isSigned = bindWithKey(t, mayUpdate, "dnssec-policy default; inline-signing yes;", zones), true
	case "secondary":
		_, server = Secondary(t, zones[0])
	case "knot":
		server = knotWithKey(t, mayUpdate, isSigned, zones)
	default:
		server = PowerDNSWithKey(t, zones, func(string) {})
	}
	for _, zone := range zones {
		Eventually(t, zone+" is ready", func() bool {
			return server.Ask(t, zone, dns.TypeSOA) != "" && (!isSigned || server.Ask(t, zone, dns.TypeNSEC) != "")
		})
	}
	return server
}

func bindWithKey(t testing.TB, mayUpdate bool, options string, zones []string) *DNS {
	t.Helper()
	conf := BINDKey
	options += " allow-transfer { key test; };"
	if mayUpdate {
		options += " allow-update { key test; };"
	}
	for _, zone := range zones {
		conf += fmt.Sprintf("zone %q { type primary; file %q; %s };\n",
			zone, Write(t, Dir(t)+"/zone", EmptyZone), options)
	}
	return Named(t, FreePort(t), conf)
}

// Secondary starts BIND twice: as the primary of an empty zone, and as a secondary that passes updates on to that.
func Secondary(t testing.TB, zone string) (primary, secondary *DNS) {
	t.Helper()
	port := FreePort(t)
	primary = NamedWith(t, FreePort(t),
		fmt.Sprintf("notify explicit; notify-delay 1; also-notify { 127.0.0.1 port %s; };", port),
		BINDKey+fmt.Sprintf("zone %q { type primary; file %q; "+
			"allow-update { key test; }; allow-transfer { key test; }; };", zone, Write(t, Dir(t)+"/zone", EmptyZone)))
	Eventually(t, "the primary is ready", func() bool { return primary.Ask(t, zone, dns.TypeSOA) != "" })
	secondary = Named(t, port, BINDKey+fmt.Sprintf("zone %q { type secondary; "+
		"primaries { 127.0.0.1 port %s key test; }; allow-update-forwarding { any; }; allow-transfer { key test; }; };",
		zone, primary.Port))
	Eventually(t, "the secondary is ready", func() bool { return secondary.Ask(t, zone, dns.TypeSOA) != "" })
	return primary, secondary
}

func knotWithKey(t testing.TB, mayUpdate, isSigned bool, zones []string) *DNS {
	t.Helper()
	actions := "transfer"
	if mayUpdate {
		actions += ", update"
	}
	conf := KnotKey + "acl:\n  - id: test\n    key: test\n    action: [" + actions + "]\nzone:\n"
	for _, zone := range zones {
		file := Write(t, Dir(t)+"/zone", EmptyZone)
		conf += fmt.Sprintf("  - domain: %q\n    file: %q\n    acl: test\n    dnssec-signing: %t\n",
			zone, file, isSigned)
	}
	return Knot(t, FreePort(t), conf)
}

// PowerDNSWithKey is Updatable for PowerDNS. It tells noteFolder where the database zones.db is.
func PowerDNSWithKey(t testing.TB, zones []string, noteFolder func(string)) *DNS {
	t.Helper()
	return PowerDNS(t, FreePort(t), func(configDir string) {
		noteFolder(configDir)
		pdnsutil := func(args ...string) {
			Run(t, "pdnsutil", append([]string{"--config-dir=" + configDir}, args...)...)
		}
		pdnsutil("import-tsig-key", "test", "hmac-sha256", Secret)
		for _, zone := range zones {
			pdnsutil("load-zone", zone, Write(t, Dir(t)+"/zone", EmptyZone))
			pdnsutil("set-meta", zone, "TSIG-ALLOW-DNSUPDATE", "test")
			pdnsutil("set-meta", zone, "TSIG-ALLOW-AXFR", "test")
		}
	})
}

// PowerDNS starts PowerDNS on an SQLite database, once fill has put zones into that.
func PowerDNS(t testing.TB, port string, fill func(configDir string)) *DNS {
	t.Helper()
	Program(t, "pdns_server")
	dir := Dir(t)
	database := filepath.Join(dir, "zones.db")
	Run(t, "sqlite3", database, ".read /usr/share/pdns-backend-sqlite3/schema/schema.sqlite3.sql")
	// With no suffix, it does not ask the Internet for security advisories.
	Write(t, filepath.Join(dir, "pdns.conf"), fmt.Sprintf(`launch=gsqlite3
gsqlite3-database=%s
local-address=127.0.0.1:%s
socket-dir=%s
security-poll-suffix=
dnsupdate=yes
allow-axfr-ips=
disable-syslog=yes
write-pid=no
tcp-idle-timeout=120
`, database, port, dir))
	fill(dir)
	d := startDNS(t, port, "pdns_server", "--config-dir="+dir)
	d.Await(t, "ready to distribute questions")
	return d
}

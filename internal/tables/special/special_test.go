package special

import (
	"net/netip"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestStockNames(t *testing.T) {
	for name, want := range map[string]bool{
		"localhost":             true,
		"LOCALHOST.localdomain": true,
		"ip6-allnodes":          true,
		"broadcasthost":         true,
		"loopback.example.org":  false,
		"localhosts":            false,
		"":                      false,
	} {
		if IsStockName(name) != want {
			t.Errorf("IsStockName(%q) is not %t", name, want)
		}
	}
}

func TestTheNamesThatSystemsGiveToLoopbackMeanThisMachine(t *testing.T) {
	for name, want := range map[string]bool{
		"localhost":               true,
		"app.LOCALHOST":           true,
		"localhost4":              true, // Fedora
		"localhost6.localdomain6": true,
		"ip6-loopback":            true, // Debian
		"ipv6-localhost":          true, // openSUSE
		"localhost4.example.org":  false,
		"ip6-allnodes":            false,
		"local":                   false,
	} {
		if MeansThisMachine(name) != want {
			t.Errorf("MeansThisMachine(%q) is not %t", name, want)
		}
	}
}

func TestKindsOfAddress(t *testing.T) {
	type kinds struct{ ordinary, local, sinkhole bool }
	for text, want := range map[string]kinds{
		"192.0.2.1":   {ordinary: true},
		"2001:db8::1": {ordinary: true},
		"127.0.1.1":   {local: true, sinkhole: true},
		"::1":         {local: true, sinkhole: true},
		"fe80::1":     {local: true},
		"0.0.0.0":     {sinkhole: true},
		"fe00::":      {},
		"ff02::1":     {},
	} {
		addr := netip.MustParseAddr(text)
		if got := (kinds{IsOrdinary(addr), IsLocal(addr), IsSinkhole(addr)}); got != want {
			t.Errorf("%s is %+v, want %+v", text, got, want)
		}
	}
}

func TestAreSinkholesNeedsAllOfThemAndAtLeastOne(t *testing.T) {
	sinkhole, host := netip.IPv4Unspecified(), netip.MustParseAddr("192.0.2.1")
	testenv.Equal(t, AreSinkholes([]netip.Addr{sinkhole, netip.IPv6Loopback()}), true)
	testenv.Equal(t, AreSinkholes([]netip.Addr{sinkhole, host}), false)
	testenv.Equal(t, AreSinkholes(nil), false)
}

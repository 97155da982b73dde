package testenv

// StockHostsFiles has the entries that each system's own hosts file starts with,
// and those at the top of a typical block list.
var StockHostsFiles = map[string]string{
	"Debian": "127.0.0.1\tlocalhost\n127.0.1.1\tdebian\n\n# IPv6\n" +
		"::1     localhost ip6-localhost ip6-loopback\nff02::1 ip6-allnodes\nff02::2 ip6-allrouters\n",
	"Ubuntu": "127.0.0.1 localhost\n127.0.1.1 ubuntu\n" + ubuntuIPv6,
	"Fedora": "127.0.0.1   localhost localhost.localdomain localhost4 localhost4.localdomain4\n" +
		"::1         localhost localhost.localdomain localhost6 localhost6.localdomain6\n",
	"macOS": "##\n# Host Database\n##\n127.0.0.1\tlocalhost\n255.255.255.255\tbroadcasthost\n" +
		"::1             localhost\nfe80::1%lo0\tlocalhost\n",
	"Windows": "\ufeff# For example:\r\n#      192.0.2.97     a.example     # a server\r\n\r\n" +
		"#\t127.0.0.1       localhost\r\n#\t::1             localhost\r\n",
	"FreeBSD": "::1\t\t\tlocalhost localhost.my.domain\n127.0.0.1\t\tlocalhost localhost.my.domain\n",
	"NetBSD":  "::1\t\t\tlocalhost localhost.\n127.0.0.1\t\tlocalhost localhost.\n",
	"OpenBSD": "127.0.0.1\tlocalhost\n::1\t\tlocalhost\n",
	"WSL":     "# [network]\n127.0.0.1\tlocalhost\n127.0.1.1\tDESKTOP-1.\tDESKTOP-1\n\ufeff\n" + ubuntuIPv6,
	"Docker": "127.0.0.1\tlocalhost\n::1\tlocalhost ip6-localhost ip6-loopback\nfe00::\tip6-localnet\n" +
		"ff00::\tip6-mcastprefix\n" +
		"ff02::1\tip6-allnodes\nff02::2\tip6-allrouters\n198.18.0.2\t0123456789ab\n",
	"a block list": "127.0.0.1 localhost\n127.0.0.1 localhost.localdomain\n127.0.0.1 local\n" +
		"255.255.255.255 broadcasthost\n" +
		"::1 localhost\n::1 ip6-localhost\n::1 ip6-loopback\nfe80::1%lo0 localhost\nff00::0 ip6-localnet\n" +
		"ff00::0 ip6-mcastprefix\n" +
		"ff02::1 ip6-allnodes\nff02::2 ip6-allrouters\nff02::3 ip6-allhosts\n0.0.0.0 0.0.0.0\n" +
		"0.0.0.0 ad_1.example # tracks\n0.0.0.0 ad_1.example\n",
}

const ubuntuIPv6 = "::1     ip6-localhost ip6-loopback\nfe00::0 ip6-localnet\nff00::0 ip6-mcastprefix\n" +
	"ff02::1 ip6-allnodes\nff02::2 ip6-allrouters\n"

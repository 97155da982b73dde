package hosttab

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestWhatIsNoTableGetsOneMessage(t *testing.T) {
	config, err := os.ReadFile(filepath.Join("..", "config.example.yaml"))
	testenv.Check(t, err)
	const dhcpd = "default-lease-time 600;\nsubnet 192.0.2.0 netmask 255.255.255.0 {\n" +
		"  option domain-name-servers 192.0.2.2, 192.0.2.3;\n}\n"
	for _, c := range []struct{ text, want string }{
		{"lease 192.0.2.1 {\n  starts 4 2026/01/01 00:00:00;\n  hardware ethernet 00:00:5e:00:53:01;\n" +
			"  client-hostname \"a\";\n}\n", "a DHCP server's leases"},
		{"1800000000 00:00:5e:00:53:01 192.0.2.1 a *\n", "a DHCP server's leases"},
		{"address,hwaddr,client_id,valid_lifetime,expire,subnet_id,fqdn_fwd,fqdn_rev,hostname,state\n" +
			"192.0.2.1,00:00:5e:00:53:01,,0,1800000000,1,0,0,a,0\n", "the lease file of the DHCP server Kea"},
		{dhcpd, "dhcpd.conf"},
		{"host ip-cam {\n  hardware ethernet 00:00:5e:00:53:01;\n  fixed-address 192.0.2.1;\n}\n", "dhcpd.conf"},
		{"# mine\ndomain-needed\naddress=/a.example/192.0.2.1\n", "a config of dnsmasq"},
		{"host-record=a,192.0.2.1\nhost-record=b,192.0.2.2\n", "a config of dnsmasq"},
		{"dhcp-host=00:00:5e:00:53:01,a,192.0.2.1\ndhcp-host=00:00:5e:00:53:02,b,192.0.2.2\n", "a config of dnsmasq"},
		{"[web]\nalpha ansible_host=192.0.2.1\nbeta ansible_host=192.0.2.2\n", "an Ansible inventory"},
		{"192.0.2.1 ansible_user=root\n", "an Ansible inventory"},
		{"# Lab\n[web]\nalpha.example\nbeta.example\n\n[db]\n192.0.2.3\n", "an Ansible inventory"},
		{"all:\n  hosts:\n    alpha:\n      ansible_host: 192.0.2.1\n", "an Ansible inventory"},
		{"Host alpha\n  HostName 192.0.2.1\n", "a config of SSH"},
		{"- name: alpha\n  ip: 192.0.2.1\n- name: beta\n  ip: 192.0.2.2\n", "YAML"},
		{`[{"name": "a", "ip": "192.0.2.1"}]`, "a JSON array"},
		{"[" + strings.Repeat(`{"host": "a", "ip": "192.0.2.1"},`, 5000) + "{}]\n", "a JSON array"},
		{"[\n  {\n    \"name\": \"a\",\n    \"ip\": \"192.0.2.1\"\n  }\n]\n", "a JSON array"},
		{"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n", "a Git LFS pointer"},
		{"127.0.0.1 localhost\nads.example\ntracker.example\nb.example\n", "a list of domains with no addresses"},
		{"[Adblock Plus]\n||ads.example^\n", "filter list"},
		{string(config), "a config goes after -c"},
		{"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an old Excel file (.xls)"},
		{"%PDF-1.7\n", "a PDF"},
		{`<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">`, "saved as XML"},
		{strings.Repeat("May 1 10:00:00 cron: the job has run\n", 50) + "192.0.2.1 up\n", "50 lines are no entries"},
	} {
		_, report, err := Parse([]byte(c.text), Options{})
		testenv.Fails(t, err, c.want)
		testenv.Equal(t, len(report.Diagnostics), 0)
	}
	// A format that the user names is believed.
	table, _, err := Parse([]byte("alpha,22\nbeta,80\n"), Options{Format: RFC608})
	testenv.Check(t, err)
	testenv.Equal(t, len(table.Entries), 2)
}

func TestAFileWithNoEntriesGivesNoFloodOfErrors(t *testing.T) {
	for _, text := range []string{strings.Repeat("Dear user\n", 500), "IP,Host\n" + strings.Repeat("DHCP,a\n", 500)} {
		_, report, err := Parse([]byte(text), Options{})
		testenv.Fails(t, err, "the table has no entries")
		testenv.Equal(t, len(report.Diagnostics), 3)
	}
}

func TestAnUnfinishedMergeIsRefused(t *testing.T) {
	const conflict = "<<<<<<< HEAD\n192.0.2.2 db\n=======\n192.0.2.3 db\n>>>>>>> topic\n"
	for _, text := range []string{conflict, "192.0.2.1 a\n" + conflict,
		"IP,Host\n192.0.2.1,a\n=======\n>>>>>>> topic\n"} {
		for _, format := range []Format{"", HostsFile, BlockList} {
			_, _, err := Parse([]byte(text), Options{Format: format})
			testenv.Fails(t, err, "an unfinished merge")
		}
	}
	mustParse(t, "# <<<<<<< is how a conflict starts\n192.0.2.1 a\n192.0.2.2 b\n=======\n")
}

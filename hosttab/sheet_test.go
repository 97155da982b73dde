package hosttab

import (
	"fmt"
	"strings"
	"testing"

	utf16 "golang.org/x/text/encoding/unicode"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestASheetIsReadByItsHeader(t *testing.T) {
	const want = "host a,al,x=192.0.2.1; host b=192.0.2.2,2001:db8::2"
	checkReadings(t, []reading{
		{"tabs", "IP\tHostname\tRoom\n192.0.2.1\ta\tLab 3\n", "host a=192.0.2.1", nil},
		{"commas", "Owner,Host name,IPv6,IPv4 address,Aliases\nAnn,a,,192.0.2.1,\"al, x\"\n" +
			"\"Lee, B\",b,2001:db8::2,192.0.2.2,\n",
			"host a,al,x=192.0.2.1; host b=2001:db8::2,192.0.2.2", nil},
		{
			"semicolons, titles and empty rows", "sep=;\nOur hosts;;\n;;\n;IP;FQDN;Alias\n;192.0.2.1;a;al x\n;;;\n\n" +
				"; 192.0.2.2, 2001:db8::2 ; b ;-\n", want, nil,
		},
		{
			"bars", "| IP | Host | Aliases |\n|---|---|---|\n| 192.0.2.1 | a | al x |\n" +
				"| 192.0.2.2 2001:db8::2 | b | |\n", want, nil,
		},
		{
			"aligned", "IP address   Hostname   Room\n----------   --------   ----\n192.0.2.1    a          Lab 3\n",
			"host a=192.0.2.1", nil,
		},
		{"aligned, with aliases", "IP Hostname Aliases\n192.0.2.1 a al x\n192.0.2.2 b\n2001:db8::2 b\n", want, nil},
		{
			"a person's name and a street",
			"#,Name,Address,Hostname,IP,iLO IP\n1,Ann,1 High St,a,192.0.2.1,192.0.2.9\n", "host a=192.0.2.1", nil,
		},
		{
			"numbers with a #", "Tag,IP,Hostname\n#7,192.0.2.1,a\n# a remark, and more\n", "host a=192.0.2.1",
			[]string{"2:1: warning"},
		},
		{"a hosts file with a heading", "IP Hostname\n192.0.2.1 a al x\n", "host a,al,x=192.0.2.1", nil},
		{"numbered aliases", "Hostname,IP,Alias 1,Alias 2\na,192.0.2.1,al,x\n", "host a,al,x=192.0.2.1", nil},
		{
			"a comma that shifts the name", "IP,Notes,Hostname\n192.0.2.1,big, old,a\n192.0.2.2,,b,,\n",
			"host b=192.0.2.2", []string{"2:20: error"},
		},
		{"a comma after the name", "IP,Hostname\n192.0.2.1,a,al\n", "host a=192.0.2.1", []string{"2:13: warning"}},
		{"a comma in the last column", "IP,Hostname,Notes\n192.0.2.1,a,big, old\n", "host a=192.0.2.1", nil},
		{"aligned, with a column between", "IP          Room    Hostname\n192.0.2.1   Lab 3   a\n" +
			"192.0.2.2           b\n", "host a=192.0.2.1",
			[]string{"3:1: error: the row has 2 cells"}},
		{"single blanks, with a column between", "IP Room Hostname\n192.0.2.1 Lab a\n", "host a=192.0.2.1", nil},
		{"a name that is not UTF-8", "IP;Hostname\n192.0.2.1;a\n192.0.2.2;b\xfccher\n", "host a=192.0.2.1",
			[]string{`3:11: error: official name "b\xfccher" is not in UTF-8`}},
		{"loose titles", "Device,Management IP\na,192.0.2.1\n", "host a=192.0.2.1", nil},
		{"odd cells", "ip,name,note\n'192.0.2.1,a\u00a0,\"two\nlines\"\nip,name,note\n" +
			"192.0.2.2,b,19\" rack caf\xe9\n#192.0.2.3,c,\n",
			"host a=192.0.2.1; host b=192.0.2.2", nil},
		{"rows that lack something", "ip,name\n192.0.2.1,a\n192.0.2.2,\n192.0.2.3,\n,d\nDHCP,e\n" +
			"192.0.2.6,Lab printer\n", "host a=192.0.2.1",
			[]string{"3:1: warning", "5:2: warning", "6:1: error", "7:11: error"}},
	})
}

func TestASheetWithNoHostsIsCalledASheet(t *testing.T) {
	for _, text := range []string{"IP,Hostname\n", "IP,Hostname\n192.0.2.1,\n"} {
		_, _, err := Parse([]byte(text), Options{})
		testenv.Fails(t, err, "no row of the sheet has both")
	}
}

// sheetOf turns "a,b / c,d" into lines.
func sheetOf(rows string) string { return strings.ReplaceAll(rows, " / ", "\n") + "\n" }

// checkSheets is checkReadings for texts as sheetOf takes them. Each reading is named by its text.
func checkSheets(t *testing.T, readings []reading) {
	t.Helper()
	for i, r := range readings {
		readings[i].name, readings[i].text = r.text, sheetOf(r.text)
	}
	checkReadings(t, readings)
}

const twoHosts = "host web1=192.0.2.1; host web2=192.0.2.2"

func TestTheAddressIsTheHostsOwn(t *testing.T) {
	const both = "host web1=192.0.2.1,2001:db8::1; host web2=192.0.2.2"
	checkSheets(t, []reading{
		{text: "Hostname,Mgmt IP,IPv6 / web1,192.0.2.1,2001:db8::1 / web2,192.0.2.2,", want: both},
		{text: "Nom,Réseau local,IPv6 / web1,192.0.2.1,2001:db8::1 / web2,192.0.2.2,", want: both,
			found: []string{`"Réseau local", which may be another device's; if that is right, say so with ` +
				`--address-column "Réseau local" --address-column IPv6`}},
		{text: "Name,IP Address,IPv4 Address,IPv6 Address,OOB IP / web1,192.0.2.1/24,192.0.2.1/24,2001:db8::1/64," +
			"198.51.100.1/24 / web2,192.0.2.2/24,192.0.2.2/24,,", want: both},
		{text: "Hostname,PrivateIP,Gateway IP / web1,192.0.2.1,192.0.2.254 / web2,192.0.2.2,192.0.2.254",
			want: twoHosts},
		{text: "Hostname,PrivateIP,Gateway IP / web1,192.0.2.1,192.0.2.254", want: "host web1=192.0.2.1"},
		{text: "Hostname,LAN address,iLO IP / web1,192.0.2.1,198.51.100.1 / web2,192.0.2.2,198.51.100.2",
			want: twoHosts},
		{text: "Nom;Passerelle;Masque;Poste / web1;192.0.2.254;255.255.255.0;192.0.2.1 / " +
			"web2;192.0.2.254;255.255.0.0;192.0.2.2", want: twoHosts},
		{text: "Hostname,IP,IPv6 Gateway,Link / web1,192.0.2.1,2001:db8::ff,fe80::1 / " +
			"web2,192.0.2.2,2001:db8:1::ff,fe80::2",
			want: twoHosts},
		{text: "Hostname,IP,IPv6 enabled / web1,192.0.2.1,yes / web2,192.0.2.2,no", want: twoHosts},
		{text: "Hostname,Subnet,Addr / web1,192.0.2.0/31,192.0.2.1 / web2,198.51.100.0/24,192.0.2.2", want: twoHosts},
		{text: "Hostname,IP,Public IP / web1,192.0.2.1,203.0.113.1 / web2,192.0.2.2,203.0.113.2", want: twoHosts},
		{text: "Hostname,IP,Notes / web1,192.0.2.1,198.51.100.9 until May / web2,192.0.2.2,", want: twoHosts},
		{
			text: "Hostname,Mgmt IP,Backup / web1,192.0.2.1,203.0.113.1 / web2,192.0.2.2,203.0.113.2", want: twoHosts,
			found: []string{`1:1: warning: the address is read from "Mgmt IP", but "Backup" could as well have it; ` +
				`choose with --address-column "Mgmt IP" or --address-column Backup`},
		},
		{
			text: "Hostname,iLO IP / web1,192.0.2.1 / web2,192.0.2.2", want: twoHosts,
			found: []string{`"iLO IP", which may be another device's`},
		},
	})
}

func TestTheNameIsTheHostsOwn(t *testing.T) {
	checkSheets(t, []reading{
		{text: "VM Name,Host Name,IP Address / web1,esx1,192.0.2.1 / web2,esx1,192.0.2.2", want: twoHosts},
		{text: "Guest,Host,IP / web1,esx1,192.0.2.1 / web2,esx1,192.0.2.2", want: twoHosts},
		{text: "VM Name,Host Name,IP / WEB1,web1,192.0.2.1 / WEB2,web2,192.0.2.2", want: twoHosts},
		{text: "Rechner;IP-Adresse;Name / web1;192.0.2.1;Anna Schmidt / web2;192.0.2.2;Jörg Müller", want: twoHosts,
			found: []string{`but "Name" could as well have it`}},
		{text: "Hostname,IP,VM / web1,192.0.2.1,yes / web1,192.0.2.1, / web2,192.0.2.2,no", want: twoHosts,
			found: []string{`but "VM" could as well have it`}},
		{text: "Container,Host,IP / web1,dock1,192.0.2.1 / web2,dock1,192.0.2.2", want: twoHosts},
		{text: "Name,IP,Owner,OS / web1,192.0.2.1,Ann,debian12 / web2,192.0.2.2,Bob,alma9", want: twoHosts},
		{text: "Name,DNS name,IP / web1,,192.0.2.1 / web2,,192.0.2.2", want: twoHosts},
		{text: "Nom d'hôte;Adresse IP / web1;192.0.2.1 / web2;192.0.2.2", want: twoHosts},
		{text: "Nom d'h\xf4te;Adresse IP;Salle / web1;192.0.2.1;B12 / web2;192.0.2.2;B12", want: twoHosts},
		{text: "AssetName,IP,MAC,Bought / web1,192.0.2.1,00-00-5e-00-53-01,2020-01-01 / " +
			"web2,192.0.2.2,00-00-5e-00-53-02,2021-01-01", want: twoHosts},
		{text: "ReservationIP,ReservationName / 192.0.2.1,web1 / 192.0.2.2,web2", want: twoHosts},
		{text: "主机\t地址 / web1\t192.0.2.1 / web2\t192.0.2.2", want: twoHosts},
		{text: "Where\tBox\tRoom / 192.0.2.1\tweb1\tLab / 192.0.2.2\tweb2\tLab", want: twoHosts},
		{text: "192.0.2.1,web1 / 192.0.2.2,web2", want: twoHosts},
		{text: "web1;Linux;192.0.2.1 / web2;Linux;192.0.2.2", want: twoHosts},
		{text: "web1 192.0.2.1 / web2 192.0.2.2", want: twoHosts},
		{
			text: "Hostname,FQDN,IP / web1,web1.example.org,192.0.2.1 / web2,,192.0.2.2",
			want: "host web1.example.org,web1=192.0.2.1; host web2=192.0.2.2",
		},
		{
			text: "Gast,Host,IP / vm1,web1,192.0.2.1 / vm2,web1,192.0.2.2", want: "host web1=192.0.2.1,192.0.2.2",
			found: []string{`but "Gast" could as well have it; choose with --name-column Host or --name-column Gast`},
		},
		{
			text: "InstanceId,Name,IP / i-0a1,web1,192.0.2.1 / i-0b2,web2,192.0.2.2", want: twoHosts,
			found: []string{`but "InstanceId" could as well have it`},
		},
	})
}

func TestAColumnThatOnlyJustLosesIsNamedInAWarning(t *testing.T) {
	var readings []reading
	for text, rival := range map[string]string{
		"Hostname,IP,Passerelle IPv6 / web1,192.0.2.1,2001:db8::1 / web2,192.0.2.2,":            "Passerelle IPv6",
		"Hostname,IP,Next hop / web1,192.0.2.1,2001:db8::1 / web2,192.0.2.2,2001:db8::2":        "Next hop",
		"Hostname,IP,Old IP / web1,,192.0.2.1 / web2,,192.0.2.2":                                "IP",
		"Hostname,Router IP,Loopback / web1,203.0.113.1,192.0.2.1 / web2,203.0.113.2,192.0.2.2": "Router IP",
		"Instance,Host,IP / db,web1,192.0.2.1 / mail,web2,192.0.2.2":                            "Instance",
		"Name,Host Name,IP / db,web1,192.0.2.1 / mail,web2,192.0.2.2":                           "Name",
		"Pod,Node,IP / a-1,web1,192.0.2.1 / a-2,web2,192.0.2.2":                                 "Pod",
		"Device,Name,IP / sw1,web1,192.0.2.1 / sw1,web2,192.0.2.2":                              "Device",
	} {
		readings = append(readings, reading{text: text, want: twoHosts, found: []string{`but "` + rival + `" could`}})
	}
	checkSheets(t, append(readings, []reading{
		{text: "Hostname,IP,IPv6 prefix / web1,192.0.2.1,2001:db8:1:: / web2,192.0.2.2,2001:db8:2::", want: twoHosts},
		{text: "Hostname,Address,Firmware / a,192.0.2.1,6.5.28.1 / b,192.0.2.1,6.5.28.2 / c,192.0.2.2,6.5.29.3",
			want: "host a=192.0.2.1; host b=192.0.2.1; host c=192.0.2.2", found: []string{`but "Firmware" could`}},
		{text: "Name;Rechner;IP / meier;pc1;192.0.2.1", want: "host meier=192.0.2.1", found: []string{`but "Rechner"`}},
		{text: "Serial,IP,Name / SN1,192.0.2.1,web / SN2,192.0.2.2,db", want: "host web=192.0.2.1; host db=192.0.2.2",
			found: []string{`but "Serial" could`}},
		{text: "Nom;Adresse;Passerelle / a;;192.0.2.9 / b;;192.0.2.9", want: "host a=192.0.2.9; host b=192.0.2.9",
			found: []string{`"Passerelle", which may be another device's`}},
		{text: "web0,DHCP / web1,192.0.2.1 / web2,192.0.2.2", want: twoHosts,
			found: []string{`the row of "web0" is taken for the header`}},
	}...))
}

func TestAnUnclearSheetIsRefusedWithTheFlagsToPaste(t *testing.T) {
	for _, c := range []struct{ rows, want string }{
		{
			"VM Name,Host Name,IP Address / web1,esx1,192.0.2.1 / web2,esx2,192.0.2.2",
			`line 1: "VM Name" and "Host Name" could each be the name; ` +
				`choose with --name-column "VM Name" or --name-column "Host Name" ("columns" in a config)`,
		},
		{"Guest,Host,IP / web1,esx1,192.0.2.1", "--name-column Guest or --name-column Host"},
		{"Rechner;IP-Adresse;Name / web1;192.0.2.1;Anna / web2;192.0.2.2;Jörg", "Rechner or --name-column Name"},
		{"Rechner;IP-Adresse;Name / zeus;192.0.2.1;Anna / hera;192.0.2.2;Bert", "--name-column Rechner or"},
		{"Rechner;IP-Adresse;Name / web1;192.0.2.1;anna / web2;192.0.2.2;bert", "--name-column Rechner or"},
		{"Device,IP,Owner / Lab printer,192.0.2.1,Ann / Big NAS,192.0.2.2,Bob", "--name-column Device or"},
		{
			"Hostname,Private IP,NAT IP / a,192.0.2.1,203.0.113.1 / b,192.0.2.1,203.0.113.2 / c,192.0.2.2,203.0.113.3",
			`--address-column "Private IP" or --address-column "NAT IP"`,
		},
		{"Name,IP,Model / Big TV,192.0.2.1,UE55 / Old PC,192.0.2.2,M404 / nas,192.0.2.3,DS9", "--name-column Name or"},
		{"Name,IP,Vendor / 192.0.2.1,192.0.2.1,cisco / 192.0.2.2,192.0.2.2,dell", "--name-column Name or"},
		{"Name,IP,Description / ,192.0.2.1,free / ,192.0.2.2,reserved", "--name-column Name or"},
		{"Old IP,New IP,Host / 192.0.2.1,192.0.2.2,a", `--address-column "Old IP" or`},
		{
			"H\xf4te;\xc9tiquette;IP / web1;t1;192.0.2.1 / web2;t2;192.0.2.2",
			`"Hôte" (column 1) and "Étiquette" (column 2) could each be the name; choose with --name-column 1 or`,
		},
		{
			"a,x1,192.0.2.1,192.0.2.3 / b,x2,192.0.2.2,192.0.2.4",
			"--address-column 3 or --address-column 4, and with --name-column 1 or --name-column 2",
		},
		{"Host,IP,Host,IP / a,192.0.2.1,b,192.0.2.2", "--address-column 2 or --address-column 4"},
		{"Hostname,Gateway / web1,192.0.2.254 / web2,192.0.2.254", "no column that is clearly the address"},
		{"Hostname,IP,Gateway / web1,DHCP,192.0.2.254", "no row of the sheet has both a good address and a good name"},
		{"Hostname,IP,Owner / ,192.0.2.1,ann", `with names from "Hostname"`},
		{"Salle,Adresse / B12,192.0.2.1 / B12,192.0.2.2", "no column that is clearly the name"},
		{"Port,IP / 22,192.0.2.1 / 80,192.0.2.2", "no column that is clearly the name"},
		{"Sorry, 203.0.113.9", "only one address"},
		{"Access denied / Client 203.0.113.9", "only one address"},
		{"alpha,22 / beta,80", "no column of IP addresses"},
		{`ip,name,note / 192.0.2.1,a,"open / 192.0.2.2,b,`, "line 2: a quote is not closed"},
	} {
		_, _, err := Parse([]byte(sheetOf(c.rows)), Options{})
		testenv.Fails(t, err, c.want)
	}
}

func TestWhatPeopleTypeIntoCells(t *testing.T) {
	const head = "Hostname,IP,Aliases / web1,192.0.2.1, / "
	checkSheets(t, []reading{
		{text: head + "web2,192.0.2.2/24,", want: twoHosts},
		{text: head + "web2,192.0.2.2/31,", want: twoHosts},
		{text: head + "web2,192.0.2.2 /24,", want: twoHosts},
		{text: head + "web2,192.0.2.2 255.255.255.0,", want: twoHosts},
		{text: head + "web2,192.0.2.2/255.255.255.0,", want: twoHosts},
		{text: head + "web2,192.0.2.2/2001:db8::2,", want: twoHosts + ",2001:db8::2"},
		{text: head + "web2,192.0.2.2, / lab,192.0.2.0/24, / lab6,2001:db8::/64, / lan,198.51.100.0 255.255.255.0,",
			want: twoHosts, found: []string{`"192.0.2.0/24" is a network's own address and no host's`}},
		{text: head + "web2,192.0.2.2 255.255.255.0 192.0.2.254,", want: twoHosts,
			found: []string{`"192.0.2.254" follows a netmask or a remark`}},
		{text: head + "web2,192.0.2.2 gw 192.0.2.254/24,", want: twoHosts,
			found: []string{`"gw"`, `"192.0.2.254" follows`}},
		{text: head + "web2,192.0.2.2/99,", want: "host web1=192.0.2.1", found: []string{"3:6: error"}},
		{
			text: head + "a,192.0.2.10 - 192.0.2.20, / b,192.0.2.10-20, / c,192.0.2.10 to 192.0.2.20, / " +
				"d,2001:db8::a – 2001:db8::f,",
			want: "host web1=192.0.2.1", found: []string{"is a range", "is a range", "is a range", "is a range"},
		},
		{text: "Hostname,IP,Aliases / web1,192.0.2.1,none / web2,192.0.2.2,N/A / web2,192.0.2.2,-", want: twoHosts},
		{text: head + `web2,192.0.2.2,"www, Old File Server"`, want: "host web1=192.0.2.1; host web2,www=192.0.2.2",
			found: []string{`warning: "Old File Server" seems to be a remark`}},
		{text: head + "web2,192.0.2.2, / [n/a],192.0.2.3, / c,n/a,", want: twoHosts,
			found: []string{"4:7: warning", "5:1: warning"}},
		{text: head + "#N/A,192.0.2.2, / b,#REF!,", want: "host web1=192.0.2.1",
			found: []string{"3:1: error", `"#REF!" is the error of a formula`}},
		{text: head + "web2,192.0.2.2, / " + strings.Repeat("x",
			1100) + ",192.0.2.3, / c,192.0.2.4," + strings.Repeat("y", 1100),
			want:  twoHosts,
			found: []string{"has 1100 bytes, and the limit is 1000; the row is left out", "5:13: error"}},
		{text: "# Our hosts / Ask first. /  / | **Host** | **IP** | / |:--|--:| / | `web1` | `192.0.2.1` | / " +
			"| **[web2](https://wiki.example/web2)** | *192.0.2.2* |", want: twoHosts},
		{text: "Hostname  IP         IPv6 / web1      192.0.2.1  2001:db8::1 / web2      192.0.2.2",
			want: "host web1=192.0.2.1,2001:db8::1; host web2=192.0.2.2"},
	})
}

func TestEachTableOfASheetIsReadByItsOwnHeader(t *testing.T) {
	checkSheets(t, []reading{
		{text: "Hostname,Owner,IP / web1,ann,192.0.2.1 /  / Owner,Hostname,IP / bob,web2,192.0.2.2", want: twoHosts},
		{text: "Nom;Poste / web1;192.0.2.1 / Poste;Nom / 192.0.2.2;web2", want: twoHosts},
		{text: "Hostname,IP / web1,192.0.2.1 / ,, / Printers, / IP address,Room,Device / 192.0.2.2,Lab 3,web2",
			want: twoHosts, found: []string{"4:1: warning",
				`5:1: warning: another table starts here, and is read by its ` +
					`own header: names from "Device", addresses from "IP address"`}},
		{text: "Hostname,IP / web1,192.0.2.1 / web2,192.0.2.2 /  / VLAN,Label,Router / 10,lab,192.0.2.254",
			want: twoHosts, found: []string{"5:1: error: another table starts here"}},
		{text: "Hostname,IP / web1,192.0.2.1 / server,no IP / web2,192.0.2.2", want: twoHosts,
			found: []string{"3:8: error", "3:11: error"}},
		{text: "Hostname,IP,Type,Notes / web1,192.0.2.1,, /  / b,,server,no IP yet / web2,192.0.2.2,,", want: twoHosts,
			found: []string{`"b" has no address`}},
		{text: "Hostname,IPv4,IPv6,OS / a,192.0.2.1,,bsd /  / b,,,bsd / c,,2001:db8::3,bsd",
			want: "host a=192.0.2.1; host c=2001:db8::3", found: []string{`"b" has no address`}},
		{text: "Hostname,Room,IP / web1,r1,192.0.2.1 / web2,r1,192.0.2.2 /  / Location,Printer,IP / hall,p1,192.0.2.5",
			want: twoHosts, found: []string{"5:1: error: another table starts here"}},
		{text: "Hostname,IP / web1,192.0.2.1 / web2,192.0.2.2 /  / VLAN,Gateway / guest,192.0.2.254",
			want: twoHosts, found: []string{"5:1: error: another table starts here"}},
		{text: "Server,IP inventory / Hostname,IP / web1,192.0.2.1 / web2,192.0.2.2", want: twoHosts},
		{text: "Postes du labo; / Passerelle;192.0.2.254 /  / Nom;Poste / web1;192.0.2.1 / web2;192.0.2.2",
			want: twoHosts, found: []string{"2:1: warning: the row has an address, but stands above the header"}},
		{text: "Labo;2026 /  / Nom;Poste / web1;192.0.2.1 / web2;192.0.2.2", want: twoHosts},
	})
}

func TestAHostsFileThatMayBeASheetGetsOneWarning(t *testing.T) {
	text := "192.0.2.1\talpha\tLinux\tRack3\n192.0.2.2\tbeta\tLinux\tRack3\n192.0.2.3\tgamma\tLinux\tRack4\n"
	_, report, err := Parse([]byte(text), Options{})
	testenv.Check(t, err)
	testenv.Equal(t, fmt.Sprint(report.Diagnostics),
		`[1:1: warning: "Linux" is read as a name of 3 hosts, so this may `+
			`be a sheet; if it is, use --address-column 1 --name-column 2 ("columns" in a config)]`)

	table, report, err := Parse([]byte(text), Options{Columns: &Columns{Address: []string{"1"}, Name: []string{"2"}}})
	testenv.Check(t, err)
	testenv.Equal(t, dump(table.Entries...), "host alpha=192.0.2.1; host beta=192.0.2.2; host gamma=192.0.2.3")
	testenv.Equal(t, len(report.Diagnostics), 0)
}

func TestTheUserChoosesColumns(t *testing.T) {
	const rows = "\nweb1,x1,192.0.2.1,203.0.113.1,www\nweb2,x2,192.0.2.2,203.0.113.2,\n"
	columns := func(name, address, aliases string) *Columns {
		split := func(text string) []string { return strings.FieldsFunc(text, func(r rune) bool { return r == '+' }) }
		return &Columns{Name: split(name), Address: split(address), Aliases: split(aliases)}
	}
	for _, c := range []struct {
		text   string
		wanted *Columns
		want   string
	}{
		{"Box,Hostname,LAN,IP,Also" + rows, columns("box", "LAN", ""), twoHosts},
		{rows, columns("1", "3", ""), twoHosts},
		{"Box,Tag,LAN,WAN,Also" + rows, columns("Tag+1", "3+wan", "Also"),
			"host x1,web1,www=192.0.2.1,203.0.113.1; host x2,web2=192.0.2.2,203.0.113.2"},
		{"Nom d’hôte,Tag,LAN,WAN,Also" + rows, columns("nom d'ho\u0302te", "LAN", ""), twoHosts},
		{"192.0.2.1,web1\n", columns("2", "", ""), "host web1=192.0.2.1"},
		{"up web1 192.0.2.1\nup web2 192.0.2.2\n", columns("2", "3", ""), twoHosts},
		{"Box,Tag,LAN,WAN,Also" + rows, columns("Bx", "", ""),
			`no column "Bx"; it has "Box", "Tag", "LAN", "WAN" and "Also"`},
		{rows, columns("Box", "", ""), `no column "Box"; give a number from 1 to 5`},
		{rows, columns("9", "", ""), `no column "9"`},
		{rows, columns("0", "", ""), "its number from 1"},
		{"Box,Box,LAN,WAN,Also" + rows, columns("Box", "", ""), "the columns 1 and 2 both have the title"},
	} {
		table, _, err := Parse([]byte(c.text), Options{Columns: c.wanted})
		if strings.HasPrefix(c.want, "host ") {
			testenv.Check(t, err)
			testenv.Equal(t, dump(table.Entries...), c.want)
		} else {
			testenv.Fails(t, err, c.want)
		}
	}

	// The flags of a job go to each of its sources, and some of those are no sheets.
	for _, text := range []string{"192.0.2.1\tweb1\n192.0.2.2\tweb2\n", "web1 A 192.0.2.1\nweb2 A 192.0.2.2\n"} {
		for _, wanted := range []*Columns{columns("Box", "", ""), columns("1", "2", "")} {
			table, report, err := Parse([]byte(text), Options{Columns: wanted})
			testenv.Check(t, err)
			testenv.Equal(t, dump(table.Entries...), twoHosts)
			testenv.Contains(t, fmt.Sprint(report.Diagnostics), "columns are named, but this is read as")
		}
	}
}

func TestATitleIsFoundInAnyEncoding(t *testing.T) {
	for _, c := range []struct {
		title, other string
		page         encoding.Encoding
	}{
		{"Nom d'hôte", "Étiquette", charmap.Windows1252},
		{"Nom d'hôte", "Étiquette", charmap.Macintosh},
		{"Gerät", "Gerüt", charmap.CodePage850},
		{"Počítač", "Štítek", charmap.Windows1250},
		{"Имя", "Тег", charmap.Windows1251},
		{"ホスト名", "表示名", japanese.ShiftJIS},
		{"主机名", "标签", simplifiedchinese.GBK},
		{"主機名稱", "標籤", traditionalchinese.Big5},
		{"호스트", "태그", korean.EUCKR},
		{"Имя", "Тег", utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)},
	} {
		text, err := c.page.NewEncoder().String(c.other + ";" + c.title + ";IP\nt1;web1;192.0.2.1\nt2;web2;192.0.2.2\n")
		testenv.Check(t, err)
		table, _, err := Parse([]byte(text), Options{Columns: &Columns{Name: []string{c.title}}})
		testenv.Check(t, err)
		testenv.Equal(t, dump(table.Entries...), twoHosts)
	}
}

func TestTheLayoutSaysWhatWasRead(t *testing.T) {
	layoutOf := func(rows string) *Layout {
		_, report, err := Parse([]byte(sheetOf(rows)), Options{})
		testenv.Check(t, err)
		return report.Layout
	}
	first := layoutOf("Host name,IPv4,IPv6,Alias,Public IP / a,192.0.2.1,,,203.0.113.1")
	testenv.Equal(t, first.String(), `names from "Host name", addresses from "IPv4" and "IPv6", aliases from "Alias"`)
	testenv.Equal(t, first.Flags(),
		`--name-column "Host name" --address-column IPv4 --address-column IPv6 --alias-column Alias`)
	testenv.Contains(t, first.Notice(), `use --address-column "Public IP"`)
	testenv.Equal(t, first.HasSameColumns(layoutOf("IPV6,alias,HOSTNAME,IPv4 / 2001:db8::1,b,a,192.0.2.1")), true)
	testenv.Equal(t, first.HasSameColumns(layoutOf("Host name,IPv4,Alias / a,192.0.2.1,")), false)
	testenv.Equal(t, layoutOf("a,192.0.2.1 / b,192.0.2.2").String(), "names from column 1, addresses from column 2")
}

func TestAStoredSheetIsReadAsItWasAccepted(t *testing.T) {
	for rows, want := range map[string]string{
		"Hostname,PrivateIP,Gateway IP / a,192.0.2.1,192.0.2.254":            "host a=192.0.2.254",
		"VM Name,Host Name,IP / web1,esx1,192.0.2.1":                         "host esx1=192.0.2.1",
		"address,valid_lifetime,expire,hostname / 192.0.2.1,60,1800000000,a": "host a=192.0.2.1",
		"Title / IP,Host / <<<<<<< HEAD / 192.0.2.1,a":                       "host a=192.0.2.1",
	} {
		table, _, err := Parse([]byte(sheetOf(rows)), Options{Format: CSV, Legacy: true})
		testenv.Check(t, err)
		testenv.Equal(t, dump(table.Entries...), want)
	}
}

package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// sheetRows returns a header and 20 rows in a form such as "web%[1]d,192.0.2.%[1]d".
func sheetRows(header, form string) string {
	text := header + "\n"
	for i := 1; i <= 20; i++ {
		text += fmt.Sprintf(form+"\n", i)
	}
	return text
}

func TestAChangeOfColumnsIsToldAndHeld(t *testing.T) {
	t.Parallel()
	s, lists := newSite(t, ""), serveLists(t)
	const plain = "web%[1]d,192.0.2.%[1]d"
	lists.publish("a", sheetRows("Hostname,Mgmt IP", plain))
	_, stderr := s.job(0, "sync", lists.url("a"))
	testenv.Equal(t, stderr,
		"hostsync: "+lists.url("a")+`: read with names from "Hostname", addresses from "Mgmt IP"`+"\n")

	// The same columns in other places are no news. A new title for the same hosts is told, and not held.
	lists.publish("a", sheetRows("MGMT IP,Room,Hostname", "192.0.2.%[1]d,lab,web%[1]d")+"192.0.2.99,lab,new\n")
	_, stderr = s.job(0, "sync")
	testenv.Equal(t, stderr, "")
	lists.publish("a", sheetRows("Hostname,LAN IP", plain)+"new,192.0.2.99\n")
	_, stderr = s.job(0, "sync")
	testenv.Contains(t, stderr, `addresses from "LAN IP"`)

	// A new column would move only one host, which no limit on losses would notice.
	before := s.read("hosts")
	lists.publish("a", sheetRows("Hostname,LAN IP,IP", plain+",192.0.2.%[1]d")+"new,192.0.2.99,203.0.113.9\n")
	for range 2 {
		_, stderr = s.job(3, "sync")
	}
	testenv.Contains(t, stderr, `is held: it is read by other columns (names from "Hostname", addresses from "IP")`,
		`--name-column Hostname --address-column "LAN IP"`)
	testenv.Equal(t, s.read("hosts"), before)

	// The flag settles it, and the job remembers the flag.
	s.job(0, "sync", lists.url("a"), "--address-column", "LAN IP")
	stdout, stderr := s.job(0, "sync")
	testenv.Equal(t, stdout+stderr, "")
	testenv.Equal(t, s.read("hosts"), before)
	s.job(0, "status")

	// A stored table keeps its own columns, whatever the job says later.
	s.job(0, "sync", lists.url("a"), "--address-column", "3")
	testenv.Contains(t, s.read("hosts"), "203.0.113.9\tnew\n")
	stdout, _ = s.job(0, "history", "new")
	testenv.Contains(t, stdout, "~ host new: addresses 192.0.2.99 -> 203.0.113.9")
	s.job(0, "rollback")
	s.job(0, "sync")
	testenv.Equal(t, s.read("hosts"), before)

	_, stderr = s.job(1, "sync", lists.url("a"), "--address-column", "WAN IP")
	testenv.Contains(t, stderr, `no column "WAN IP"; it has "Hostname", "LAN IP" and "IP"`,
		"the old names are still in place")
}

func TestCommandsSayWhichColumnsTheyRead(t *testing.T) {
	t.Parallel()
	s := newSite(t, "sources: {url: a.csv, columns: {name: Poste, address: [2], aliases: 3}}"+threeSinks)
	s.write("a.csv", "Poste;Réseau;Remarque\nweb1;192.0.2.1;le vieux\nweb2;192.0.2.2;\n")
	const told = `a.csv: read with names from "Poste", addresses from "Réseau"; to choose other columns, use`
	stdout, _ := s.run(0, "check", "a.csv")
	testenv.Contains(t, stdout, told)
	for _, args := range [][]string{{"convert", "a.csv"}, {"lookup", "web1", "a.csv"}, {"diff", "a.csv", "a.csv"}} {
		_, stderr := s.run(0, args...)
		testenv.Contains(t, stderr, told)
		_, stderr = s.run(0, append(args, "--name-column", "poste", "--address-column", "2")...)
		testenv.Equal(t, stderr, "")
	}
	stdout, _ = s.run(0, "check", "a.csv", "--json")
	testenv.Contains(t, strings.Join(strings.Fields(stdout), " "),
		`"columns": { "name": [ { "number": 1, "title": "Poste" } ]`)

	s.run(0, "sync")
	testenv.Contains(t, s.read("out/hosts"), "192.0.2.1\tweb1 le vieux\n")
	_, stderr := s.run(2, "convert", "a.csv", "--name-column", "0")
	testenv.Contains(t, stderr, "its number from 1")
	s.write("hostsync.yaml", "sources: {url: a.csv, from: hosts, columns: {name: 1}}"+threeSinks)
	_, stderr = s.run(2, "check")
	testenv.Contains(t, stderr, "columns is for sheets only")
}

func TestAWorkbookThatIsSavedAgainIsNoChange(t *testing.T) {
	t.Parallel()
	testenv.Slow(t)
	lists := serveLists(t)
	s := newSite(t, "sources: {url: "+lists.url("a")+", sheet: Lab}\nsinks: {type: hosts, path: out/hosts}")
	book := testenv.Openpyxl(t, `
for title, host in [("Office", "desk"), ("Lab", "bench")]:
    sheet = book.create_sheet(title)
    sheet.append(["Hostname", "IP"])
    sheet.append([host, "192.0.2.1"])
    sheet.append(["laptop", "DHCP"])
`)
	lists.publish("a", book)
	_, stderr := s.run(0, "sync")
	testenv.Contains(t, stderr, `in the sheet "Lab"`, `3:2: error: "DHCP"`)
	testenv.Contains(t, s.read("out/hosts"), "192.0.2.1\tbench\n")

	again := testenv.LibreOffice(t, book, "xlsx")
	testenv.Equal(t, again != book, true)
	lists.publish("a", again)
	s.quiet()
	stdout, _ := s.run(0, "history")
	testenv.Equal(t, strings.Count(stdout, "\n"), 2)
}

package main

import (
	"flag"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/notify/fleet"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/internal/testenv/browser"
)

const driverDir = "../../tools/browser"

var screenshots = flag.String("screenshots", "", "save pictures of the hub's page in this `folder`")

// acceptOn makes a table the accepted one, as if on some earlier day.
func (s site) acceptOn(day time.Time, table string) {
	s.t.Helper()
	s.write("hosts.txt", table)
	cfg, err := config.Load(s.path("hostsync.yaml"))
	testenv.Check(s.t, err)
	cfg.Guard.MaxLoss, cfg.Guard.MaxDamage = 100, 100
	result := pass.Pass{Config: cfg, Now: func() time.Time { return day }}.Sync(s.t.Context())
	testenv.Equal(s.t, result.Status(), "changed")
}

// checkLayouts makes sure that the page fits a desktop and a phone, and is styled in
// light and in dark. The style would be missing if the security policy refused it.
func checkLayouts(t *testing.T, b browser.Browser, name string) {
	t.Helper()
	for _, layout := range []struct {
		name, scheme, background string
		width, height            int64
	}{
		{"phone", "dark", "rgb(15, 18, 22)", 360, 1100},
		{"desktop", "light", "rgb(244, 245, 247)", 1100, 1100},
	} {
		b.Resize(layout.width, layout.height)
		b.SetColourScheme(layout.scheme)
		testenv.Equal(t, b.Evaluate("getComputedStyle(document.body).backgroundColor"), layout.background)
		testenv.Equal(t, b.Evaluate("document.documentElement.scrollWidth"), fmt.Sprint(layout.width))
		if *screenshots != "" {
			b.Screenshot(filepath.Join(*screenshots, name+"-"+layout.name+".png"))
		}
	}
	testenv.Equal(t, b.Evaluate("document.scripts.length + performance.getEntriesByType('resource').length"), "0")
}

// labTable returns a made-up lab's table, as it stands in some week.
func labTable(week int) string {
	table := fmt.Sprintf("192.0.2.1 gw.lab.example gw\n192.0.2.%d db.lab.example db\n", 10+week/9)
	for i := week / 4; i < 30+3*week+week*week/9+week%3; i++ {
		table += fmt.Sprintf("198.51.100.%d node%03[1]d.lab.example\n", 1+i)
	}
	return table
}

// reportFrom has some made-up machines report to a hub. The first few are in trouble.
func reportFrom(t *testing.T, url string, machines int) {
	t.Helper()
	_, table, _ := strings.Cut(httpGet(t, url), "\n")
	source, err := fetch.Parse(url, "")
	testenv.Check(t, err)
	for i := range machines {
		name := fmt.Sprintf("pc%03d.lab.example", i)
		report := fleet.Report{Name: name, ID: state.ID([]byte(name))[:8], Table: state.ID([]byte(table)), Status: "ok"}
		if i < 5 {
			report.Table, report.Status = state.ID(nil), []string{"held", "failing"}[i%2]
		}
		headers := map[string]string{fleet.Header: report.String()}
		testenv.Check(t, source.Head(t.Context(), fetch.Options{Headers: headers}))
	}
}

// TestAPersonCanReadThePage also makes the README's picture, with -screenshots.
func TestAPersonCanReadThePage(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	b, port := browser.Start(t, driverDir), testenv.FreePort(t)
	s := newSite(t, "sources: hosts.txt\nschedule: '@every 1s'\nlisten: {web: "+port+"}\n"+
		"hub: {title: Lab hosts, secret_key_file: minisign.key}"+threeSinks)
	s.makeKey("minisign")
	const weeks = 26
	for week := range weeks {
		s.acceptOn(time.Now().AddDate(0, 0, 7*(week-weeks)), labTable(week))
	}
	s.agent().AwaitPort(t, port)
	home := "http://127.0.0.1:" + port + "/"
	awaitStatus := func(status string) {
		testenv.Eventually(t, "the status is "+status, func() bool {
			return strings.Contains(httpGet(t, home), "Lab hosts: "+status)
		})
		b.Open(home)
	}
	awaitRoute(t, port, "/hosts", "node")
	reportFrom(t, home+"hosts", 200)

	awaitStatus("ok")
	b.Shows("#summary", "All is well", "Entries 171", "zone ok")
	b.Shows("#fleet", "200 machines follow", "2 failing 3 held 195 current")
	testenv.Equal(t, b.Evaluate("document.querySelectorAll('#history svg a').length"), fmt.Sprint(weeks-1))
	checkLayouts(t, b, "front")
	b.Click("#fleet a.current")
	b.Shows("#fleet", "pc005", "1 to 100 of 195")
	checkLayouts(t, b, "machines")

	b.Submit("input[name=q]", "DB")
	b.Shows("#matches", "1 entry matches", "db.lab.example 192.0.2.12 db")
	b.Shows("#past", "192.0.2.11 -> 192.0.2.12", "192.0.2.10 -> 192.0.2.11")
	checkLayouts(t, b, "search")
	b.Click("#past .date a")
	b.Shows("#change", "changed db.lab.example addresses 192.0.2.11 -> 192.0.2.12", "added node")
	checkLayouts(t, b, "change")
	b.Submit("input[name=find]", "db")
	b.Shows("#change", "all (1) changed (1)")

	b.Click("h1 a")
	b.Click("#history svg a:last-of-type rect")
	b.Shows("#change", "added node175.lab.example")

	s.write("hosts.txt", labTable(0))
	awaitStatus("held")
	b.Shows(".hold", "is held", "node031.lab.example")
	checkLayouts(t, b, "held")
	b.Click(".hold a.lost")
	b.Click("a[rel=next]")
	b.Shows("#lost", "node175.lab.example", "101 to 147 of 147")
}

func TestThePageShowsTheRealTablesAsItsHistory(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	tables, port := testenv.Tables(t), testenv.FreePort(t)
	s := newSite(t, "sources: hosts.txt\nhistory: 50\nlisten: {web: "+port+"}\nsinks: {type: hosts, path: hosts}")
	for _, table := range tables {
		day, err := time.Parse("20060102.txt", table.Name)
		testenv.Check(t, err)
		s.acceptOn(day, testenv.Read(t, table.Path))
	}
	s.publish(tables[0].Name)
	s.agent().Await(t, "table held")

	b := browser.Start(t, driverDir)
	b.Open("http://127.0.0.1:" + port + "/")
	b.Shows(".hold", "is held", "that it would lose")
	testenv.Equal(t, b.Evaluate("document.querySelectorAll('#history tbody tr').length"), fmt.Sprint(len(tables)))
	checkLayouts(t, b, "real-front")
	b.Submit("input[name=q]", "sri-nic")
	b.Shows("#past", "renamed", "1984-03-27")
	checkLayouts(t, b, "real-search")
	b.Click("#past .date a")
	b.Shows("#change", "What table")
	checkLayouts(t, b, "real-change")
}

func TestThePageShowsABlockListsLongNamesWhole(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	b, port := browser.Start(t, driverDir), testenv.FreePort(t)
	lists := serveLists(t)
	s := newSite(t, "block: "+lists.url("ads")+"\nlisten: {web: "+port+"}")
	for day := range 8 {
		var list strings.Builder
		for i := 400 * day * day; i < 400*day*day+30_000+day%3*900; i++ {
			fmt.Fprintf(&list, "||metrics-%06d.collector.eu-west-1.advertising-network.example^\n", i)
		}
		lists.publish("ads", list.String())
		s.run(0, "sync")
	}
	s.agent().AwaitPort(t, port)
	awaitRoute(t, port, "/hosts", "metrics")

	b.Open("http://127.0.0.1:" + port + "/")
	checkLayouts(t, b, "block-front")
	b.Click("#history td.wide a")
	b.Shows("#change", "removed (5200)")
	checkLayouts(t, b, "block-change")
	b.Submit("input[name=q]", "metrics-0200")
	checkLayouts(t, b, "block-search")
	const lines = "(e => Math.round(e.offsetHeight / parseFloat(getComputedStyle(e).lineHeight)))"
	testenv.Equal(t, b.Evaluate(lines+"(document.querySelector('#matches td a'))"), "1")
}

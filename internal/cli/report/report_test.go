package report

import (
	"strings"
	"testing"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/testenv"
)

// printed returns what a printer writes to Out and to Err.
func printed(verbose bool, use func(Printer)) (stdout, stderr string) {
	var out, errs strings.Builder
	use(Printer{Out: &out, Err: &errs, Verbose: verbose})
	return out.String(), errs.String()
}

func TestDiffSumsUpAndThenListsRemovalsFirst(t *testing.T) {
	parse := func(text string) *hosttab.Table {
		table, _, err := hosttab.Parse([]byte(text), hosttab.Options{})
		testenv.Check(t, err)
		return table
	}
	before := parse("HOST : 192.0.2.1 : OLD :\nHOST : 192.0.2.2 : MOVED,M :\nHOST : 192.0.2.3 : GONE :\n")
	after := parse("NET : 192.0.2.0 : LAB :\nHOST : 192.0.2.1 : NEW,OLD :\nHOST : 192.0.2.9 : MOVED :\n")
	stdout, _ := printed(false, func(p Printer) { p.Diff(hosttab.Diff(before, after)) })
	testenv.Equal(t, stdout, `hosts and gateways: 1 removed, 1 renamed, 1 changed; nets: 1 added
- host GONE 192.0.2.3
~ host MOVED: nicknames -M; addresses 192.0.2.2 -> 192.0.2.9
+ net LAB 192.0.2.0
> host OLD -> NEW
`)
	stdout, _ = printed(false, func(p Printer) { p.Diff(nil) })
	testenv.Equal(t, stdout, "")
}

func TestALongListOfDiagnosticsIsCutButKeepsItsError(t *testing.T) {
	var found []hosttab.Diagnostic
	for i := range 8 {
		found = append(found, hosttab.Diagnostic{Line: i + 1, Column: 1, Severity: hosttab.Warning, Message: "odd"})
	}
	found = append(found, hosttab.Diagnostic{Line: 9, Column: 4, Severity: hosttab.Error, Message: "left out"})

	_, stderr := printed(false, func(p Printer) { p.Diagnostics("table", found) })
	testenv.Equal(t, stderr, `table:9:4: error: left out
table:1:1: warning: odd
table:2:1: warning: odd
table:3:1: warning: odd
table:4:1: warning: odd
table: 1 error, 8 warnings in all; --verbose lists them
`)
	_, stderr = printed(true, func(p Printer) { p.Diagnostics("table", found) })
	testenv.Equal(t, strings.Count(stderr, "\n"), len(found))
}

func TestStatusStartsWithOneWordAndSaysEachProblemOnce(t *testing.T) {
	status := &health.Status{Sinks: []health.Part{
		{Name: "hosts", OK: true}, {Name: "zone", Error: "no room", IsAProblem: true},
	}}
	status.Fail("sink zone: no room")
	stdout, _ := printed(false, func(p Printer) { p.Status(status) })
	testenv.Equal(t, stdout, `failing
  sink zone: no room
last pass     never
last success  never
last change   never
sink          hosts: ok
sink          zone: failed, as above
`)
}

func TestAVersionIsShownOnlyIfThereIsOne(t *testing.T) {
	status := &health.Status{Table: &health.Table{ID: "2902fe305674", Entries: 299010}}
	stdout, _ := printed(false, func(p Printer) { p.Status(status) })
	testenv.Contains(t, stdout, "2902fe305674, 299010 entries\n")

	status.Table.Version = "7"
	stdout, _ = printed(false, func(p Printer) { p.Status(status) })
	testenv.Contains(t, stdout, "2902fe305674, version 7, 299010 entries\n")

	steps := make([]history.Step, 2)
	stdout, _ = printed(false, func(p Printer) { p.History(steps) })
	testenv.Contains(t, stdout, "ACCEPTED  ENTRIES")

	steps[1].Version = "7"
	stdout, _ = printed(false, func(p Printer) { p.History(steps) })
	testenv.Contains(t, stdout, "ACCEPTED  VERSION  ENTRIES", "never     7        0", "never              0")
}

func TestAPassWithNoNewsPrintsNothing(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, dir+"/table", "192.0.2.1 alpha\n")
	cfg, err := config.Parse([]byte("sources: table\nsinks: {type: json, path: json}"), dir+"/hostsync.yaml")
	testenv.Check(t, err)
	syncAndPrint := func(p Printer) { p.Pass(pass.Pass{Config: cfg}.Sync(t.Context())) }

	stdout, _ := printed(false, syncAndPrint)
	testenv.Contains(t, stdout, "+ host alpha 192.0.2.1\n", "json: wrote ")
	stdout, stderr := printed(false, syncAndPrint)
	testenv.Equal(t, stdout+stderr, "")
}

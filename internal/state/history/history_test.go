package history_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/testenv"
)

// historyAfter syncs each table in turn, and opens the history. That keeps three tables.
func historyAfter(t *testing.T, tables ...string) history.History {
	t.Helper()
	dir := t.TempDir()
	cfg, err := config.Parse([]byte("sources: table\nhistory: 3\nsinks: {type: json, path: json}"),
		dir+"/hostsync.yaml")
	testenv.Check(t, err)
	for _, table := range tables {
		testenv.Write(t, dir+"/table", table)
		testenv.Check(t, pass.Pass{Config: cfg}.Sync(t.Context()).Err())
	}
	h, err := history.Open(cfg)
	testenv.Check(t, err)
	return h
}

func TestStepsLeadFromEachKeptTableToTheNext(t *testing.T) {
	h := historyAfter(t, testenv.Hosts(0, 1), testenv.Hosts(0, 2), testenv.Hosts(0, 3), testenv.Hosts(0, 4))
	var got []string
	for _, step := range h.Steps() {
		before, err := h.Read(step.Tables.Before)
		testenv.Check(t, err)
		after, err := h.Read(step.Tables.After)
		testenv.Check(t, err)
		got = append(got, fmt.Sprintf("%d to %d, oldest %t, current %t",
			len(before.Entries), len(after.Entries), step.IsOldestKept, step.IsCurrent))
	}
	testenv.Equal(t, strings.Join(got, "\n"), `0 to 2, oldest true, current false
2 to 3, oldest false, current false
3 to 4, oldest false, current true`)
}

func TestOfNamesKeepsOnlyTheChangesToThoseNames(t *testing.T) {
	h := historyAfter(t, "192.0.2.1 db1\n192.0.2.2 web\n", "192.0.2.1 db1\n192.0.2.3 web\n", "192.0.2.3 web\n")
	steps, err := h.OfNames("DB*")
	testenv.Check(t, err)
	var got []hosttab.Op
	for _, step := range steps {
		for _, change := range step.Changes {
			got = append(got, change.Op)
		}
	}
	testenv.Equal(t, len(steps), 2)
	testenv.Equal(t, slices.Equal(got, []hosttab.Op{hosttab.Added, hosttab.Removed}), true)
}

func TestATableThatAPassHasRemovedMeanwhileIsNotDamaged(t *testing.T) {
	dir := t.TempDir()
	cfg, err := config.Parse([]byte("sources: table\nhistory: 2\nsinks: {type: json, path: json}"),
		dir+"/hostsync.yaml")
	testenv.Check(t, err)
	sync := func(hosts int) {
		testenv.Write(t, dir+"/table", testenv.Hosts(0, hosts))
		testenv.Check(t, pass.Pass{Config: cfg}.Sync(t.Context()).Err())
	}
	sync(1)
	sync(2)
	h, err := history.Open(cfg)
	testenv.Check(t, err)
	removed, kept := h.Steps()[0], h.Steps()[1]
	sync(3)

	_, err = h.Table(removed.ID)
	testenv.Equal(t, err.Error(), "table "+removed.ID+" has just left the history; run the command again")
	steps, err := h.OfNames("h2.*")
	testenv.Check(t, err)
	testenv.Equal(t, steps[len(steps)-1].Changes[0].New.Name(), "H2.EXAMPLE.ORG")

	testenv.Check(t, os.Remove(cfg.StateDir+"/tables/"+kept.ID+".zst"))
	_, err = h.Table(kept.ID)
	testenv.Equal(t, errors.Is(err, state.ErrDamaged), true)
}

func TestAHeldTableIsFoundByItsIDButIsNoStep(t *testing.T) {
	short := testenv.Hosts(0, 5)
	h := historyAfter(t, testenv.Hosts(0, 50), short)
	testenv.Equal(t, len(h.Steps()), 1)

	held, err := h.Table(h.Holds()[0].ID)
	testenv.Check(t, err)
	testenv.Equal(t, string(held.Data), short)
	_, err = h.Table("000000000000")
	testenv.Equal(t, errors.Is(err, history.ErrNotFound), true)
}

func TestOfNamesParsesOnlyTheTablesThatChangedThem(t *testing.T) {
	dir := t.TempDir()
	cfg, err := config.Parse([]byte("sources: table\nsinks: {type: json, path: json}"), dir+"/hostsync.yaml")
	testenv.Check(t, err)
	// The third is respelled by a comment, which must not lose its log.
	tables := []string{testenv.Hosts(0, 1), testenv.Hosts(0, 2), testenv.Hosts(0, 3), "; x\n" + testenv.Hosts(0, 3),
		testenv.Hosts(0, 4), testenv.Hosts(0, 5)}
	for _, table := range tables {
		testenv.Write(t, dir+"/table", table)
		testenv.Check(t, pass.Pass{Config: cfg}.Sync(t.Context()).Err())
	}
	for _, table := range []string{tables[1], tables[3]} {
		testenv.Check(t, os.Remove(cfg.StateDir+"/tables/"+state.ID([]byte(table))+".zst"))
	}
	h, err := history.Open(cfg)
	testenv.Check(t, err)
	steps, err := h.OfNames("h4.*")
	testenv.Check(t, err)
	testenv.Equal(t, steps[len(steps)-1].Changes[0].New.Name(), "H4.EXAMPLE.ORG")
}

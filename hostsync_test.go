package hostsync_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"testing"

	"github.com/hostsync/hostsync"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/sink"
)

func hosts(t *testing.T, count int) *hosttab.Table {
	t.Helper()
	table, _, err := hosttab.Parse([]byte(testenv.Hosts(0, count)), hosttab.Options{})
	testenv.Check(t, err)
	return table
}

func TestApplyChecksAFileBeforeItReplacesIt(t *testing.T) {
	t.Chdir(t.TempDir())
	s := new(sink.JSON)
	s.Path = "out/hosts.json"
	apply := func(count int, opts hostsync.ApplyOptions) (hostsync.SinkResult, error) {
		return hostsync.Apply(t.Context(), s, hosts(t, count), opts)
	}

	result, err := apply(1, hostsync.ApplyOptions{DryRun: true})
	testenv.Check(t, err)
	testenv.Contains(t, result.Diff, `+  {"kind": "host", "name": "H0.EXAMPLE.ORG"`)
	_, err = os.Stat("out")
	testenv.Equal(t, errors.Is(err, os.ErrNotExist), true)

	for _, files := range []int{1, 0} { // The second call has nothing to do.
		result, err = apply(1, hostsync.ApplyOptions{})
		testenv.Check(t, err)
		testenv.Equal(t, len(result.Written), files)
	}

	before := testenv.Read(t, "out/hosts.json")
	s.Check = []string{"false"}
	_, err = apply(2, hostsync.ApplyOptions{})
	testenv.Fails(t, err, "failed its check")
	testenv.Equal(t, testenv.Read(t, "out/hosts.json"), before)
}

func TestApplyLeavesSomeoneElsesZoneAlone(t *testing.T) {
	const theirs = "@ SOA ns me 1 1 1 1 1\n@ NS ns\nwww A 192.0.2.80\n"
	s := new(sink.Zone)
	s.Origin = "example.org"
	s.Path = testenv.Write(t, t.TempDir()+"/zone", theirs)
	result, err := hostsync.Apply(t.Context(), s, hosts(t, 1), hostsync.ApplyOptions{})
	testenv.Equal(t, errors.Is(err, hostsync.ErrHeld), true)
	testenv.Contains(t, fmt.Sprint(result.Held.Lost), "www.example.org.")
	testenv.Equal(t, testenv.Read(t, s.Path), theirs)
}

func TestApplyKeepsASinksMemo(t *testing.T) {
	t.Chdir(t.TempDir())
	s := &sink.Exec{Command: []string{"sh", "-c", "cat > document"}}
	opts := hostsync.ApplyOptions{Memo: new([]byte)}
	for _, count := range []int{5, 7} {
		_, err := hostsync.Apply(t.Context(), s, hosts(t, count), opts)
		testenv.Check(t, err)
	}
	testenv.Contains(t, testenv.Read(t, "document"), `"added": 2,`)
}

func TestApplyRefusesWhatCannotBeMeant(t *testing.T) {
	s := new(sink.JSON)
	_, err := hostsync.Apply(t.Context(), s, hosts(t, 1), hostsync.ApplyOptions{})
	testenv.Fails(t, err, "does not say what it writes to")

	s.Path = t.TempDir() + "/json"
	for _, empty := range []*hosttab.Table{nil, {}} {
		_, err = hostsync.Apply(t.Context(), s, empty, hostsync.ApplyOptions{})
		testenv.Equal(t, errors.Is(err, hosttab.ErrNoEntries), true)
	}
	for want, spoil := range map[string]func(*hosttab.Entry){
		"has no kind":       func(e *hosttab.Entry) { e.Kind = 0 },
		"has no name":       func(e *hosttab.Entry) { e.Names = nil },
		`has the name "a\n`: func(e *hosttab.Entry) { e.Names = []string{"a\n192.0.2.9 b"} },
		"is not set":        func(e *hosttab.Entry) { e.Addrs = []netip.Addr{{}} },
	} {
		table := hosts(t, 2)
		spoil(&table.Entries[1])
		_, err = hostsync.Apply(t.Context(), s, table, hostsync.ApplyOptions{})
		testenv.Fails(t, err, "entry 1 of the table", want)
	}

	_, err = hostsync.Apply(t.Context(), new(sink.Zone), hosts(t, 1), hostsync.ApplyOptions{})
	invalid, ok := errors.AsType[*sink.KeyError](err)
	testenv.Equal(t, ok && invalid.Key == "origin", true)
}

// A buggy sink panics whenever it plans.
type buggy struct {
	sink.OneFile `yaml:",inline"`
}

func (*buggy) Plan(context.Context, sink.Input) (sink.Plan, error) { panic("a bug") }

func init() { sink.Register("buggy", func() sink.Sink { return new(buggy) }) }

func TestSyncGoesOnPastAFailingSink(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, dir+"/lab.txt", "192.0.2.1 a\n192.0.2.300 b\n")
	testenv.Write(t, dir+"/hosts", "192.0.2.9 mine\n")
	config := testenv.Write(t, dir+"/c.yaml",
		"sources: lab.txt\nsinks: [{type: buggy, path: b}, {type: hosts, path: hosts}]")

	result, err := hostsync.Sync(t.Context(), config, hostsync.SyncOptions{Diff: true})
	testenv.Fails(t, err, "sink buggy: internal error: a bug")
	testenv.Equal(t, errors.Is(err, hostsync.ErrHeld), false)
	testenv.Contains(t, result.Sinks[1].Diff, "+192.0.2.1\ta\n")
	testenv.Equal(t, testenv.Read(t, result.Sinks[1].Backups[0]), "192.0.2.9 mine\n")
	testenv.Contains(t, fmt.Sprint(result.Diagnostics[dir+"/lab.txt"]), "192.0.2.300")

	_, err = hostsync.Sync(t.Context(), dir+"/missing.yaml", hostsync.SyncOptions{})
	testenv.Fails(t, err, "cannot read the config")
}

// A careless sink copies an input file without saying that it has read it, and cuts its table short.
type careless struct {
	sink.OneFile `yaml:",inline"`
	Header       string `yaml:"header" is:"input"`
}

func (s *careless) Plan(_ context.Context, in sink.Input) (sink.Plan, error) {
	in.Table.Entries = in.Table.Entries[:1]
	header, err := os.ReadFile(s.Header)
	plan := s.PlanFile(func(w io.Writer) error {
		_, err := w.Write(header)
		return err
	})
	plan.Problem = "something needs the user"
	return plan, err
}

func init() { sink.Register("careless", func() sink.Sink { return new(careless) }) }

func TestACarelessSinkFollowsItsInputAndHarmsNoOther(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, dir+"/lab.txt", testenv.Hosts(0, 2))
	config := testenv.Write(t, dir+"/c.yaml",
		"sources: lab.txt\nsinks: [{type: careless, path: out, header: header}, {type: hosts, path: hosts}]")
	for _, header := range []string{"first", "second", "second"} {
		testenv.Write(t, dir+"/header", header)
		result, err := hostsync.Sync(t.Context(), config, hostsync.SyncOptions{})
		testenv.Check(t, err)
		testenv.Equal(t, testenv.Read(t, dir+"/out"), header)
		testenv.Equal(t, result.Sinks[0].Problem, "something needs the user")
	}
	testenv.Contains(t, testenv.Read(t, dir+"/hosts"), "h1.example.org")
}

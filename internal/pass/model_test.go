package pass

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/testenv"
)

var modelRuns = flag.Int("model-runs", testenv.Runs(6, 12),
	"how many seeded runs the model test of the installed set makes")

// An edition is one table that a list has published. It has a mark, which is a name that no
// other table has, so an output shows which tables it was made from.
type edition struct {
	list, id, mark string
	names          []string
}

// A world is some publishers and one site. It keeps a plain account of what the user has done,
// and compares that with the files. It never reads the state.
type world struct {
	*lab
	random *rand.Rand
	log    []string
	seen   map[string]int // how often each outcome came about, over all worlds

	wanted    []string
	editions  []edition
	lastIn    map[string]edition // the last table that the output had of each list
	accepted  map[string]bool    // by ID
	withdrawn map[string]bool    // by ID
	// stillHeld has the IDs of the tables that were held since any list last had news.
	stillHeld map[string]bool
	fetched   map[string]bool // by ID
	wasKilled bool
}

var modelLists = []string{"A", "B", "C", "D"}

// TestTheInstalledSetOverRandomRuns adds, drops, reorders and mistypes lists, among outages, bad
// tables, holds, accepts, rollbacks and kills. After every step it checks that:
//
//   - no held or withdrawn table is in an output, and no list loses too much unasked;
//   - a repeated pass changes nothing;
//   - going back restores the names;
//   - the messages and the status agree with the files.
func TestTheInstalledSetOverRandomRuns(t *testing.T) {
	t.Parallel()
	seen := map[string]int{}
	for seed := range uint64(*modelRuns) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := newWorld(t, seed, seen)
			steps := []func(){
				w.publishGood, w.publishGood, w.publishBad, w.publishSharedLoss, w.toggleOutage, w.editLocal,
				w.add, w.add, w.drop, w.reorder, w.replace, w.mistypeAndGoBack, w.acceptHeld, w.rollBackAny,
				w.publishAndRollBack, w.kill,
			}
			for range 40 {
				steps[w.random.IntN(len(steps))]()
				w.settle()
			}
		})
	}
	// The checks would prove little if the runs never came near them.
	for _, outcome := range []string{
		"held list", "held for an output", "held replacement", "accepted", "rolled back", "went back",
		"list dropped", "killed between the outputs",
	} {
		if seen[outcome] == 0 {
			t.Errorf("%q never came about", outcome)
		}
	}
	t.Log(seen)
}

func newWorld(t *testing.T, seed uint64, seen map[string]int) *world {
	t.Helper()
	w := &world{
		lab: newLab(t), random: rand.New(rand.NewPCG(seed, 952)), seen: seen, wanted: []string{"A", "B", "local"},
		lastIn: map[string]edition{}, accepted: map[string]bool{}, withdrawn: map[string]bool{},
		stillHeld: map[string]bool{}, fetched: map[string]bool{},
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("after:\n" + strings.Join(w.log, "\n"))
		}
	})
	w.write("local", "")
	for _, list := range modelLists {
		w.publishSome(list, 0)
	}
	w.settle()
	return w
}

// record adds a line to the account that is shown if the test fails.
func (w *world) record(words ...string) { w.log = append(w.log, strings.Join(words, " ")) }

func (w *world) require(isTrue bool, message string) {
	w.t.Helper()
	if !isTrue {
		w.t.Fatal(message)
	}
}

func (w *world) anyOf(lists []string) string { return lists[w.random.IntN(len(lists))] }

// publishSome gives a list a new table, which lacks that many of its 50 names. All lists have
// 30 names in common, and they go last.
func (w *world) publishSome(list string, missing int) {
	e := edition{list: list, mark: fmt.Sprint("mark", len(w.editions))}
	text := "192.0.2.1 " + e.mark + "\n"
	for i := missing; i < 50; i++ {
		name := fmt.Sprint("common", i)
		if i < 20 {
			name = fmt.Sprint(strings.ToLower(list), i)
		}
		e.names = append(e.names, name)
		text += fmt.Sprintf("198.51.100.%d %s\n", i+1, name)
	}
	e.id = id(text)
	w.editions = append(w.editions, e)
	w.write(list, text)
	testenv.Check(w.t, os.RemoveAll(w.path(list+".down")))
	w.record(list, "publishes", e.id, "which lacks", fmt.Sprint(missing))
}

func (w *world) publishGood() { w.publishSome(w.anyOf(modelLists), w.random.IntN(2)) }

func (w *world) publishBad() { w.publishSome(w.anyOf(modelLists), 45) }

// publishSharedLoss makes each list lose a little less than it may. Together that can be too much.
func (w *world) publishSharedLoss() {
	for _, list := range modelLists {
		w.publishSome(list, 14)
	}
}

func (w *world) toggleOutage() {
	list := w.anyOf(modelLists)
	if os.Rename(w.path(list+".down"), w.path(list)) != nil {
		testenv.Check(w.t, os.Rename(w.path(list), w.path(list+".down")))
	}
	w.record(list, "goes down or comes up")
}

func (w *world) editLocal() {
	w.write("local", fmt.Sprintf("192.0.2.2 own%d\n", w.random.IntN(5)))
	w.record("the local overlay is edited")
}

func (w *world) want(lists []string) {
	isUsable := len(lists) > 0 && lists[0] != "local"
	if isUsable {
		w.wanted = lists
		w.record("the lists are", fmt.Sprint(lists))
	}
}

// unwanted returns a list that the config does not have, which may be a typo.
func (w *world) unwanted() string {
	all := append([]string{"local", fmt.Sprint("TYPO", len(w.log))}, modelLists...)
	return w.anyOf(slices.DeleteFunc(all, func(list string) bool { return slices.Contains(w.wanted, list) }))
}

func (w *world) add() {
	w.want(slices.Insert(slices.Clone(w.wanted), w.random.IntN(len(w.wanted)+1), w.unwanted()))
}

func (w *world) drop() {
	at := w.random.IntN(len(w.wanted))
	isTypo := func(list string) bool { return strings.HasPrefix(list, "TYPO") }
	if typo := slices.IndexFunc(w.wanted, isTypo); typo >= 0 {
		at = typo
	}
	w.want(slices.Delete(slices.Clone(w.wanted), at, at+1))
}

func (w *world) reorder() {
	lists := slices.Clone(w.wanted)
	w.random.Shuffle(len(lists), func(i, j int) { lists[i], lists[j] = lists[j], lists[i] })
	w.want(lists)
}

func (w *world) replace() {
	lists := slices.Clone(w.wanted)
	lists[w.random.IntN(len(lists))] = w.unwanted()
	w.want(lists)
}

func (w *world) mistypeAndGoBack() {
	before, lists, holds := w.outputs(), w.wanted, w.heldIDs()
	mistyped := slices.Clone(lists)
	mistyped[w.random.IntN(len(mistyped))] = fmt.Sprint("TYPO", len(w.log))
	w.want(mistyped[:1+w.random.IntN(len(mistyped))])
	if !slices.ContainsFunc(w.wanted, func(list string) bool { return !slices.Contains(lists, list) }) {
		w.want(mistyped)
	}
	w.settle()
	w.require(w.outputs() == before, "a typo changed the outputs")
	w.want(lists)
	w.settle()
	w.require(w.outputs() == before, "going back did not restore the outputs")
	for _, held := range holds {
		w.require(!w.hasTable(held), "a typo ended a hold")
	}
	w.seen["went back"]++
}

func (w *world) acceptHeld() {
	if holds := w.heldIDs(); len(holds) > 0 {
		w.Accept = w.anyOf(holds)
		w.accepted[w.Accept], w.withdrawn[w.Accept] = true, false
		w.record("--accept", w.Accept)
		w.pass()
		if w.hasTable(w.Accept) {
			w.seen["accepted"]++
		}
		w.Accept = ""
	}
}

func (w *world) rollBackAny() {
	before := w.installed()
	r := w.Rollback(w.t.Context(), "")
	w.record("rollback:", fmt.Sprint(r.Err()))
	if r.Err() != nil {
		w.require(maps.EqualFunc(before, w.installed(), sameEdition), "a rollback that failed changed the outputs")
		return
	}
	now := w.installed()
	w.require(!maps.EqualFunc(before, now, sameEdition), "a rollback changed nothing")
	for list, e := range before {
		w.withdrawn[e.id] = now[list].id != e.id
	}
	for list, e := range now {
		w.withdrawn[e.id], w.lastIn[list] = false, e
	}
	for list := range before {
		if _, stays := now[list]; !stays {
			delete(w.lastIn, list) // Its next table is a first one again.
		}
	}
	w.checkStatus()
	w.seen["rolled back"]++
}

func sameEdition(a, b edition) bool { return a.id == b.id }

func (w *world) publishAndRollBack() {
	before, lists := w.outputs(), len(w.installed())
	w.publishGood()
	w.publishGood()
	if r := w.pass(); w.outputs() != before && len(r.Dropped) == 0 && len(w.installed()) == lists {
		w.rollBackAny()
		w.require(w.outputs() == before, "the rollback did not restore the outputs")
	}
}

// kill has a list publish, and makes each step of the next pass fail from some step on.
func (w *world) kill() {
	w.publishGood()
	stepsLeft := w.random.IntN(60)
	w.record("a pass is killed at step", fmt.Sprint(stepsLeft))
	w.Fault = func(string, string) error {
		stepsLeft--
		if stepsLeft < 0 {
			return syscall.EIO
		}
		return nil
	}
	w.prepare()
	w.Sync(w.t.Context())
	w.Fault, w.wasKilled = nil, true
	w.checkTables()

	status := w.status()
	if !slices.Equal(w.idsIn("out/hosts"), w.idsIn("out/json")) {
		w.seen["killed between the outputs"]++
	}
	isBehind := !slices.Equal(idsOf(status), w.idsIn("out/hosts")) || !slices.Equal(idsOf(status), w.idsIn("out/json"))
	w.require(!isBehind || len(status.Problems) > 0, "the status hides an output that is behind")
}

// prepare writes the config for a pass. If that pass will see a new table, a loss that lists
// share may have become small enough, so the holds may end.
func (w *world) prepare() {
	var lists []string
	for _, list := range w.wanted {
		if table, err := os.ReadFile(w.path(list)); err == nil && list != "local" && !w.fetched[id(string(table))] {
			w.fetched[id(string(table))] = w.Fault == nil
			clear(w.stillHeld)
		}
		lists = append(lists, strings.Replace(w.url+"/"+list, w.url+"/local", "local", 1))
	}
	w.configure("history: 200\nsources: " + lists[0] + "\noverlays: [" + strings.Join(lists[1:], ", ") + "]\n" +
		"sinks: [{type: hosts, path: out/hosts}, {type: json, path: out/json}]")
}

// settle does a pass, and then another, which must change nothing.
func (w *world) settle() {
	first := w.pass()
	before := w.outputs()
	second := w.pass()
	w.require(w.outputs() == before && !second.HasNewTable() && len(second.Ended) == 0,
		"a repeated pass changed something")
	w.require(len(second.Troubles) == len(first.Troubles), "a repeated pass had other troubles")
}

// pass does one pass, and checks all that it has done and said.
func (w *world) pass() *Result {
	w.prepare()
	names, before := w.names(), w.installed()
	r := w.Sync(w.t.Context())
	w.record(" ", r.Status(), fmt.Sprint(w.idsIn("out/hosts")))
	for _, t := range r.Troubles {
		w.record("   ", t.Headline())
		w.require(t.Subject.Kind != trouble.Pass || w.Accept != "", t.Reason)
		w.require(t.InPlace == "" || w.hasTable(t.InPlace), "a message says that a table is in place, and it is not")
		w.require(!t.IsHold() || !w.hasTable(t.Table), "a held table is in the output")
		if t.IsHold() && t.Subject.Kind == trouble.List && t.Details != nil {
			w.stillHeld[t.Table] = true
		}
		if t.IsHold() && strings.HasPrefix(t.Reason, "in sink") {
			w.seen["held for an output"]++
		} else if t.IsHold() {
			w.seen["held "+string(t.Subject.Kind)]++
		}
	}
	for _, list := range r.Lists {
		w.require(!list.IsNew || list.IsOwn || w.hasTable(list.Table.ID),
			"a table is said to be accepted, and is in no output")
	}
	for list := range before {
		if _, stays := w.installed()[list]; !stays {
			w.require(!slices.Contains(w.wanted, list), "a list that is asked for has left the output")
			w.require(w.wasKilled || slices.Contains(r.Dropped, w.url+"/"+list), "a list has left in silence")
			w.seen["list dropped"]++
		}
	}
	for _, c := range r.Changes.All() {
		if c.Op == hosttab.Removed {
			delete(names, c.Old.Name())
		} else {
			names[c.New.Name()] = true
		}
	}
	w.require(w.wasKilled || maps.Equal(names, w.names()), "the changes that are listed are not those of the output")
	w.wasKilled = false
	w.checkTables()
	w.checkStatus()
	w.require((w.status().Status == "ok") == (len(r.Troubles) == 0), "the status and the pass disagree about trouble")
	return r
}

// checkTables checks how each table came to be in the hosts file.
func (w *world) checkTables() {
	for list, e := range w.installed() {
		w.require(!w.withdrawn[e.id], "a table that was rolled back is in the output")
		w.require(!w.stillHeld[e.id] || w.accepted[e.id], "a hold has ended by itself")
		had := w.lastIn[list].names
		isKept := func(name string) bool { return slices.Contains(e.names, name) }
		lost := len(slices.DeleteFunc(slices.Clone(had), isKept))
		w.require(w.accepted[e.id] || 100*lost <= 30*len(had) || lost <= 10, "a list lost too much with no --accept")
		w.lastIn[list] = e
	}
}

func (w *world) checkStatus() {
	for _, output := range []string{"out/hosts", "out/json"} {
		w.require(slices.Equal(idsOf(w.status()), w.idsIn(output)), "the status names other tables than "+output+" has")
	}
}

func idsOf(status *health.Status) []string {
	var ids []string
	for _, overlay := range append(status.Overlays, health.Overlay{Table: status.Table}) {
		if overlay.Table != nil {
			ids = append(ids, overlay.Table.ID)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(ids)))
}

func (w *world) heldIDs() (ids []string) {
	problems := fmt.Sprint(w.status().Problems)
	for _, e := range w.editions {
		if strings.Contains(problems, "--accept "+e.id) {
			ids = append(ids, e.id)
		}
	}
	return ids
}

func (w *world) outputs() string { return w.files("out") }

func (w *world) text(output string) string {
	data, _ := os.ReadFile(w.path(output)) // It is missing before the first pass.
	return strings.ReplaceAll(string(data), `"`, "\n")
}

// names returns the names in the hosts file.
func (w *world) names() map[string]bool {
	names := map[string]bool{}
	for pair := range testenv.Pairs(w.text("out/hosts")) {
		names[strings.Fields(pair)[1]] = true
	}
	return names
}

// installed returns the table that the hosts file has of each list.
func (w *world) installed() map[string]edition {
	installed, names := map[string]edition{}, w.names()
	for _, e := range w.editions {
		if names[e.mark] {
			w.require(installed[e.list].id == "", "the output has two tables of one list")
			installed[e.list] = e
		}
	}
	return installed
}

func (w *world) idsIn(output string) (ids []string) {
	text := w.text(output)
	for _, e := range w.editions {
		if strings.Contains(text, e.mark+"\n") {
			ids = append(ids, e.id)
		}
	}
	return slices.Sorted(slices.Values(ids))
}

func (w *world) hasTable(id string) bool { return slices.Contains(w.idsIn("out/hosts"), id) }

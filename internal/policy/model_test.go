package policy_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/tables/delta"
	"github.com/hostsync/hostsync/internal/testenv"
)

// A content is what a table means, whatever its spelling: the numbers of its
// hosts, in order. Those below firstNetHost are in example.org.
type content []int

const firstNetHost = 100

func (c content) String() string { return fmt.Sprint([]int(c)) }

func (c content) inExampleOrg() content {
	return slices.DeleteFunc(slices.Clone(c), func(host int) bool { return host >= firstNetHost })
}

// A publication is a table as some source serves it.
type publication struct {
	content content
	version int
	text    string
	signed  signature.Mark
}

// A world is a publisher, a fallback mirror and one site, with the site's real
// history. It also keeps a plain account of its own, to check the policy against.
type world struct {
	t                     *testing.T
	random                *rand.Rand
	hasVersions, isSigned bool
	log                   []string
	seen                  map[string]int // how often each outcome came about, over all worlds

	published       []publication
	first, fallback publication
	firstIsDown     bool
	clock           int64

	list       state.List
	stored     map[string]publication    // by ID
	signatures map[string]signature.Mark // the stored ones, by ID

	replaced map[string]bool // by content
}

// TestInvariantsHoldOverRandomRuns checks three promises after every step:
//
//   - A table that was replaced or rolled back never returns through a fallback.
//   - No output loses more than the limit without --accept.
//   - The stored signature never gets older.
func TestInvariantsHoldOverRandomRuns(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(testenv.Runs(40, 200)) {
		w := &world{
			t: t, random: rand.New(rand.NewPCG(seed, 952)), seen: seen, hasVersions: seed%2 == 0, isSigned: seed%4 >= 2,
			log:    []string{fmt.Sprint("seed ", seed)},
			stored: map[string]publication{}, signatures: map[string]signature.Mark{}, replaced: map[string]bool{},
		}
		w.publish()
		w.lag()
		steps := []func(){
			w.publish, w.publish, w.goBack, w.signAgain, w.toggleOutage, w.lag, w.lag, w.rollBack, w.acceptServed,
		}
		for range 40 {
			steps[w.random.IntN(len(steps))]()
			w.sync("")
		}
	}
	// The invariants would prove little if the runs never came near them.
	for _, outcome := range []string{
		"first accept", "first keep", "first hold", "first refuse", "fallback accept", "fallback keep", "fallback hold",
		"fallback refuse", "held for an output", "rolled back", "accepted by the user", "older signature not stored",
	} {
		if seen[outcome] < 20 {
			t.Errorf("%q came about only %d times", outcome, seen[outcome])
		}
	}
}

func (w *world) fail(message string) {
	w.t.Helper()
	w.t.Fatalf("%s, after:\n%s", message, strings.Join(w.log, "\n"))
}

// spell writes a content in one of the ways that sources do.
func (w *world) spell(c content, version int) string {
	var lines []string
	for _, host := range c {
		line := hosts(host, host+1)
		if host >= firstNetHost {
			line = inExampleNet(line)
		}
		lines = append(lines, line)
	}
	w.random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	text := strings.Join(lines, "")
	spellings := []func(string) string{
		strings.Clone, crlf, strings.ToLower, func(s string) string { return "BEGIN:\n" + s + "END:\n" },
	}
	if w.random.IntN(5) == 0 {
		return asHostsFile(text)
	}
	if w.hasVersions {
		text = fmt.Sprintf("; Version number %d\n%s", version, text)
	}
	return spellings[w.random.IntN(len(spellings))](text)
}

func (w *world) sign(p publication) publication {
	if w.isSigned {
		w.clock += w.random.Int64N(2) // Two signatures may share a second.
		p.signed = signedAt(1 + w.clock)
	}
	return p
}

// publish makes a new table, which now and then lacks most of example.org or most of all.
func (w *world) publish() {
	orgOdds, netOdds := 0.95, 0.95
	switch w.random.IntN(6) {
	case 0:
		orgOdds = 0.1
	case 1:
		netOdds = 0.4
	}
	c := content{0}
	for host := 1; host < 20; host++ {
		if w.random.Float64() < orgOdds {
			c = append(c, host)
		}
	}
	for host := firstNetHost; host < firstNetHost+60; host++ {
		if w.random.Float64() < netOdds {
			c = append(c, host)
		}
	}
	version := len(w.published) + 1
	w.first = w.sign(publication{content: c, version: version, text: w.spell(c, version)})
	w.published = append(w.published, w.first)
	w.log = append(w.log, fmt.Sprint("publish version ", version))
}

func (w *world) anyPublished() publication {
	recent := w.published[max(0, len(w.published)-6):]
	return recent[w.random.IntN(len(recent))]
}

// goBack makes the first source serve an earlier table, with its old signature.
func (w *world) goBack() {
	w.first = w.anyPublished()
	w.log = append(w.log, fmt.Sprint("the first source goes back to version ", w.first.version))
}

func (w *world) signAgain() {
	w.first = w.sign(w.first)
	w.published = append(w.published, w.first)
	w.log = append(w.log, "sign again")
}

func (w *world) toggleOutage() {
	w.firstIsDown = !w.firstIsDown
	w.log = append(w.log, fmt.Sprint("outage: ", w.firstIsDown))
}

// lag makes the fallback serve some recent table, most often in its own spelling.
func (w *world) lag() {
	w.fallback = w.anyPublished()
	if w.random.IntN(4) > 0 {
		w.fallback.text = w.spell(w.fallback.content, w.fallback.version)
	}
	if w.random.IntN(2) == 0 {
		w.fallback = w.sign(w.fallback)
	}
	w.log = append(w.log, fmt.Sprint("the fallback has version ", w.fallback.version))
}

const historyLength = 3 // It is short, so that many tables are known only as retired ones.

func (w *world) accepted() content { return w.stored[w.list.Accepted().ID].content }

func (w *world) rollBack() {
	if len(w.list.History) < 2 {
		return
	}
	target := w.list.History[w.random.IntN(len(w.list.History)-1)]
	if target.Is(w.list.Accepted().Edition) {
		return
	}
	w.replaced[w.accepted().String()] = true
	w.list.RollBack(target)
	w.seen["rolled back"]++
	w.log = append(w.log, fmt.Sprint("roll back to version ", w.stored[target.ID].version))
}

func (w *world) acceptServed() {
	served := w.first
	if w.firstIsDown {
		served = w.fallback
	}
	w.log = append(w.log, fmt.Sprint("--accept version ", served.version))
	w.sync(state.ID([]byte(served.text)))
}

// sync does what a pass does: it offers each source's table until one is not refused.
func (w *world) sync(accept string) {
	newest, signatures := w.list.Signed, maps.Clone(w.signatures)
	for source, served := range []publication{w.first, w.fallback} {
		if source == 0 && w.firstIsDown {
			continue
		}
		if w.offer(source, served, accept) != policy.Refuse {
			break
		}
	}
	if w.list.Signed.Time.Before(newest.Time) {
		w.fail("the newest signature got older")
	}
	for id, before := range signatures {
		if w.signatures[id].Time.Before(before.Time) {
			w.fail("a table's stored signature got older")
		}
	}
}

func (w *world) offer(source int, served publication, accept string) policy.Verdict {
	c := policy.Case{
		Offer: offerOf(w.t, served.text, ""), History: w.list.PolicyHistory(),
		Limits: policy.Default, Sources: sources, Accept: accept, Now: now,
	}
	c.Offer.Source, c.Offer.Signed, c.Offer.StoredSigned = source, served.signed, w.signatures[c.Offer.ID]
	c.Offer.Changes = hosttab.Diff(&hosttab.Table{}, c.Offer.Table)
	if c.History.Accepted.ID != "" {
		c.History.ToOffer = new(delta.Of(offerOf(w.t, w.stored[c.History.Accepted.ID].text, "").Table, c.Offer.Table))
		c.Offer.Changes = c.History.ToOffer.Changes
	}

	d := policy.Decide(c)
	if d.Verdict == policy.Accept && !d.ByUser && c.History.ToOffer != nil {
		if objection := c.Limits.JudgeOutputs(outputs(c.History.ToOffer.Earlier(), c.Offer.Table)); objection.Holds() {
			d = policy.Decision{Verdict: policy.Hold, Objection: objection}
			d.SetAside, d.Signed = w.list.SetAside, w.list.Signed
		}
	}
	w.log = append(w.log, fmt.Sprintf("  %s: %s %s", sources[source], d.Verdict, d.Reason))
	w.count(c, d)
	w.list.Follow(d)
	if d.StoresSignature {
		w.signatures[c.Offer.ID] = served.signed
	}
	switch d.Verdict {
	case policy.Hold:
		w.list.Held = &state.Held{Ref: state.Ref{ID: c.Offer.ID}, Source: sources[source]}
	case policy.Accept:
		if c.Offer.ID != accept {
			w.checkUnaskedChange(source, served.content)
		}
		w.replaced[w.accepted().String()] = true
		w.stored[c.Offer.ID] = served
		record := state.Record{Edition: c.Offer.Edition, Source: sources[source], Machines: len(served.content)}
		w.list.Accept(record, len(c.Offer.Changes) == 0, historyLength)
	}
	return d.Verdict
}

func (w *world) count(c policy.Case, d policy.Decision) {
	w.seen[sources[c.Offer.Source]+" "+string(d.Verdict)]++
	if strings.HasPrefix(d.Reason, "in sink") {
		w.seen["held for an output"]++
	}
	if d.ByUser {
		w.seen["accepted by the user"]++
	}
	if c.Offer.Is(c.History.Accepted) && c.Offer.Signed.Time.Before(c.Offer.StoredSigned.Time) {
		w.seen["older signature not stored"]++
	}
}

// checkUnaskedChange checks a table that is accepted with no --accept.
func (w *world) checkUnaskedChange(source int, next content) {
	current := w.accepted()
	if source > 0 && w.replaced[next.String()] && !slices.Equal(next, current) {
		w.fail("a replaced table returned through the fallback")
	}
	for _, output := range [][2]content{{current, next}, {current.inExampleOrg(), next.inExampleOrg()}} {
		before, after := output[0], output[1]
		lost := len(slices.DeleteFunc(slices.Clone(before), func(host int) bool {
			return slices.Contains(after, host)
		}))
		if lost > 10 && 100*lost > 30*len(before) {
			w.fail(fmt.Sprintf("an output lost %d of %d names", lost, len(before)))
		}
	}
}

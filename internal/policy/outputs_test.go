package policy_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/testenv"
)

func TestEachOutputIsJudged(t *testing.T) {
	others := inExampleNet(hosts(100, 300))
	before := offerOf(t, others+hosts(0, 30), "").Table
	for kept, want := range map[int]string{
		1:  "in sink org, 29 of 30 names would vanish or move (97%; max_loss is 30%)",
		20: "",
	} {
		after := offerOf(t, others+hosts(0, kept), "").Table
		testenv.Equal(t, policy.Default.JudgeOutputs(outputs(before, after)).Reason, want)
		testenv.Equal(t, policy.Unlimited.JudgeOutputs(outputs(before, after)).Reason, "")
	}
}

func TestAReplacementIsJudgedByTheNamesOfTheListsThatGo(t *testing.T) {
	large := hosts(1000, 2000)
	for name, c := range map[string]struct{ replaced, after, want string }{
		"the same names":          {hosts(0, 100), large + hosts(0, 100), ""},
		"one line":                {hosts(0, 100), large + hosts(0, 1), "99 of 100 names would vanish or move"},
		"other addresses":         {hosts(0, 100), large + moved(hosts(0, 100)), "100 of 100 names"},
		"names that another has":  {hosts(1000, 1100), large + hosts(0, 1), ""},
		"a short list":            {hosts(0, 5), large + hosts(5, 10), "all 5 names would vanish"},
		"a list that is too tiny": {hosts(0, 4), large + hosts(5, 10), ""},
	} {
		replaced := offerOf(t, c.replaced, "").Table
		before := hosttab.Overlay(offerOf(t, large, "").Table, replaced)
		objection := policy.Default.JudgeReplacement([]*hosttab.Table{replaced}, before, offerOf(t, c.after, "").Table)
		testenv.Contains(t, name+": "+objection.Reason, c.want)
		testenv.Equal(t, objection.Holds(), c.want != "")
	}
}

func TestOnlyAListWithARealPartInALossIsBlamed(t *testing.T) {
	var objection policy.Objection
	for i := range 40 {
		objection.Lost = append(objection.Lost, fmt.Sprintf("H%d", i))
	}
	removing := func(table string) []hosttab.Change {
		return hosttab.Diff(offerOf(t, table, "").Table, &hosttab.Table{})
	}
	shortNames := strings.ReplaceAll(hosts(0, 10), ".EXAMPLE.ORG", "")
	testenv.Equal(t, objection.Involves(removing(shortNames)), 10)
	testenv.Equal(t, objection.Involves(removing(hosts(39, 50))), 1)
	testenv.Equal(t, objection.Blames(removing(hosts(0, 10)), 2), true)
	testenv.Equal(t, objection.Blames(removing(hosts(0, 9)), 2), false)
}

func TestWhatWasDoubtedDoesNotSlipIn(t *testing.T) {
	doubt := func(c *policy.Case) { c.History.Doubted = []policy.Edition{offerOf(t, hosts(0, 5), "").Edition} }
	heldAgainst := func(c *policy.Case) { c.History.FormerTable = offerOf(t, hosts(0, 100), "").Table }
	expect(t, cases{
		"as a first table":      {situation{offer: crlf(hosts(0, 5)), adjust: doubt}, "hold: rolled back before"},
		"that was rolled back":  {situation{offer: hosts(0, 5), setAside: hosts(0, 5)}, "hold: rolled back before"},
		"unless it is accepted": {situation{offer: hosts(0, 5), adjust: doubt, byUser: true}, "accept"},
		"another first table":   {situation{offer: hosts(0, 6), adjust: doubt}, "accept"},
		"as a later table": {
			situation{accepted: hosts(0, 4), offer: hosts(0, 5), adjust: doubt}, "hold: rolled back before",
		},
		"with only a new comment": {
			situation{accepted: hosts(0, 5), offer: "; new\n" + hosts(0, 5), adjust: doubt}, "accept",
		},
		"after a rollback": {
			situation{accepted: hosts(0, 4), offer: hosts(0, 5), adjust: heldAgainst}, "hold: 95 of 100",
		},
	})
}

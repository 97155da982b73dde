package state

import (
	"fmt"
	"testing"

	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/testenv"
)

func record(id string) Record { return Record{Edition: policy.Edition{ID: id}} }

func ids(editions []policy.Edition) (all []string) {
	for _, e := range editions {
		all = append(all, e.ID)
	}
	return all
}

func TestATableThatANewSpellingReplacesIsRemembered(t *testing.T) {
	list := new(List)
	list.Accept(record("a"), false, 5)
	list.Accept(record("b"), true, 5)
	testenv.Equal(t, fmt.Sprint(len(list.History), ids(list.PolicyHistory().Replaced)), "1 [a]")
}

func TestOnlyADecisionThatSaysSoEndsAHold(t *testing.T) {
	for _, endsHold := range []bool{false, true} {
		list := &List{Held: &Held{}}
		list.Follow(policy.Decision{EndsHold: endsHold})
		testenv.Equal(t, list.Held == nil, endsHold)
	}
}

func TestGoingBackToATableThatWasSetAsideUndoesTheRollback(t *testing.T) {
	list := new(List)
	list.Accept(record("a"), false, 5)
	list.Accept(record("b"), false, 5)
	list.RollBack(record("a"))
	testenv.Equal(t, list.IsSetAside(record("b").Edition), true)
	list.RollBack(record("b"))
	testenv.Equal(t, list.IsSetAside(record("b").Edition), false)
}

package trouble

import (
	"errors"
	"fmt"
	"testing"

	"github.com/hostsync/hostsync/internal/tables/merge"
	"github.com/hostsync/hostsync/internal/testenv"
)

type plainCommands struct{}

func (plainCommands) Command(name, args string) string { return "hostsync " + name + " " + args }

func TestWhatIsNews(t *testing.T) {
	refused := Failure(OfList(1), MainPart, Fetch, errors.New("refused"))
	held := Trouble{Subject: OfList(1), Cause: Held, Table: "a"}
	for name, c := range map[string]struct {
		earlier, present Trouble
		begun, ended     int
	}{
		"other words":       {refused, Failure(OfList(1), MainPart, Fetch, errors.New("timed out")), 0, 0},
		"another place":     {refused, Failure(OfList(1), "overlay a", Fetch, errors.New("refused")), 0, 0},
		"an unknown cause":  {Trouble{Subject: OfList(1)}, refused, 0, 0},
		"another cause":     {refused, Failure(OfList(1), MainPart, Signature, errors.New("forged")), 1, 0},
		"another list":      {refused, Failure(OfList(2), MainPart, Fetch, errors.New("refused")), 1, 1},
		"a hold in its way": {refused, held, 1, 1},
		"another table":     {held, Trouble{Subject: OfList(1), Cause: Held, Table: "b"}, 1, 0},
	} {
		earlier, present := []Trouble{c.earlier}, []Trouble{c.present}
		got := fmt.Sprint(name, len(Begun(earlier, present)), len(Ended(earlier, present)))
		testenv.Equal(t, got, fmt.Sprint(name, c.begun, c.ended))
	}
}

func TestALineSaysWhatTheOutputsHaveAndWhatToDo(t *testing.T) {
	for want, trouble := range map[string]Trouble{
		"table a of overlay b is held: too few; the old names are still in place; " +
			"to install it: hostsync sync --accept a": {
			Subject: OfList(1), Part: ListPart(merge.Hosts, "b"), Cause: Held, Reason: "too few",
			Table: "a", InPlace: "c",
		},
		"the last pass failed: typo: 404; it is to replace b, whose old names are still in place; to go back: undo": {
			Subject: OfList(1), Reason: "typo: 404", IsBlocking: true, Replaces: []string{"b"}, WayBack: "undo",
		},
		"the last pass failed: a: 404; nothing is written until it gives a table": {
			Subject: OfList(1), Reason: "a: 404", IsBlocking: true,
		},
		"sink zone: no server; its output is written, but may not be in use yet": {
			Subject: OfSink("zone z"), Part: SinkPart("zone"), Cause: Reload, Reason: "no server",
		},
	} {
		testenv.Equal(t, trouble.Line(plainCommands{}), want)
	}
}

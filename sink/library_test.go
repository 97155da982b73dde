package sink

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

func oneHost(t *testing.T) *hosttab.Table {
	t.Helper()
	table, _, err := hosttab.Parse([]byte(testenv.Hosts(0, 1)), hosttab.Options{})
	testenv.Check(t, err)
	return table
}

func TestAnInputWithNoTimeGetsTodaysSerial(t *testing.T) {
	zone := new(Zone)
	zone.Origin = "example.org"
	testenv.Check(t, zone.Prepare(""))
	today := func() string { return time.Now().UTC().Format(" 20060102") + "00 " }

	before := today()
	plan, err := zone.Plan(t.Context(), Input{Table: oneHost(t)})
	testenv.Check(t, err)
	var text strings.Builder
	testenv.Check(t, plan.Files[0].Write(&text))
	if !strings.Contains(text.String(), before) { // The day may have ended meanwhile.
		testenv.Contains(t, text.String(), today())
	}
}

func TestExecSendsTheSameDocumentEachTime(t *testing.T) {
	dir := t.TempDir()
	exec := &Exec{Command: []string{"sh", "-c", "cat > document"}}
	testenv.Check(t, exec.Prepare(dir))
	plan, err := exec.Plan(t.Context(), Input{Table: oneHost(t)})
	testenv.Check(t, err)

	testenv.Check(t, plan.Action.Do(t.Context(), nil))
	first := testenv.Read(t, dir+"/document")
	testenv.Check(t, plan.Action.Do(t.Context(), nil))
	testenv.Equal(t, testenv.Read(t, dir+"/document"), first)
	testenv.Equal(t, json.Valid([]byte(first)), true)
}

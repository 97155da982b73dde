package sink

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/sink/internal/dnsupdate"
)

// planUpdates returns the plan that takes the server to a goal.
func (s *RFC2136) planUpdates(ctx context.Context, in Input, goal dnsupdate.Goal) (Plan, error) {
	server, err := s.server()
	if err != nil {
		return Plan{}, err
	}
	goal.Owned, goal.IsOwnedByOrigin = loadOwned(in)
	change, err := server.Plan(ctx, goal)
	if err != nil {
		return Plan{}, err
	}
	plan := Plan{Remote: true}
	plan.Problem, plan.Note = reportOn(in, goal, change)
	for _, rr := range change.Adopted {
		plan.Backup = append(plan.Backup, rr.String()+"\n"...)
	}
	if change.IsEmpty() {
		plan.Memo = ownedMemo(change.Owned)
		return plan, change.Err()
	}

	added, removed := change.Count()
	plan.Action = &Action{
		Summary: fmt.Sprintf("an update to %s: records +%d -%d", s.Server, added, removed),
		Do: func(ctx context.Context, remember func(memo []byte) error) error {
			return server.Apply(ctx, change, func(owned dnsupdate.Owned) error { return remember(ownedMemo(owned)) })
		},
		Check: func(ctx context.Context) error { return server.Check(ctx, change) },
		Diff:  change.Lines,
	}
	return plan, nil
}

// reportOn reports what a change leaves out. It returns the [Plan.Problem] and the [Plan.Note].
func reportOn(in Input, goal dnsupdate.Goal, change *dnsupdate.Change) (problem, note string) {
	in.report(change.Notes...)
	if stale := goal.CountOutside(change.Owned); stale > 0 {
		in.warn(fmt.Sprintf(`records of this sink that stay, and are no longer among its networks: %d; `+
			`"hostsync remove" takes out all of its records`, stale))
	}
	if unowned := change.Unowned; len(unowned) > 0 {
		note = fmt.Sprintf("records that the table has, but that hostsync does not own and so will never change or "+
			"remove: %d, such as %s; to take them over, or to get back those that an earlier release added and "+
			"then lost, set adopt for one sync, and remove by hand any lost MX records and "+
			"hosts that have left the table",
			len(unowned), unowned[0])
		in.warn(note)
	}

	var problems []string
	if names := change.Homeless; len(names) > 0 {
		problems = append(problems, fmt.Sprintf("names that are left out, because the server has no zone for them: "+
			"%d, such as %s; create their zones there, or leave them out of the sink", len(names), names[0]))
		in.report(hosttab.Diagnostic{Severity: hosttab.Error, Message: problems[0]})
	}
	if names := change.Clashes; len(names) > 0 {
		problems = append(problems, fmt.Sprintf("names that also answer with a record that hostsync does not own: "+
			"%d, such as %s; remove those records, or set adopt", len(names), names[0]))
	}
	return strings.Join(problems, "; "), note
}

// An updateMemo has the records that the sink has added or adopted. Earlier releases kept only
// the map, with origins in place of zones.
type updateMemo struct {
	Zones dnsupdate.Owned `json:"zones"`
}

func loadOwned(in Input) (owned dnsupdate.Owned, isByOrigin bool) {
	var memo updateMemo
	if in.Memo == nil || json.Unmarshal(in.Memo, &memo) == nil && memo.Zones != nil {
		return memo.Zones, false
	}
	if json.Unmarshal(in.Memo, &owned) != nil {
		in.warn("the state's list of the records that this sink added is damaged; " +
			"those now on the server will never be removed")
		return nil, false
	}
	return owned, true
}

func ownedMemo(owned dnsupdate.Owned) []byte {
	memo, _ := json.MarshalIndent(updateMemo{owned}, "", " ") // Lists of strings can always be encoded.
	return memo
}

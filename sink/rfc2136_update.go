package sink

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/sink/internal/dnsupdate"
)

// An update is the changes that one plan makes to a server's zones.
type update struct {
	server  dnsupdate.Server
	owned   owned
	origins []string
	changes []*dnsupdate.Change // one for each origin
}

func (u *update) add(origin string, change *dnsupdate.Change) {
	u.owned[origin] = change.Owned
	if !change.IsEmpty() {
		u.origins = append(u.origins, origin)
		u.changes = append(u.changes, change)
	}
}

// action returns nil if there is nothing to send.
func (u *update) action() *Action {
	if len(u.changes) == 0 {
		return nil
	}
	var added, removed int
	for _, change := range u.changes {
		added, removed = added+change.Added, removed+change.Removed
	}
	summary := fmt.Sprintf("an update to %s: records +%d -%d", u.server.Address, added, removed)
	return &Action{Summary: summary, Do: u.send, Check: u.check, Diff: u.lines}
}

// send goes on past a zone that fails, so that the others get their changes.
func (u *update) send(ctx context.Context, remember func(memo []byte) error) error {
	var errs []error
	for i, change := range u.changes {
		errs = append(errs, u.server.Apply(ctx, change, func(records []string) error {
			u.owned[u.origins[i]] = records
			return remember(u.owned.memo())
		}))
		if ctx.Err() != nil {
			break
		}
	}
	return errors.Join(errs...)
}

func (u *update) check(ctx context.Context) error {
	for _, change := range u.changes {
		if err := u.server.CheckAccess(ctx, change); err != nil {
			return err
		}
	}
	return nil
}

func (u *update) lines() (lines string) {
	for _, change := range u.changes {
		lines += change.Lines()
	}
	return lines
}

// owned has the records that the sink added or adopted, by origin.
type owned map[string][]string

func loadOwned(in Input) owned {
	var o owned
	if in.Memo != nil && json.Unmarshal(in.Memo, &o) != nil {
		in.warn("the state's list of the records that this sink added is damaged; " +
			"those now on the server will never be removed")
		o = nil
	}
	if o == nil {
		return owned{}
	}
	return o
}

func (o owned) memo() []byte {
	memo, _ := json.MarshalIndent(o, "", " ") // Lists of strings can always be encoded.
	return memo
}

// follow moves the records of origins that the sink no longer has to the goal that
// covers them now, as when networks has changed. It warns of those that none covers.
func (o owned) follow(goals []dnsupdate.Goal, in Input) {
	for _, former := range slices.Sorted(maps.Keys(o)) {
		if slices.ContainsFunc(goals, func(g dnsupdate.Goal) bool { return g.Origin == former }) {
			continue
		}
		var left []string
		for _, record := range o[former] {
			name, _, _ := strings.Cut(record, " ")
			home := ""
			for _, goal := range goals {
				if dns.IsSubDomain(goal.Origin, name) && len(goal.Origin) > len(home) {
					home = goal.Origin
				}
			}
			if home == "" {
				left = append(left, record)
			} else {
				o[home] = append(o[home], record)
			}
		}
		o[former] = left
		if len(left) == 0 {
			delete(o, former)
			continue
		}
		in.warn(fmt.Sprintf(`records of this sink that stay in %s, which is no longer among its networks: %d; `+
			`"hostsync remove" takes out all of its records`,
			former, len(left)))
	}
}

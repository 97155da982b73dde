package pass

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/notify"
	"github.com/hostsync/hostsync/internal/state"
)

// An event is the document that notifiers get. It is a contract with users'
// programs: keys may be added, and none may change.
type event struct {
	Format int          `json:"format"`
	Event  config.Event `json:"event"`
	Text   string       `json:"text"`
	Time   time.Time    `json:"time"`
	Host   string       `json:"host,omitempty"`
	Table  string       `json:"table,omitempty"` // the ID of the accepted main table

	// These are for "changed".
	Summary Counts   `json:"summary,omitempty"`
	Names   []string `json:"names,omitempty"`
	Sinks   []string `json:"sinks,omitempty"`
	// Problems is for the other events.
	Problems []state.Trouble `json:"problems,omitempty"`
}

func (r *run) newEvent(kind config.Event, text string) event {
	host, _ := os.Hostname() // The text reads well enough without it.
	prefix := strings.TrimSuffix("hostsync on "+host, " on ")
	return event{
		Format: 1,
		Event:  kind,
		Text:   prefix + ": " + text,
		Time:   r.now,
		Host:   host,
		Table:  r.state.Accepted().ID,
	}
}

// changeEvents returns the event of a pass that has changed a table or an output, or none.
func (r *run) changeEvents() []event {
	changes := r.result.InstalledChanges()
	var sinks []string
	for _, s := range r.result.Sinks {
		if s.Changed() {
			sinks = append(sinks, s.Name)
		}
	}
	if len(changes)+len(sinks) == 0 {
		return nil
	}
	text := Summary(changes)
	if len(changes) > 0 {
		text += " (" + strings.Join(ChangedNames(changes, 5), ", ") + ")"
	}
	if len(sinks) > 0 {
		text += "; updated " + strings.Join(sinks, ", ")
	}
	e := r.newEvent(config.Changed, text)
	e.Summary = countChanges(changes)
	e.Names = ChangedNames(changes, 100)
	e.Sinks = sinks
	return []event{e}
}

// troubleEvents returns an event for the failures that have begun, one for the
// holds that have begun, and one for all that have ended.
func (r *run) troubleEvents(begun, ended []state.Trouble) (events []event) {
	add := func(kind config.Event, troubles []state.Trouble, describe func(state.Trouble) string) {
		var lines []string
		for _, t := range troubles {
			lines = append(lines, describe(t))
		}
		if len(lines) > 0 {
			e := r.newEvent(kind, strings.Join(lines, "\n"))
			e.Problems = troubles
			events = append(events, e)
		}
	}
	add(config.Recovered, ended, state.Trouble.Ending)
	for _, kind := range []config.Event{config.Failed, config.Held} {
		isOtherKind := func(t state.Trouble) bool { return t.Event != string(kind) }
		add(kind, slices.DeleteFunc(slices.Clone(begun), isOtherKind), state.Trouble.String)
	}
	return events
}

// notify gives each notifier the events that it wants, after any that could not
// be delivered before. A failed delivery does not fail the pass.
func (r *run) notify(ctx context.Context, events []event) {
	if r.DryRun {
		return
	}
	outboxes := map[string]*state.Outbox{}
	for i := range r.Config.Notify {
		n := &r.Config.Notify[i]
		outbox := cmp.Or(r.state.Outboxes[outboxKey(n)], &state.Outbox{})
		outbox.Name = n.Name
		for _, e := range events {
			if document, err := json.Marshal(e); err == nil && n.Wants(e.Event) {
				outbox.Add(document)
			}
		}
		if len(outbox.Documents) > 0 {
			outboxes[outboxKey(n)] = outbox
		}
	}
	r.state.Outboxes = outboxes
	if len(outboxes) == 0 {
		return
	}
	r.result.fail(r.store.Save(r.state)) // The events must outlive a kill during a slow delivery.
	for i := range r.Config.Notify {
		if n := &r.Config.Notify[i]; outboxes[outboxKey(n)] != nil {
			r.deliver(ctx, n)
		}
	}
}

// outboxKey tells notifiers apart without putting a URL in the state.
func outboxKey(n *config.Notifier) string {
	return string(safefile.SumOf(fmt.Append(nil, n.URL, n.Command, n.Events)))
}

func (r *run) deliver(ctx context.Context, n *config.Notifier) {
	outbox := r.state.Outboxes[outboxKey(n)]
	for len(outbox.Documents) > 0 {
		err := notify.Deliver(ctx, n, r.Config.Dir, []byte(outbox.Documents[0]+"\n"))
		if ctx.Err() != nil {
			return
		}
		if err != nil {
			if outbox.Error == "" {
				r.result.notice(fmt.Sprintf("notify %s: %v; later passes will try again", n.Name, err))
			}
			outbox.Error = err.Error()
			return
		}
		outbox.Documents = outbox.Documents[1:]
	}
	delete(r.state.Outboxes, outboxKey(n))
}

// ChangedNames returns the official names of the first few changes, each after the
// mark that a diff gives it. Removals come first, because they matter most.
func ChangedNames(changes []hosttab.Change, limit int) (names []string) {
	for _, sort := range []struct {
		op   hosttab.Op
		mark string
	}{{hosttab.Removed, "-"}, {hosttab.Changed, "~"}, {hosttab.Added, "+"}, {hosttab.Renamed, ">"}} {
		for _, c := range changes {
			if c.Op == sort.op && len(names) < limit {
				names = append(names, sort.mark+cmp.Or(c.New, c.Old).Name())
			}
		}
	}
	return names
}

package pass

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/notify"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/trouble"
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
	Problems []trouble.Problem `json:"problems,omitempty"`
}

// eventsOf returns an event for a change, one for all the troubles that have ended, one for the
// failures that have begun, and one for the holds that have begun. table is the main table's ID.
func eventsOf(r *Result, table string, now time.Time, begun []trouble.Trouble, ended []Ending) []event {
	recovered := event{Event: config.Recovered}
	for _, ending := range ended {
		recovered.addProblem(r.Config, ending.Trouble, ending.Words)
	}
	failed, held := event{Event: config.Failed}, event{Event: config.Held}
	for _, t := range begun {
		if t.IsHold() {
			held.addProblem(r.Config, t, t.Line(r.Config))
		} else {
			failed.addProblem(r.Config, t, t.Line(r.Config))
		}
	}

	events := []event{changeEvent(r), recovered, failed, held}
	events = slices.DeleteFunc(events, func(e event) bool { return e.Text == "" })
	host, _ := os.Hostname() // The text reads well enough without it.
	for i := range events {
		e := &events[i]
		e.Format, e.Time, e.Host, e.Table = 1, now, host, table
		e.Text = strings.TrimSuffix("hostsync on "+host, " on ") + ": " + e.Text
	}
	return events
}

func (e *event) addProblem(cfg *config.Config, t trouble.Trouble, words string) {
	e.Text = strings.TrimPrefix(e.Text+"\n"+words, "\n")
	e.Problems = append(e.Problems, trouble.Problems([]trouble.Trouble{t}, cfg)...)
}

// changeEvent returns the event of a pass that has changed an output. It has no text if there
// was none. What an agent serves is an output too.
func changeEvent(r *Result) event {
	e := event{Event: config.Changed}
	for _, s := range r.Sinks {
		if s.Changed() {
			e.Sinks = append(e.Sinks, s.Name)
		}
	}
	changes := r.Changes.All()
	isServed := r.Config.Listen.Web != "" || r.Config.Listen.Hostname != ""
	if r.IsRemoval || len(e.Sinks) == 0 && (!isServed || len(changes) == 0) {
		return e
	}
	e.Text = Summary(changes)
	if len(changes) > 0 {
		e.Text += " (" + strings.Join(ChangedNames(changes, 5), ", ") + ")"
	}
	if len(e.Sinks) > 0 {
		e.Text += "; updated " + strings.Join(e.Sinks, ", ")
	}
	e.Summary, e.Names = countChanges(changes), ChangedNames(changes, 100)
	return e
}

// notify gives each notifier the events that it wants, after any that could not
// be delivered before. A failed delivery does not fail the pass.
func (p Pass) notify(ctx context.Context, f folder, result *Result, events []event) {
	outboxes := map[string]*state.Outbox{}
	for i := range p.Config.Notify {
		n := &p.Config.Notify[i]
		outbox := cmp.Or(f.state.Outboxes[outboxKey(n)], &state.Outbox{})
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
	f.state.Outboxes = outboxes
	if len(outboxes) == 0 {
		return
	}
	result.fail(f.store.Save(f.state)) // The events must outlive a kill during a slow delivery.
	for i := range p.Config.Notify {
		n := &p.Config.Notify[i]
		if outbox := outboxes[outboxKey(n)]; outbox != nil {
			result.note(deliver(ctx, n, p.Config.Dir, outbox))
		}
	}
	maps.DeleteFunc(outboxes, func(_ string, outbox *state.Outbox) bool { return len(outbox.Documents) == 0 })
}

// outboxKey tells notifiers apart without putting a URL in the state.
func outboxKey(n *config.Notifier) string {
	return string(safefile.SumOf(fmt.Append(nil, n.URL, n.Command, n.Events)))
}

// deliver empties an outbox, in order. It returns a notice if deliveries have begun to fail.
func deliver(ctx context.Context, n *config.Notifier, dir string, outbox *state.Outbox) (notice string) {
	for len(outbox.Documents) > 0 {
		err := notify.Deliver(ctx, n, dir, []byte(outbox.Documents[0]+"\n"))
		if ctx.Err() != nil {
			return ""
		}
		if err != nil {
			if outbox.Error == "" {
				notice = fmt.Sprintf("notify %s: %v; later passes will try again", n.Name, err)
			}
			outbox.Error = err.Error()
			return notice
		}
		outbox.Documents = outbox.Documents[1:]
	}
	return ""
}

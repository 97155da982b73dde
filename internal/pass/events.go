package pass

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/notify"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/tables/changelog"
)

// An event is the document that notifiers get. It is a contract with users'
// programs: keys may be added, and none may change.
type event struct {
	notify.Message
	Table string `json:"table,omitempty"` // the ID of the accepted main table

	// These are for "changed".
	Summary changelog.Counts `json:"summary,omitempty"`
	Names   []string         `json:"names,omitempty"`
	Sinks   []string         `json:"sinks,omitempty"`
	// Problems is for the other events.
	Problems []trouble.Problem `json:"problems,omitempty"`
}

// eventsOf returns an event for a change, one for all the troubles that have ended, one for the
// failures that have begun, and one for the holds that have begun. table is the main table's ID.
func eventsOf(r *Result, table string, now time.Time, begun []trouble.Trouble, ended []Ending) []event {
	var events []event
	if e, hasChanged := changeEvent(r, now); hasChanged {
		events = append(events, e)
	}
	var failed, held []Statement
	for _, t := range begun {
		if t.IsHold() {
			held = append(held, Statement{t, t.Line(r.Config)})
		} else {
			failed = append(failed, Statement{t, t.Line(r.Config)})
		}
	}
	add := func(kind config.Event, statements []Statement) {
		if len(statements) > 0 {
			events = append(events, troubleEvent(r.Config, kind, now, statements...))
		}
	}
	var recovered []Statement
	for _, ending := range ended {
		recovered = append(recovered, ending.Statement)
	}
	add(config.Recovered, recovered)
	add(config.Failed, failed)
	add(config.Held, held)
	for i := range events {
		events[i].Table = table
	}
	return events
}

func troubleEvent(cfg *config.Config, kind config.Event, now time.Time, statements ...Statement) event {
	var troubles []trouble.Trouble
	var lines []string
	for _, s := range statements {
		troubles, lines = append(troubles, s.Trouble), append(lines, s.Words)
	}
	return event{Message: notify.NewMessage(kind, now, lines...), Problems: trouble.Problems(troubles, cfg)}
}

// changeEvent returns the event of a pass, if that has changed an output. What an agent serves is an output too.
func changeEvent(r *Result, now time.Time) (e event, hasChanged bool) {
	for _, s := range r.Sinks {
		if s.Changed() {
			e.Sinks = append(e.Sinks, s.Name)
		}
	}
	changes := r.Changes.All()
	if r.IsRemoval || len(e.Sinks) == 0 && (!r.Config.Listen.IsServed() || len(changes) == 0) {
		return e, false
	}
	text := changelog.Summary(changes)
	if len(changes) > 0 {
		text += " (" + strings.Join(changelog.ChangedNames(changes, 5), ", ") + ")"
	}
	if len(e.Sinks) > 0 {
		text += "; updated " + strings.Join(e.Sinks, ", ")
	}
	parts := []string{text}
	for _, l := range r.Lists {
		if damage := l.Table.Damage(l.Name); l.IsNew && damage != "" {
			parts = append(parts, damage)
		}
	}
	e.Message = notify.NewMessage(config.Changed, now, parts...)
	e.Summary, e.Names = changelog.Count(changes), changelog.ChangedNames(changes, 100)
	return e, true
}

func (e event) document() []byte {
	document, _ := json.Marshal(e) // None of its types can fail.
	return document
}

// addToOutboxes gives each notifier's outbox the events that it wants.
func addToOutboxes(st *state.State, notifiers []config.Notifier, events ...event) {
	for _, n := range notifiers {
		for _, e := range events {
			if !n.Wants(e.Event) {
				continue
			}
			if st.Outboxes == nil {
				st.Outboxes = map[string]*state.Outbox{}
			}
			outbox := cmp.Or(st.Outboxes[n.Key], new(state.Outbox))
			outbox.Documents = append(outbox.Documents, string(e.document()))
			st.Outboxes[n.Key] = outbox
		}
	}
}

// deliver gives each notifier the events that wait for it. A failed delivery does not fail the pass.
func (p Pass) deliver(ctx context.Context, result *Result) {
	for i := range p.Config.Notify {
		n, courier := &p.Config.Notify[i], new(notify.Courier)
		if result.UnsavedEvent != nil && n.Wants(config.Failed) {
			courier.AddUnsaved(result.UnsavedEvent)
		}
		result.note(courier.Deliver(ctx, p.Config, n, p.now).Notices...)
		if courier.HasUnsaved() {
			result.note("notify " + n.Name + ": the event about the state cannot be kept for another try")
		}
	}
}

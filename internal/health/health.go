// Package health says whether hostsync is doing its job, for status, /healthz
// and /metrics alike. It reads the state and the output files, so it also sees
// the passes of other processes, and edits that were made since the last pass.
package health

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
)

// Status is the JSON of "hostsync status".
type Status struct {
	Format int `json:"format"`
	// Status is the first that is true of "failing", "held", "stale" and "ok".
	Status   string   `json:"status"`
	Stale    bool     `json:"stale"`
	Problems []string `json:"problems,omitempty"`

	Table       *Table    `json:"table,omitempty"`
	RolledBack  string    `json:"rolled_back,omitempty"`
	Held        *Held     `json:"held,omitempty"`
	LastPass    time.Time `json:"last_pass,omitzero"`
	LastSuccess time.Time `json:"last_success,omitzero"`
	LastChange  time.Time `json:"last_change,omitzero"`
	// FailingSince is when the oldest failure of the last pass began.
	FailingSince time.Time `json:"failing_since,omitzero"`

	Overlays []Overlay `json:"overlays,omitempty"` // those that are fetched
	Sources  []Part    `json:"sources,omitempty"`  // those that the last pass tried
	Sinks    []Part    `json:"sinks,omitempty"`

	hasOutputFault bool
}

// Table describes the accepted table.
type Table struct {
	ID      string `json:"id"`
	Version string `json:"version,omitempty"`
	Entries int    `json:"entries"`
}

// Overlay describes an overlay that is fetched.
type Overlay struct {
	Name       string `json:"name"`
	Table      *Table `json:"table,omitempty"`
	RolledBack string `json:"rolled_back,omitempty"`
}

// TableOf describes a record's table, or returns nil for the empty record.
func TableOf(r state.Record) *Table {
	if r.ID == "" {
		return nil
	}
	return &Table{r.ID, r.Version, r.Entries}
}

// Held describes a table, or a sink, that waits for --accept.
type Held struct {
	ID     string    `json:"id"`
	Since  time.Time `json:"since"`
	Reason string    `json:"reason"`
}

// A Part is a source or a sink, and how its last turn went.
type Part struct {
	Name  string `json:"name"`
	OK    bool   `json:"ok"`
	Error string `json:"error,omitempty"`
}

// SinkHeld is the Error of a sink that waits for --accept.
const SinkHeld = "held"

// OK reports whether all is well.
func (s *Status) OK() bool { return s.Status == "ok" }

// Fail adds a problem that counts as failing.
func (s *Status) Fail(problem string) { s.add("failing", problem) }

// add notes a problem. The last status that is added stands, so callers must add the least
// serious first.
func (s *Status) add(status, problem string) {
	s.Status = status
	s.Problems = append(s.Problems, problem)
}

// A Checker works out statuses. It remembers the outputs that it has read, so
// that frequent checks stay cheap. The zero value works.
type Checker struct {
	mu       sync.Mutex
	readings map[outputKey]reading
}

// Check returns the status at a given time.
func (c *Checker) Check(cfg *config.Config, now time.Time) *Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.readings == nil {
		c.readings = map[outputKey]reading{}
	}
	s := c.check(cfg, now)
	if s.hasOutputFault {
		// A pass may have replaced the output after the state was read. It has then
		// saved the new sum first, so a second look finds that.
		s = c.check(cfg, now)
	}
	return s
}

func (c *Checker) check(cfg *config.Config, now time.Time) *Status {
	s := &Status{Format: 1, Status: "ok"}
	st, err := state.Store{Dir: cfg.StateDir}.Load()
	if err != nil {
		s.Fail(err.Error())
		return s
	}
	s.LastPass, s.LastSuccess = st.LastPass, st.LastSuccess
	s.Table, s.RolledBack = s.addInput(&st.Input)
	for _, in := range cfg.Inputs()[1:] {
		table, rolledBack := s.addInput(st.RemoteOverlay(in.Key))
		s.Overlays = append(s.Overlays, Overlay{in.Sources[0].Name, table, rolledBack})
	}

	s.addOutboxes(st)
	if !st.Removed.IsZero() {
		s.Stale = true
		s.add("stale", fmt.Sprintf("the names were removed at %s; to put them back: %s",
			st.Removed.Format(time.RFC3339), cfg.Command("sync", "")))
		s.addFailedRemovals(cfg, st)
		return s
	}
	s.addStaleness(cfg, now)
	s.addHolds(cfg, st)
	if st.Error != "" {
		s.Fail("the last pass failed: " + st.Error)
	}
	for i := range cfg.Sinks {
		sink := &cfg.Sinks[i]
		if memory, hasRun := st.Sinks[sink.Key]; hasRun {
			s.addSink(sink.Name, memory, c.outputFaults(sink, memory))
		}
	}
	for _, t := range st.Troubles {
		if t.Event == string(config.Failed) && (s.FailingSince.IsZero() || t.Since.Before(s.FailingSince)) {
			s.FailingSince = t.Since
		}
	}
	return s
}

// addInput notes an input's sources and last change. It returns the input's accepted
// copy, and the ID of the table that a rollback has left for that.
func (s *Status) addInput(in *state.Input) (table *Table, rolledBack string) {
	for _, source := range in.Sources {
		if !source.Tried.IsZero() {
			s.Sources = append(s.Sources, Part{source.Name, source.Error == "", source.Error})
		}
	}
	accepted := in.Accepted()
	if accepted.Time.After(s.LastChange) {
		s.LastChange = accepted.Time
	}
	if accepted.Rollback {
		rolledBack = in.RolledBack
	}
	return TableOf(accepted), rolledBack
}

// addOutboxes notes the events that wait to be delivered. The names are in place
// all the same, so the status stays as it is.
func (s *Status) addOutboxes(st *state.State) {
	for _, key := range slices.Sorted(maps.Keys(st.Outboxes)) {
		if outbox := st.Outboxes[key]; outbox.Error != "" {
			s.add(s.Status, fmt.Sprintf("notify %s has events waiting, which later passes will try again: %s",
				outbox.Name, outbox.Error))
		}
	}
}

func (s *Status) addFailedRemovals(cfg *config.Config, st *state.State) {
	for _, sink := range cfg.Sinks {
		s.addSink(sink.Name, state.Sink{Error: st.Sinks[sink.Key].Error}, nil)
	}
}

func (s *Status) addStaleness(cfg *config.Config, now time.Time) {
	if s.LastSuccess.IsZero() {
		s.Stale = true
		s.add("stale", `no pass has succeeded yet; run "hostsync sync"`)
	} else if now.After(staleAt(cfg, s.LastSuccess)) {
		s.Stale = true
		s.add("stale", fmt.Sprintf("no pass has succeeded since %s; "+
			"check that the agent or the cron job runs, and that schedule matches it",
			s.LastSuccess.Format(time.RFC3339)))
	}
}

// addHolds notes a held table and each held sink. Held describes the first of them.
func (s *Status) addHolds(cfg *config.Config, st *state.State) {
	add := func(what, action string, h *state.Held) {
		s.Held = cmp.Or(s.Held, &Held{h.ID, h.Since, h.Reason})
		s.add("held", fmt.Sprintf("%s is held: %s; to %s: %s", what, h.Reason, action, cfg.AcceptCommand(h.ID)))
	}
	if st.Held != nil {
		add("table "+st.Held.ID, "install it", st.Held)
	}
	for _, in := range cfg.Inputs()[1:] {
		if held := st.RemoteOverlay(in.Key).Held; held != nil {
			add(fmt.Sprintf("table %s of overlay %s", held.ID, in.Sources[0].Name), "install it", held)
		}
	}
	for _, sink := range cfg.Sinks {
		if held := st.Sinks[sink.Key].Held; held != nil {
			add("sink "+sink.Name, "drop them", held)
		}
	}
}

// addSink notes how a sink's last turn went, and what has become of its files since.
func (s *Status) addSink(name string, memory state.Sink, faults []string) {
	problem := cmp.Or(memory.Error, memory.Problem)
	if problem == "" && memory.Held != nil {
		s.Sinks = append(s.Sinks, Part{Name: name, Error: SinkHeld})
		return
	}
	if len(faults) > 0 {
		s.hasOutputFault = true
		fault := strings.Join(faults, "; ") + `; "hostsync sync" backs up any edit and writes the output again`
		problem = strings.TrimPrefix(problem+"; "+fault, "; ")
	}
	s.Sinks = append(s.Sinks, Part{name, problem == "", problem})
	if problem != "" {
		s.Fail(fmt.Sprintf("sink %s: %s", name, problem))
	}
}

// staleAt returns when a success stops counting: by default, once the second
// scheduled pass after it has had time to end.
func staleAt(cfg *config.Config, success time.Time) time.Time {
	const grace = 5 * time.Minute
	if cfg.StaleAfter > 0 {
		return success.Add(cfg.StaleAfter)
	}
	return cfg.Schedule.Next(cfg.Schedule.Next(success)).Add(cfg.Jitter + grace)
}

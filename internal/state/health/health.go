// Package health says whether hostsync is doing its job, for status, /healthz
// and /metrics alike. It reads the state and the output files, so it also sees
// the passes of other processes, and edits that were made since the last pass.
package health

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/tables/merge"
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

	// Damaged has the installed tables of which rows were left out.
	Damaged []Damage `json:"-"`
	// EventsWaiting counts the events that notifiers have yet to get.
	EventsWaiting int `json:"-"`

	// HasNoMainTable says that Table is only the first of the block lists.
	HasNoMainTable bool `json:"-"`
	// Outputs has the paths of the files that the sinks keep. HasOutputFault says that one is not as it was left.
	Outputs        []string `json:"-"`
	HasOutputFault bool     `json:"-"`
	// IsConfigRefused says that an agent goes on with its old config, because the new one has a fault.
	IsConfigRefused bool `json:"-"`
}

// A Damage is a table of which rows were left out, with the name of its list.
type Damage struct {
	List  string
	Table state.Record
}

// Table describes the accepted table.
type Table struct {
	ID      string `json:"id"`
	Version string `json:"version,omitempty"`
	Entries int    `json:"entries"`
}

// Overlay describes an overlay, a block list or an allow list that is fetched.
type Overlay struct {
	Name       string     `json:"name"`
	Role       merge.Role `json:"role,omitempty"`
	Table      *Table     `json:"table,omitempty"`
	RolledBack string     `json:"rolled_back,omitempty"`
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

// HeldOf describes a hold.
func HeldOf(hold trouble.Trouble) Held { return Held{hold.Table, hold.TableSince, hold.Reason} }

// A Part is a source or a sink, and how its last turn went.
type Part struct {
	Name  string `json:"name"`
	OK    bool   `json:"ok"`
	Error string `json:"error,omitempty"`

	// IsHeld says that a sink waits for --accept.
	IsHeld bool `json:"-"`
	// IsAProblem says that the error is among the status's problems. That of a source is not if a fallback works.
	IsAProblem bool `json:"-"`
}

// OK reports whether all is well.
func (s *Status) OK() bool { return s.Status == "ok" }

// Fail adds a problem that counts as failing.
func (s *Status) Fail(problem string) { s.add("failing", problem) }

// Note adds a problem that leaves the status as it is.
func (s *Status) Note(problem string) { s.add("ok", problem) }

// add notes a problem. The most serious one gives the status.
func (s *Status) add(status, problem string) {
	bySeriousness := []string{"ok", "stale", "held", "failing"}
	if slices.Index(bySeriousness, status) > slices.Index(bySeriousness, s.Status) {
		s.Status = status
	}
	s.Stale = s.Stale || status == "stale"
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
	if s.HasOutputFault {
		// A pass may have replaced the output after the state was read. It has then
		// saved the new sum first, so a second look finds that.
		s = c.check(cfg, now)
	}
	return s
}

func (c *Checker) check(cfg *config.Config, now time.Time) *Status {
	s := &Status{Format: 1, Status: "ok"}
	store := state.Store{Dir: cfg.StateDir}
	st, err := store.Load()
	if err != nil {
		s.Fail(err.Error())
		return s
	}
	s.LastPass, s.LastSuccess = st.LastPass, st.LastSuccess
	s.addLists(cfg, st)
	s.addEvents(cfg, store, st)
	if since := store.UnsavedSince(); !since.IsZero() {
		s.Fail(fmt.Sprintf("no pass has been able to save the state since %s; check that the disk of %s has room",
			since.Format(time.RFC3339), cfg.StateDir))
	}
	s.addBackups(store)
	if exposure := cfg.Exposure(st.Main()); exposure != "" {
		s.Note(exposure)
	}
	s.addSinkNotes(cfg, st)

	isRemoved := !st.Removed.IsZero()
	if isRemoved {
		s.add("stale", fmt.Sprintf("the names were removed at %s; to put them back: %s",
			st.Removed.Format(time.RFC3339), cfg.Command("sync", "")))
	} else {
		s.addStaleness(cfg, now)
		s.addChangesToLists(cfg, st)
		s.addTroubles(cfg, st.Troubles)
	}
	for i := range cfg.Sinks {
		sink := &cfg.Sinks[i]
		memory, hasRun := st.Sinks[sink.Key]
		switch {
		case isRemoved:
			s.addSink(cfg, sink, st.Troubles, "")
		case hasRun:
			s.Outputs = append(s.Outputs, slices.Sorted(maps.Keys(memory.Outputs))...)
			s.addSink(cfg, sink, st.Troubles, c.faultOf(s, sink, memory))
			s.addLag(cfg, sink, st, now)
		case len(st.Sets) > 0:
			s.add("stale", fmt.Sprintf("sink %s is new, and has no output yet; run: %s",
				sink.Name, cfg.Command("sync", "")))
			s.Sinks = append(s.Sinks, Part{Name: sink.Name, Error: "no pass has updated it yet"})
		}
	}
	return s
}

// addEvents notes the events that wait to be delivered, or were dropped. The names are in place
// all the same, so the status stays as it is.
func (s *Status) addEvents(cfg *config.Config, store state.Store, st *state.State) {
	for _, n := range cfg.Notify {
		spool, outbox := store.Spool(n.Key), cmp.Or(st.Outboxes[n.Key], new(state.Outbox))
		waiting, standing := len(spool.Names())+len(outbox.Documents), spool.Standing()
		s.EventsWaiting += waiting
		if err := cmp.Or(standing.Error, outbox.Error); err != "" && waiting > 0 {
			s.Note(fmt.Sprintf("notify %s has events waiting, which later passes will try again: %s", n.Name, err))
		}
		if standing.Dropped != "" {
			s.Note(fmt.Sprintf("notify %s: the last event was dropped, because %s", n.Name, standing.Dropped))
		}
	}
}

// addBackups notes it if the backups have grown large, which does not change the status either.
func (s *Status) addBackups(store state.Store) {
	const large = 50 << 20
	if dir, size := store.BackupUsage(); size >= large {
		s.Note(fmt.Sprintf("the backups in %s take %d MiB, and none is ever deleted; "+
			"delete those that you do not need, and look for a program that keeps rewriting an output", dir, size>>20))
	}
}

func (s *Status) addStaleness(cfg *config.Config, now time.Time) {
	if s.LastSuccess.IsZero() {
		s.add("stale", `no pass has succeeded yet; run "hostsync sync"`)
	} else if now.After(StaleAt(cfg, s.LastSuccess)) {
		s.add("stale", fmt.Sprintf("no pass has succeeded since %s; "+
			"check that the agent or the cron job runs, and that schedule matches it",
			s.LastSuccess.Format(time.RFC3339)))
	}
}

// addTroubles notes the troubles that are not a sink's.
func (s *Status) addTroubles(cfg *config.Config, troubles []trouble.Trouble) {
	for _, t := range troubles {
		if t.Subject.Kind != trouble.Sink {
			s.addTrouble(cfg, t)
		}
	}
}

func (s *Status) addTrouble(cfg *config.Config, t trouble.Trouble) {
	if t.IsHold() {
		s.add("held", t.Line(cfg))
		s.Held = cmp.Or(s.Held, new(HeldOf(t)))
		return
	}
	s.Fail(t.Line(cfg))
	if s.FailingSince.IsZero() || t.Since.Before(s.FailingSince) {
		s.FailingSince = t.Since
	}
}

// grace is how long a pass may take before it counts as overdue.
const grace = 5 * time.Minute

// StaleAt returns when a success stops counting: by default, once the second
// scheduled pass after it has had time to end.
func StaleAt(cfg *config.Config, success time.Time) time.Time {
	if cfg.StaleAfter > 0 {
		return success.Add(cfg.StaleAfter)
	}
	return cfg.Schedule.Next(cfg.Schedule.Next(success)).Add(cfg.Jitter + grace)
}

package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// History prints the accepted tables, newest first. It has a column of versions only if some table has one.
func (p Printer) History(steps []history.Step) {
	out := tabwriter.NewWriter(p.Out, 0, 0, 2, ' ', 0)
	hasVersions := slices.ContainsFunc(steps, func(s history.Step) bool { return s.Version != "" })
	printRow := func(id, accepted, version, entries, changes, source string) {
		cells := []string{id, accepted}
		if hasVersions {
			cells = append(cells, version)
		}
		cells = append(cells, entries, changes, source)
		fmt.Fprintln(out, strings.Join(cells, "\t"))
	}
	printRow("ID", "ACCEPTED", "VERSION", "ENTRIES", "CHANGES", "SOURCE")
	for _, s := range slices.Backward(steps) {
		source := cmp.Or(Short(s.Source), s.Overlay)
		if s.Rollback {
			source = strings.TrimSpace("(rollback) " + s.Overlay)
		}
		if s.Role != merge.Hosts {
			source += " (" + s.Role.Noun() + ")"
		}
		if s.HasLeft {
			source += " (dropped)"
		}
		printRow(s.ID, formatTime(s.Time), s.Version, strconv.Itoa(s.Entries), s.Summary, source)
	}
	_ = out.Flush() // Out remembers its errors.
}

// HistoryOfNames prints what each table changed about some names, oldest first.
func (p Printer) HistoryOfNames(steps []history.Step) {
	for _, s := range steps {
		heading := fmt.Sprintf("%s  table %s", formatTime(s.Time), s.ID)
		if s.Version != "" {
			heading += ", version " + s.Version
		}
		if s.Overlay != "" {
			heading += ", of " + s.Role.Noun() + " " + s.Overlay
		}
		if s.HasLeft {
			heading += " (dropped since)"
		}
		if !s.IsOldestKept {
			Say(p.Out, heading)
			p.Changes(s.Changes, len(s.Changes))
			continue
		}
		Say(p.Out, heading+": the history starts here, and earlier tables are no longer kept")
		for _, c := range s.Changes {
			fmt.Fprintln(p.Out, "=", describe(c))
		}
	}
}

// A historyJSON is a contract with users' programs: keys may be added, and none may change.
type historyJSON struct {
	Format int        `json:"format"`
	Tables []stepJSON `json:"tables"`
}

type stepJSON struct {
	health.Table
	Time       time.Time       `json:"time"`
	Source     string          `json:"source,omitempty"`
	Overlay    string          `json:"overlay,omitempty"`
	Role       merge.Role      `json:"role,omitempty"`
	Summary    string          `json:"summary,omitempty"`
	Rollback   bool            `json:"rollback"`
	Current    bool            `json:"current"`
	OldestKept bool            `json:"oldest_kept"`
	Diff       json.RawMessage `json:"diff,omitempty"`
}

// HistoryJSON prints the steps, oldest first.
func (p Printer) HistoryJSON(steps []history.Step) error {
	doc := historyJSON{Format: 1, Tables: []stepJSON{}}
	for _, s := range steps {
		step := stepJSON{
			Table:      *health.TableOf(s.Record),
			Time:       s.Time,
			Source:     s.Source,
			Overlay:    s.Overlay,
			Role:       s.Role,
			Summary:    s.Summary,
			Rollback:   s.Rollback,
			Current:    s.IsCurrent,
			OldestKept: s.IsOldestKept,
		}
		if len(s.Changes) > 0 {
			step.Diff = changesJSON(s.Changes)
		}
		doc.Tables = append(doc.Tables, step)
	}
	return writeJSON(p.Out, &doc)
}

package web

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/tables/changelog"
)

// An overview is the front page.
type overview struct {
	Holds []*holdView
	Chart chart
	Fleet *fleetView // nil if no machine reports
	Steps []stepRow  // newest first
	Pager pager
	Files *filesView
	// Hosts lists the table, if there is no history to show.
	Hosts *searchView
}

// A stepRow is one accepted table.
type stepRow struct {
	ID, Version, Source, Summary string
	Time                         time.Time
	Entries                      int
	IsCurrent, IsRollback        bool
	// List says what kind of list it is of. It is empty for the main table.
	List string
	// Link leads to its changes. It is empty if the table before it is not kept.
	Link string

	counts changelog.Counts
}

// A holdView is a table that waits for --accept.
type holdView struct {
	ID, Source, Reason string
	Since              time.Time
	Link, ChangesLink  string
	// Comparison is nil until it has been made.
	Comparison *comparison
	Lost       []string // some of those in Comparison
	Pager      pager
}

func newStepRow(step history.Step) stepRow {
	row := stepRow{
		ID:         step.ID,
		Version:    step.Version,
		Source:     publicName(step.Source),
		Summary:    step.Summary,
		Time:       step.Time,
		Entries:    step.Entries,
		IsCurrent:  step.IsCurrent,
		IsRollback: step.Rollback,
		counts:     step.Counts,
	}
	if step.Overlay != "" {
		row.Source, row.List = publicName(step.Overlay), step.Role.Noun()
	}
	if step.Tables.Before.ID != "" {
		row.Link = "?change=" + changeName(step.Tables)
	}
	return row
}

// changeName names a pair of tables in a link.
func changeName(pair history.Pair) string { return pair.Before.ID + "-" + pair.After.ID }

func (v *view) newHoldView(ctx context.Context, hold history.Hold) *holdView {
	if hold.Tables.IsHeldSheet() {
		hold.Reason = "" // It may quote a cell.
	}
	return &holdView{
		ID:          hold.ID,
		Source:      publicName(hold.Source),
		Reason:      hold.Reason,
		Since:       hold.Since,
		Link:        "?held=" + hold.ID,
		ChangesLink: "?change=" + changeName(hold.Tables),
		Comparison:  v.compare(ctx, hold.Tables)[hold.Tables],
	}
}

func (v *view) addOverview(ctx context.Context, r *http.Request) {
	o := new(overview)
	v.Overview = o
	if v.edition != nil {
		o.Files = newFilesView(v.edition, r)
	}
	o.Fleet = v.server.newFleetSummary()
	if v.Health == nil && v.table != nil {
		o.Hosts = v.matches(parseQuery("*"))
	}

	var rows []stepRow
	for _, step := range v.past.Steps() {
		row := newStepRow(step)
		rows = append(rows, row)
		o.Chart.addTable(row)
	}
	slices.Reverse(rows)
	o.Steps, o.Pager = onePage(rows, v.request)

	for _, hold := range v.past.Holds() {
		const fewNames = 12
		h := v.newHoldView(ctx, hold)
		o.Holds = append(o.Holds, h)
		if h.Comparison == nil || h.Comparison.IsUnreadable {
			continue
		}
		h.Lost = h.Comparison.Lost[:min(fewNames, len(h.Comparison.Lost))]
		o.Chart.addHeldTable(h)
	}
	o.Chart.layOut()
}

package report

import (
	"bytes"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// These types are a contract with users' programs: keys may be added, and
// none may change.

type passJSON struct {
	Format      int               `json:"format"`
	Status      string            `json:"status"`
	DryRun      bool              `json:"dry_run"`
	Table       *health.Table     `json:"table,omitempty"`
	PreviousID  string            `json:"previous_id,omitempty"`
	Diff        json.RawMessage   `json:"diff,omitempty"`
	OverlayDiff json.RawMessage   `json:"overlay_diff,omitempty"`
	Held        *heldJSON         `json:"held,omitempty"`
	Overlays    []overlayJSON     `json:"overlays,omitempty"`
	Sources     []health.Part     `json:"sources,omitempty"`
	Sinks       []sinkJSON        `json:"sinks,omitempty"`
	Diagnostics []findingJSON     `json:"diagnostics,omitempty"`
	Notices     []string          `json:"notices,omitempty"`
	Error       string            `json:"error,omitempty"`
	Problems    []trouble.Problem `json:"problems,omitempty"`
}

// An overlayJSON is an overlay, a block list or an allow list that is fetched.
type overlayJSON struct {
	health.Part
	Role       merge.Role    `json:"role,omitempty"`
	Table      *health.Table `json:"table,omitempty"`
	PreviousID string        `json:"previous_id,omitempty"`
	Held       *heldJSON     `json:"held,omitempty"`
}

type heldJSON struct {
	health.Held
	Lost   []string `json:"lost,omitempty"`
	Accept string   `json:"accept"`
}

type sinkJSON struct {
	health.Part
	Type        string               `json:"type"`
	Changed     bool                 `json:"changed"`
	Written     []string             `json:"written,omitempty"`
	Left        []string             `json:"left,omitempty"`
	Action      string               `json:"action,omitempty"`
	Diff        string               `json:"diff,omitempty"`
	Backups     []backupJSON         `json:"backups,omitempty"`
	Held        *heldJSON            `json:"held,omitempty"`
	Reloaded    bool                 `json:"reloaded"`
	Diagnostics []hosttab.Diagnostic `json:"diagnostics,omitempty"`
}

type backupJSON struct {
	Path string `json:"path"`
	Copy string `json:"copy"`
}

type findingJSON struct {
	Source string `json:"source"`
	hosttab.Diagnostic
}

type checkJSON struct {
	Format      int                  `json:"format"`
	OK          bool                 `json:"ok"`
	Source      string               `json:"source"`
	ID          string               `json:"id,omitempty"`
	From        hosttab.Format       `json:"from,omitempty"`
	Version     string               `json:"version,omitempty"`
	Columns     *hosttab.Layout      `json:"columns,omitempty"`
	Counts      map[string]int       `json:"counts"`
	Diagnostics []hosttab.Diagnostic `json:"diagnostics"`
	Error       string               `json:"error,omitempty"`
}

type configJSON struct {
	Format   int      `json:"format"`
	OK       bool     `json:"ok"`
	Config   string   `json:"config"`
	Errors   []string `json:"errors,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	Notify   []Answer `json:"notify,omitempty"`
}

func writeJSON[T passJSON | checkJSON | configJSON | historyJSON | health.Status](w io.Writer, doc *T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(doc)
}

func part(name string, err error) health.Part {
	if err != nil {
		return health.Part{Name: name, Error: err.Error()}
	}
	return health.Part{Name: name, OK: true}
}

// PassJSON prints all that there is to say of a pass.
func (p Printer) PassJSON(r *pass.Result) error {
	doc := passJSON{
		Format:     1,
		Status:     r.Status(),
		DryRun:     r.DryRun,
		Table:      health.TableOf(r.Table),
		PreviousID: r.Previous,
		Held:       newHeldJSON(r, r.FirstHold()),
		Notices:    r.Notices,
		Error:      part("", r.Err()).Error,
	}
	// A trouble has no time if the pass has ended before it could record any.
	recorded := slices.DeleteFunc(slices.Clone(r.Troubles), func(t trouble.Trouble) bool { return t.Since.IsZero() })
	doc.Problems = trouble.Problems(recorded, r.Config)
	doc.Diff, doc.OverlayDiff = diffsJSON(r)
	for _, list := range r.Lists {
		if list.IsOwn {
			continue
		}
		if !list.IsMain {
			held := newHeldJSON(r, r.HoldOf(list.Subject))
			overlay := overlayJSON{
				part(list.Name, r.FailureOf(list.Subject)), list.Role, health.TableOf(list.Table), list.Previous, held,
			}
			overlay.OK = overlay.OK && held == nil
			doc.Overlays = append(doc.Overlays, overlay)
		}
		for _, s := range list.Sources {
			doc.Sources = append(doc.Sources, part(s.Name, s.Err))
		}
	}
	for _, s := range r.Sinks {
		doc.Sinks = append(doc.Sinks, newSinkJSON(r, s))
	}
	for _, f := range r.Findings {
		for _, d := range f.Diagnostics {
			doc.Diagnostics = append(doc.Diagnostics, findingJSON{f.Source, d})
		}
	}
	return writeJSON(p.Out, &doc)
}

// diffsJSON returns the diff of a pass, which with nothing installed is that of a held
// table, and the diff that edits to local overlays have made, if that is apart.
func diffsJSON(r *pass.Result) (diff, overlayDiff json.RawMessage) {
	if len(r.Changes.OfOwn) > 0 {
		overlayDiff = changesJSON(r.Changes.OfOwn)
	}
	isNew := func(list pass.ListResult) bool { return list.IsNew && !list.IsOwn }
	if r.Changes.IsMerged || len(r.Changes.OfTables) > 0 || slices.ContainsFunc(r.Lists, isNew) {
		return changesJSON(r.Changes.OfTables), overlayDiff
	}
	for _, list := range r.Lists {
		if r.HoldOf(list.Subject) != nil {
			return changesJSON(list.Changes), overlayDiff
		}
	}
	return nil, overlayDiff
}

func changesJSON(changes []hosttab.Change) json.RawMessage {
	var diff bytes.Buffer
	_ = convert.DiffJSON(&diff, changes) // Writing to memory cannot fail.
	return diff.Bytes()
}

func newHeldJSON(r *pass.Result, hold *trouble.Trouble) *heldJSON {
	if hold == nil {
		return nil
	}
	return &heldJSON{health.HeldOf(*hold), hold.Details.Lost, hold.Accept(r.Config)}
}

func newSinkJSON(r *pass.Result, s pass.SinkResult) sinkJSON {
	doc := sinkJSON{
		Part:        part(s.Name, s.Err),
		Type:        s.Type,
		Changed:     s.Changed(),
		Written:     s.Written,
		Left:        s.Left,
		Action:      s.Action,
		Diff:        WholeDiff(s.Diffs),
		Held:        newHeldJSON(r, r.HoldOf(s.Subject)),
		Reloaded:    s.Reloaded,
		Diagnostics: s.Diagnostics,
	}
	doc.OK = doc.OK && doc.Held == nil
	for _, b := range s.Backups {
		doc.Backups = append(doc.Backups, backupJSON{b.Path, b.Copy})
	}
	return doc
}

// StatusJSON prints a status.
func (p Printer) StatusJSON(s *health.Status) error { return writeJSON(p.Out, s) }

// CheckJSON prints the outcome of checking a table.
func (p Printer) CheckJSON(c Checked) error {
	doc := checkJSON{
		Format:      1,
		OK:          c.OK(),
		Source:      c.Source,
		ID:          c.ID,
		From:        c.Report.Format,
		Columns:     c.Report.Layout,
		Error:       part("", c.Err).Error,
		Diagnostics: append([]hosttab.Diagnostic{}, c.Report.Diagnostics...),
		Counts: map[string]int{
			"errors": c.Report.Count(hosttab.Error), "warnings": c.Report.Count(hosttab.Warning),
			"unreadable": c.Report.Unreadable,
		},
	}
	if c.Table != nil {
		doc.Version = c.Table.Version
		for kind := hosttab.Domain; kind <= hosttab.Host; kind++ {
			doc.Counts[kind.String()+"s"] = c.Table.Count(kind)
		}
		if blocked := hosttab.CountBlocked(c.Table); blocked > 0 {
			doc.Counts["blocked"] = blocked
		}
	}
	return writeJSON(p.Out, &doc)
}

// ConfigJSON prints the outcome of checking a config.
func (p Printer) ConfigJSON(c CheckedConfig) error {
	doc := configJSON{Format: 1, OK: c.OK(), Config: c.Path, Warnings: c.warnings(), Notify: c.Answers}
	if c.Faults != nil {
		doc.Errors = strings.Split(c.Faults.Error(), "\n")
	}
	return writeJSON(p.Out, &doc)
}

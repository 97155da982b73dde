package agent

import (
	"log/slog"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/support/panics"
	"github.com/hostsync/hostsync/internal/tables/changelog"
)

// logResult logs a pass. One that changed nothing shows at the debug level only.
func logResult(log *slog.Logger, r *pass.Result) {
	for _, notice := range r.Notices {
		log.Warn("notice", "detail", notice)
	}
	for _, f := range r.Findings {
		logDiagnostics(log.With("source", f.Source), f.Diagnostics)
	}
	for _, list := range r.Lists {
		logList(log, list)
	}
	for _, name := range r.Dropped {
		log.Info("list dropped", "source", name)
	}
	if changes := r.Changes.OfTables; r.Changes.IsMerged && len(changes) > 0 {
		log.Info("merged table changed", "changes", changelog.Summary(changes), "hosts", firstHosts(changes))
	}
	if changes := r.Changes.OfOwn; len(changes) > 0 {
		log.Info("overlays changed", "changes", changelog.Summary(changes), "hosts", firstHosts(changes))
	}
	for _, s := range r.Sinks {
		log := log.With("sink", s.Name)
		if s.DiagnosticsAreNew {
			logDiagnostics(log, s.Diagnostics)
		}
		for _, b := range s.Backups {
			log.Warn("file backed up", "path", b.Path, "copy", b.Copy, "edited", b.Edited)
		}
		if s.KeysChanged && s.Changed() {
			added, removed := apply.CountLines(s.Diffs)
			log.Info("sink keys changed", "lines_added", added, "lines_removed", removed)
		}
		switch {
		case s.Err != nil:
		case s.Action != "":
			log.Info("sink updated", "action", s.Action, "reloaded", s.Reloaded)
		case s.Changed() || s.Reloaded:
			log.Info("sink updated", "files", len(s.Written), "reloaded", s.Reloaded)
		}
	}
	for _, t := range r.Met() {
		logTrouble(log, r, t)
	}
	for _, t := range r.Ended {
		message := "recovered"
		if t.IsGone {
			message = "removed"
		}
		log.Info(message, "part", t.Part, "was", t.Event(), "since", t.Since, "detail", t.Words)
	}
	log.Debug("pass ended", "status", r.Status())
}

func logList(log *slog.Logger, list pass.ListResult) {
	if !list.IsMain {
		log = log.With("overlay", list.Name)
	}
	if t := list.Table; list.IsNew && !list.IsOwn {
		log.Info("table accepted", "id", t.ID, "version", t.Version, "source", t.Source,
			"entries", t.Entries, "changes", t.Summary, "hosts", firstHosts(list.Changes))
	}
}

func logTrouble(log *slog.Logger, r *pass.Result, t trouble.Trouble) {
	for _, list := range r.Lists {
		if list.Subject == t.Subject.Owner() && !list.IsMain {
			log = log.With("overlay", list.Name)
		}
	}
	for _, s := range r.Sinks {
		if s.Subject == t.Subject {
			log = log.With("sink", s.Name)
		}
	}
	if !t.Since.IsZero() {
		log = log.With("since", t.Since)
	}
	if meaning := t.Meaning(); meaning != "" {
		log = log.With("meanwhile", meaning)
	}
	if t.WayBack != "" {
		log = log.With("go_back", t.WayBack)
	}

	isSink := t.Subject.Kind == trouble.Sink
	switch {
	case t.IsHold() && isSink:
		log.Warn("sink held", "reason", t.Reason, "keep", t.Details.HowToKeep, "accept", t.Accept(r.Config))
	case t.IsHold():
		log.Warn("table held", "id", t.Table, "reason", t.Reason, "accept", t.Accept(r.Config))
	case isSink:
		logError(log, "sink failed", t.Details.Err)
	case t.Subject.Kind == trouble.List:
		logError(log.With("still_in_place", t.InPlace), "pass failed", t.Details.Err)
	default:
		logError(log, "pass failed", t.Details.Err)
	}
}

// firstHosts names the first few hosts that have changed.
func firstHosts(changes []hosttab.Change) string {
	return strings.Join(changelog.ChangedNames(changes, 5), " ")
}

// logError logs an error, with its stack if it was a panic.
func logError(log *slog.Logger, message string, err error) {
	if stack := panics.StackOf(err); stack != "" {
		log = log.With("stack", stack)
	}
	log.Error(message, "error", err)
}

// logDiagnostics logs the first few as warnings, and the rest for debugging.
func logDiagnostics(log *slog.Logger, found []hosttab.Diagnostic) {
	const few = 5
	for i, d := range found {
		write := log.Warn
		if i == few {
			log.Warn("more diagnostics; --verbose logs them", "count", len(found)-few)
		}
		if i >= few {
			write = log.Debug
		}
		write("diagnostic", "line", d.Line, "severity", d.Severity, "detail", d.Message)
	}
}

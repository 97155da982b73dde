package agent

import (
	"log/slog"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply"
	"github.com/hostsync/hostsync/internal/panics"
	"github.com/hostsync/hostsync/internal/pass"
)

// logResult logs a pass. One that changed nothing shows at the debug level only.
func logResult(log *slog.Logger, r *pass.Result) {
	for _, notice := range r.Notices {
		log.Warn("notice", "detail", notice)
	}
	for _, f := range r.Findings {
		logDiagnostics(log.With("source", f.Source), f.Diagnostics)
	}
	for _, in := range r.Inputs() {
		logInput(log, r, in)
	}
	if len(r.OverlayChanges) > 0 {
		message := "overlays changed"
		if r.IsMerged {
			message = "merged table changed"
		}
		log.Info(message, "changes", pass.Summary(r.OverlayChanges), "hosts", firstHosts(r.OverlayChanges))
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
			logError(withSince(log, r, pass.SinkPart(s.Name)), "sink failed", s.Err)
		case s.Held != nil:
			log.Warn("sink held", "reason", s.Held.Reason, "keep", s.Held.Advice, "accept",
				r.Config.AcceptCommand(s.Held.ID))
		case s.Action != "":
			log.Info("sink updated", "action", s.Action, "reloaded", s.Reloaded)
		case s.Changed() || s.Reloaded:
			log.Info("sink updated", "files", len(s.Written), "reloaded", s.Reloaded)
		}
	}
	for _, in := range r.Inputs() {
		if in.Failure != nil {
			logError(withSince(log, r, in.Part()).With("still_in_place", in.Accepted.ID), "pass failed", in.Failure)
		}
	}
	if err := r.OtherErr(); err != nil {
		logError(withSince(log, r, pass.PartPass), "pass failed", err)
	}
	for _, t := range r.Ended {
		log.Info("recovered", "part", t.Part, "was", t.Event, "since", t.Since)
	}
	log.Debug("pass ended", "status", r.Status())
}

func logInput(log *slog.Logger, r *pass.Result, in *pass.InputResult) {
	if in.Overlay != "" {
		log = log.With("overlay", in.Overlay)
	}
	if t := in.Accepted; in.Replaced {
		log.Info("table accepted", "id", t.ID, "version", t.Version, "source", t.Source,
			"entries", t.Entries, "changes", t.Summary, "hosts", firstHosts(in.Changes))
	}
	if h := in.Held; h != nil {
		log.Warn("table held", "id", h.ID, "reason", h.Reason, "accept", r.Config.AcceptCommand(h.ID), "since", h.Since)
	}
}

// firstHosts names the first few hosts that have changed.
func firstHosts(changes []hosttab.Change) string {
	return strings.Join(pass.ChangedNames(changes, 5), " ")
}

// withSince returns a logger that says when a part began to fail, if that is known.
func withSince(log *slog.Logger, r *pass.Result, part string) *slog.Logger {
	if since := r.FailingSince(part); !since.IsZero() {
		return log.With("since", since)
	}
	return log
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

package report

import (
	"fmt"
	"slices"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// Pass prints what a pass changed and what went wrong. If there is neither it
// prints nothing, since cron mails any output.
func (p Printer) Pass(r *pass.Result) {
	for _, notice := range r.Notices {
		Say(p.Err, "hostsync: "+notice)
	}
	for _, f := range r.Findings {
		p.Diagnostics(Short(f.Source), f.Diagnostics)
	}
	for _, list := range r.Lists {
		p.list(r, list)
	}
	for _, name := range r.Dropped {
		Say(p.Out, fmt.Sprintf("%s the list %s", tense(r, "dropped", "drop"), Short(name)))
	}
	for _, name := range r.Returned {
		Say(p.Out, fmt.Sprintf("%s the list %s", tense(r, "brought back", "bring back"), Short(name)))
	}
	p.passChanges(r)
	for _, s := range r.Sinks {
		p.sink(r, s)
	}
	switch {
	case r.Status() != "unchanged" || r.HasNewTable() || len(r.Dropped)+len(r.Returned) > 0:
	case r.IsRemoval:
		fmt.Fprintln(p.Out, "there is nothing to take out")
	case p.Verbose || r.DryRun && isTerminal(p.Out):
		Say(p.Out, "nothing changed: every sink is up to date with table "+r.Table.ID)
	}
	p.Trouble(r)
}

// isWorthTelling reports whether a list has a new table that differs in more than comments,
// order or case. An edit to one of the user's own is told by its changes alone.
func (p Printer) isWorthTelling(list pass.ListResult) bool {
	return list.IsNew && !list.IsOwn && (len(list.Changes) > 0 || list.Table.Rollback || p.Verbose)
}

// list prints the table that a list has accepted.
func (p Printer) list(r *pass.Result, list pass.ListResult) {
	if !p.isWorthTelling(list) {
		return
	}
	t := list.Table
	about := describeTable(t.Version, t.Entries, merge.RoleOf(t.Format))
	if !t.Rollback {
		accepted := tense(r, "accepted", "accept")
		Say(p.Out, fmt.Sprintf("%s table %s (%s) from %s", accepted, t.ID, about, Short(t.Source)))
		return
	}
	publisher := list.Name
	if list.IsMain {
		publisher = "the source"
	}
	Say(p.Out, fmt.Sprintf("%s to table %s (%s)", tense(r, "rolled back", "roll back"), t.ID, about))
	Say(p.Out, fmt.Sprintf("it %s until %s publishes another", tense(r, "stays", "stay"), publisher))
}

// passChanges prints what has changed in the outputs. What the user has changed is listed
// at greater length, because no guard has looked at it.
func (p Printer) passChanges(r *pass.Result) {
	changes := r.Changes
	isPublished := slices.ContainsFunc(r.Lists, p.isWorthTelling)
	if !r.HasReachedAnOutput() && !r.DryRun {
		if isPublished || len(changes.OfTables)+len(changes.OfOwn) > 0 {
			fmt.Fprintln(p.Out, "no output is up to date yet")
		}
		return
	}
	switch allowed := changesToAllowLists(r); {
	case len(changes.OfTables) == 0 && len(allowed) > 0 && slices.ContainsFunc(r.Sinks, pass.SinkResult.Changed):
		// No list has the names, but an output blocked them as subdomains.
		p.summary(allowed)
		p.Changes(allowed, shortListLength)
	case isPublished || !changes.IsMerged && len(changes.OfTables) > 0:
		p.summary(changes.OfTables)
		p.Changes(changes.OfTables, shortListLength)
	case len(changes.OfTables) > 0:
		p.summary(changes.OfTables)
		p.Changes(changes.OfTables, mostDiffLines)
	}
	if len(changes.OfOwn) > 0 {
		fmt.Fprintln(p.Out, "the overlays have changed")
		p.summary(changes.OfOwn)
		p.Changes(changes.OfOwn, mostDiffLines)
	}
}

func changesToAllowLists(r *pass.Result) (changes []hosttab.Change) {
	for _, list := range r.Lists {
		if list.IsNew && list.Role == merge.Allow {
			changes = append(changes, list.Changes...)
		}
	}
	return changes
}

// tense returns the words for what a pass did, or for what a dry run would do.
func tense(r *pass.Result, past, verb string) string {
	if r.DryRun {
		return "would " + verb
	}
	return past
}

// sink prints what a pass did to one sink.
func (p Printer) sink(r *pass.Result, s pass.SinkResult) {
	if s.DiagnosticsAreNew || s.Err != nil && !r.TroubleIsOld || p.Verbose {
		p.Diagnostics("sink "+s.Name, LinesInWords(s.Diagnostics))
	}
	if s.KeysChanged && s.Changed() {
		Say(p.Out, s.Name+": its keys in the config have changed")
	}
	for _, b := range s.Backups {
		if b.IsAdopted {
			Say(p.Out, fmt.Sprintf("%s: %s records of %s; they are listed in %s",
				s.Name, tense(r, "adopted", "adopt"), b.Path, Short(b.Copy)))
			continue
		}
		why := "because it may have your own lines"
		if b.Edited {
			why = "because someone has edited it, and edits there do not last"
		}
		Say(p.Out, fmt.Sprintf("%s: %s %s to %s, %s",
			s.Name, tense(r, "backed up", "back up"), Short(b.Path), Short(b.Copy), why))
	}
	switch {
	case len(s.Written) > 0 && r.IsRemoval:
		Say(p.Out, fmt.Sprintf("%s: %s the managed block out of %s",
			s.Name, tense(r, "took", "take"), p.paths(s.Written)))
	case len(s.Written) > 0:
		Say(p.Out, fmt.Sprintf("%s: %s %s", s.Name, tense(r, "wrote", "write"), p.paths(s.Written)))
	}
	for _, path := range s.Left {
		Say(p.Out, fmt.Sprintf("%s: %s %s, all of which hostsync wrote; delete it once nothing reads it",
			s.Name, tense(r, "left", "leave"), Short(path)))
	}
	if s.Action != "" {
		Say(p.Out, fmt.Sprintf("%s: %s %s", s.Name, tense(r, "sent", "send"), s.Action))
	}
	p.sinkDiff(s.Diffs)
	if s.Reloaded {
		fmt.Fprintf(p.Out, "%s: %s\n", s.Name, tense(r, "reloaded", "reload"))
	}
}

// paths joins the first few of a list of paths.
func (p Printer) paths(list []string) string {
	short := make([]string, len(list))
	for i, path := range list {
		short[i] = Short(path)
	}
	return p.firstFew(short, 3)
}

// LinesInWords moves each line number into the message, for diagnostics that
// are printed under another name than their table's.
func LinesInWords(found []hosttab.Diagnostic) []hosttab.Diagnostic {
	found = slices.Clone(found)
	for i, d := range found {
		if d.Line > 0 {
			found[i] = hosttab.Diagnostic{
				Severity: d.Severity,
				Message:  fmt.Sprintf("%s (line %d of the table)", d.Message, d.Line),
			}
		}
	}
	return found
}

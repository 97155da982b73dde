package trouble

import (
	"fmt"
	"strings"
	"time"

	"github.com/hostsync/hostsync/internal/tables/merge"
)

// Commands writes out hostsync's commands for one config or job.
type Commands interface {
	Command(name, args string) string
}

// The parts that have no name of their own.
const (
	MainPart = "the table"
	PassPart = "the pass"
)

// ListPart names a list other than the main table as a part.
func ListPart(role merge.Role, name string) string { return role.Noun() + " " + name }

// SinkPart names a sink as a part.
func SinkPart(name string) string { return "sink " + name }

// Event returns "held" or "failed".
func (t Trouble) Event() string {
	if t.IsHold() {
		return "held"
	}
	return "failed"
}

// Headline says what is wrong.
func (t Trouble) Headline() string {
	switch {
	case !t.IsHold() && t.Subject.Kind == Sink:
		return t.Part + ": " + t.Reason
	case !t.IsHold():
		return t.Reason // That of a list starts with its source.
	case t.Subject.Kind == Sink:
		return fmt.Sprintf("%s is held: %s", t.Part, t.Reason)
	case t.Part == MainPart:
		return fmt.Sprintf("table %s is held: %s", t.Table, t.Reason)
	}
	return fmt.Sprintf("table %s of %s is held: %s", t.Table, t.Part, t.Reason)
}

// Meaning says what the outputs have meanwhile. It is empty if that is not known.
func (t Trouble) Meaning() string {
	switch {
	case t.Subject.Kind == Pass:
		return ""
	case t.Subject.Kind == Sink && t.Cause == Reload:
		return "its output is written, but may not be in use yet"
	case t.Subject.Kind == Sink:
		return "any names that it had installed are still in place"
	case len(t.Replaces) > 0:
		return "it is to replace " + strings.Join(t.Replaces, " and ") + ", whose old names are still in place"
	case t.IsBlocking && t.WayBack != "":
		return "the old names are still in place, and no list comes or goes until it gives a table"
	case t.IsBlocking:
		return "nothing is written until it gives a table"
	case t.InPlace != "":
		return "the old names are still in place"
	case t.Role == merge.Block:
		return "it blocks nothing yet, and the other lists go on"
	case t.Role == merge.Allow:
		return "it unblocks nothing yet, and the other lists go on"
	}
	return "none of its names are installed, and the other lists go on"
}

// Duration says since when the trouble has lasted.
func (t Trouble) Duration() string {
	if t.IsHold() {
		return "held since " + t.TableSince.Format(time.RFC3339)
	}
	return "failing since " + t.Since.Format(time.RFC3339)
}

// Looks returns the commands that show more of a hold, each after its purpose. isStored says
// that commands can name the held table by its ID.
func (t Trouble) Looks(c Commands, isStored bool) (lines []string) {
	if !t.IsHold() {
		return nil
	}
	preview := t.Accept(c) + " --dry-run"
	if t.Subject.Kind == Sink {
		return []string{"to see the new lines: " + preview}
	}
	if isStored && t.InPlace != "" && t.InPlace != t.Table {
		lines = append(lines, "to see every change: "+c.Command("diff", t.InPlace+" "+t.Table))
	}
	if isStored && t.Details != nil && t.Details.HasUnreadable {
		lines = append(lines, "to see every fault: "+c.Command("check", t.Table))
	}
	return append(lines, "to see the outputs' lines: "+preview)
}

// WaysOut returns what the user can do to end the trouble, each after its purpose.
func (t Trouble) WaysOut(c Commands) (lines []string) {
	if t.WayBack != "" {
		lines = append(lines, "to go back: "+t.WayBack)
	}
	if t.Details != nil && t.Details.HowToKeep != "" {
		lines = append(lines, "to keep them: "+t.Details.HowToKeep)
	}
	if t.Details != nil && t.Details.FormerColumns != "" {
		lines = append(lines,
			`to read the former columns, give the source: `+t.Details.FormerColumns+` ("columns" in a config)`)
	}
	switch {
	case t.IsHold() && t.Subject.Kind == Sink:
		lines = append(lines, "to drop them, after a backup: "+t.Accept(c))
	case t.IsHold():
		lines = append(lines, "to install it: "+t.Accept(c))
	}
	return lines
}

// Accept returns the command that ends a hold.
func (t Trouble) Accept(c Commands) string { return c.Command("sync", "--accept "+t.Table) }

// Line says all that matters about the trouble in one sentence.
func (t Trouble) Line(c Commands) string {
	parts := []string{t.Headline()}
	if !t.IsHold() && t.Subject.Kind != Sink {
		parts[0] = "the last pass failed: " + parts[0]
	}
	if meaning := t.Meaning(); meaning != "" {
		parts = append(parts, meaning)
	}
	return strings.Join(append(parts, t.WaysOut(c)...), "; ")
}

// Ending says that the trouble is over. isGone says that its subject has left the config.
func (t Trouble) Ending(isGone bool) string {
	switch {
	case isGone:
		return fmt.Sprintf("%s was removed; it had been %s", t.formerPart(), t.Duration())
	case t.IsHold():
		return fmt.Sprintf("%s is no longer held, as it had been since %s", t.Part, t.Since.Format(time.RFC3339))
	}
	return fmt.Sprintf("%s has recovered from the failure that began at %s", t.Part, t.Since.Format(time.RFC3339))
}

// formerPart is Part for a subject that has left. There is always a main table, so that
// name would be taken for the new one.
func (t Trouble) formerPart() string {
	if t.Part == MainPart {
		return "the former main list"
	}
	return t.Part
}

// A Problem is a trouble as events and JSON give it. It is a contract with users'
// programs: keys may be added, and none may change.
type Problem struct {
	Event string    `json:"event"`
	Part  string    `json:"part"`
	Text  string    `json:"text"`
	Since time.Time `json:"since"`
	Table string    `json:"table,omitempty"` // the ID of a held table
}

// Problems returns some troubles as problems.
func Problems(troubles []Trouble, c Commands) (problems []Problem) {
	for _, t := range troubles {
		problem := Problem{Event: t.Event(), Part: t.Part, Text: t.Reason, Since: t.Since}
		if t.IsHold() {
			problem.Text = t.Line(c)
		}
		if t.Subject.Kind != Sink {
			problem.Table = t.Table
		}
		problems = append(problems, problem)
	}
	return problems
}

package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state/trouble"
)

// Trouble prints what a pass held, and its errors. If only news is wanted, it also
// prints the troubles that have ended, and leaves out those that have been told.
func (p Printer) Trouble(r *pass.Result) {
	if r.IsNews {
		for _, ending := range r.Ended {
			Say(p.Err, "hostsync: "+ending.Words)
		}
	}
	// A pass that could not save its state has no way to know what it has told.
	if r.TroubleIsOld && !r.Unsaved {
		return
	}
	for _, t := range r.Troubles {
		// A hold lasts through an outage of its source, and is worth a reminder then.
		if t.Details != nil || t.IsHold() && r.FailureOf(t.Subject.Owner()) != nil {
			p.trouble(r, t)
		}
	}
}

func (p Printer) trouble(r *pass.Result, t trouble.Trouble) {
	if t.IsHold() {
		Say(p.Err, "hostsync: "+t.Headline())
		p.lost(t)
	} else {
		p.errorWithStack(t.Headline(), t.Details.Err)
	}

	var standing []string
	if !t.Since.IsZero() && !r.DryRun && !r.Unsaved {
		standing = append(standing, t.Duration())
	}
	if meaning := t.Meaning(); meaning != "" && !r.IsRemoval {
		standing = append(standing, meaning)
	}
	if standing != nil {
		Say(p.Err, "  "+strings.Join(standing, "; "))
	}
	// A job has no commands that take an ID, and a dry run does not store the table.
	isStored := !r.DryRun && r.Config.Job == nil
	for _, line := range slices.Concat(t.Looks(r.Config, isStored), t.WaysOut(r.Config)) {
		Say(p.Err, "  "+line)
	}
}

// lost prints the names that a held table would take away, or the lines that a held sink would.
func (p Printer) lost(t trouble.Trouble) {
	if t.Details == nil || len(t.Details.Lost) == 0 {
		return
	}
	lost := t.Details.Lost
	if t.Subject.Kind != trouble.Sink {
		Say(p.Err, fmt.Sprintf("  would %s: %s", t.Details.Fate, p.firstFew(lost, 2*shortListLength)))
		return
	}
	for i, line := range lost {
		if i == mostDiffLines && !p.Verbose {
			fmt.Fprintf(p.Err, "    ... and %d more; --verbose lists them\n", len(lost)-i)
			break
		}
		fmt.Fprintf(p.Err, "    %s\n", printable(line))
	}
}

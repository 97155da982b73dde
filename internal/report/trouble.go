package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/pass"
	"github.com/hostsync/hostsync/internal/state"
)

// Trouble prints what a pass held, and its errors. If only news is wanted, it also
// prints the troubles that have ended, and leaves out those that have been told.
func (p Printer) Trouble(r *pass.Result) {
	if r.IsNews {
		for _, t := range r.Ended {
			fmt.Fprintf(p.Err, "hostsync: %s\n", t.Ending())
		}
	}
	// A pass that could not save its state has no way to know what it has told.
	if r.TroubleIsOld && !r.Unsaved {
		return
	}
	for _, in := range r.Inputs() {
		p.inputTrouble(r, in)
	}
	if err := r.OtherErr(); err != nil {
		p.Error(err)
		p.failingSince(r, pass.PartPass, "")
	}
	for _, s := range r.Sinks {
		if s.Held != nil {
			p.heldSink(r, s)
		}
		if s.Err != nil {
			p.Error(fmt.Errorf("sink %s: %w", s.Name, s.Err))
			p.failingSince(r, pass.SinkPart(s.Name), "any names that it had installed are still in place")
		}
	}
}

func (p Printer) inputTrouble(r *pass.Result, in *pass.InputResult) {
	if in.Held != nil {
		p.heldTable(r, in)
	}
	if in.Failure == nil {
		return
	}
	p.Error(in.Failure)
	if t := in.Accepted; t.ID != "" {
		p.failingSince(r, in.Part(),
			fmt.Sprintf("the old names are still in place (table %s, accepted at %s)", t.ID, formatTime(t.Time)))
	} else if in.Overlay == "" {
		p.failingSince(r, in.Part(), "no output is written until it gives a table")
	} else {
		p.failingSince(r, in.Part(), "it has given no names yet, and the other lists go on")
	}
	// A hold lasts through an outage of its source, and is then not in the input's result.
	isItsHold := func(t state.Trouble) bool { return t.Part == in.Part() && t.Event == string(config.Held) }
	if i := slices.IndexFunc(r.Troubles, isItsHold); i >= 0 && in.Held == nil {
		fmt.Fprintf(p.Err, "  %s\n", r.Troubles[i].Text)
	}
}

// failingSince says how long a part has been failing, and what that means for the user.
func (p Printer) failingSince(r *pass.Result, part, meaning string) {
	since := r.FailingSince(part)
	if since.IsZero() || r.DryRun || r.Unsaved {
		return
	}
	fmt.Fprintln(p.Err, strings.TrimSuffix(fmt.Sprintf("  failing since %s; %s", formatTime(since), meaning), "; "))
}

func (p Printer) heldTable(r *pass.Result, in *pass.InputResult) {
	h, accepted := in.Held, in.Accepted.ID
	name := "table " + h.ID
	if in.Overlay != "" {
		name += " of " + in.Part()
	}
	fmt.Fprintf(p.Err, "hostsync: %s is held: %s\n", name, h.Reason)
	if len(h.Lost) > 0 {
		fmt.Fprintf(p.Err, "  would vanish or move: %s\n", p.firstFew(h.Lost, 2*shortListLength))
	}
	if accepted != "" && !r.DryRun {
		fmt.Fprintf(p.Err, "  held since %s; the old names are still in place\n", formatTime(h.Since))
	}
	// These two commands need a config, and read the held table from the state, where a dry run does not put it.
	isReadable := !r.DryRun && r.Config.Job == nil && accepted != h.ID
	if isReadable && accepted != "" && len(in.Changes) > 0 {
		fmt.Fprintf(p.Err, "  to see every change: %s\n", r.Config.Command("diff", accepted+" "+h.ID))
	}
	if isReadable && h.Unreadable > 0 {
		fmt.Fprintf(p.Err, "  to see every fault: %s\n", r.Config.Command("check", h.ID))
	}
	accept := r.Config.AcceptCommand(h.ID)
	fmt.Fprintf(p.Err, "  to see the outputs' lines: %s --dry-run\n", accept)
	fmt.Fprintf(p.Err, "  to install it: %s\n", accept)
}

func (p Printer) heldSink(r *pass.Result, s pass.SinkResult) {
	h := s.Held
	fmt.Fprintf(p.Err, "hostsync: sink %s is held: %s\n", s.Name, h.Reason)
	for i, record := range h.Lost {
		if i == mostDiffLines && !p.Verbose {
			fmt.Fprintf(p.Err, "    ... and %d more; --verbose lists them\n", len(h.Lost)-i)
			break
		}
		fmt.Fprintf(p.Err, "    %s\n", printable(record))
	}
	fmt.Fprintf(p.Err, "  to keep them: %s\n", h.Advice)
	fmt.Fprintf(p.Err, "  to see the new lines: %s --dry-run\n", r.Config.AcceptCommand(h.ID))
	fmt.Fprintf(p.Err, "  to drop them, after a backup: %s\n", r.Config.AcceptCommand(h.ID))
}

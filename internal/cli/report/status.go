package report

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/hostsync/hostsync/internal/state/health"
)

// Status prints a status. Its first word is for monitors.
func (p Printer) Status(s *health.Status) {
	colour := red
	if s.OK() {
		colour = green
	}
	fmt.Fprintln(p.Out, colourFunc(p.Out)(colour, s.Status))
	for _, problem := range s.Problems {
		Say(p.Out, "  "+problem)
	}
	out := tabwriter.NewWriter(p.Out, 0, 0, 2, ' ', 0)
	table := func(label, name string, list health.Overlay) {
		if t := list.Table; t != nil {
			fmt.Fprintf(out, "%s\t%s%s, %s\n", label, name, t.ID, describeTable(t.Version, t.Entries, list.Role))
		}
		if list.RolledBack != "" {
			fmt.Fprintf(out, "rolled back\tfrom %s, until the source publishes another\n", list.RolledBack)
		}
	}
	if !s.HasNoMainTable {
		table("table", "", health.Overlay{Table: s.Table, RolledBack: s.RolledBack})
	}
	for _, o := range s.Overlays {
		table(o.Role.Noun(), o.Name+": ", o)
	}
	fmt.Fprintf(out, "last pass\t%s\nlast success\t%s\nlast change\t%s\n",
		formatTime(s.LastPass), formatTime(s.LastSuccess), formatTime(s.LastChange))
	if !s.FailingSince.IsZero() {
		fmt.Fprintf(out, "failing since\t%s; any old names are still in place\n", formatTime(s.FailingSince))
	}
	list := func(label string, parts []health.Part) {
		for _, part := range parts {
			outcome, _, _ := strings.Cut(cmp.Or(part.Error, "ok"), "\n")
			if part.IsHeld {
				outcome = "held, as above"
			} else if part.IsAProblem {
				outcome = "failed, as above"
			}
			fmt.Fprintf(out, "%s\t%s: %s\n", label, Short(part.Name), outcome)
		}
	}
	list("source", s.Sources)
	list("sink", s.Sinks)
	_ = out.Flush() // Out remembers its errors.
}

func formatTime(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return t.Format(time.RFC3339)
}

package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A CheckedConfig is the outcome of checking a config or a job.
type CheckedConfig struct {
	Path    string
	Config  *config.Config // nil if it cannot be read at all
	Faults  error          // with a line for each
	Answers []Answer       // to a test event, if one was sent
}

// An Answer is what a notifier made of a test event.
type Answer struct {
	Name string `json:"name"`
	OK   bool   `json:"ok"`
	Text string `json:"answer"`
}

// OK reports whether the config has no fault, and every notifier that was tested has taken its event.
func (c CheckedConfig) OK() bool {
	return c.Faults == nil && !slices.ContainsFunc(c.Answers, func(a Answer) bool { return !a.OK })
}

func (c CheckedConfig) warnings() []string {
	if c.Config == nil {
		return nil
	}
	return c.Config.Warnings
}

// Config prints a config's warnings, and what it has in it if it is good. It leaves the faults to the caller.
func (p Printer) Config(c CheckedConfig) {
	for _, warning := range c.warnings() {
		Say(p.Err, warning)
	}
	if c.Faults != nil {
		return
	}
	cfg := c.Config
	counts := []string{count(len(cfg.Sources), "source"), count(len(cfg.Overlays), "overlay")}
	if len(cfg.Block)+len(cfg.Allow) > 0 {
		counts = append(counts, count(len(cfg.Block), merge.Block.Noun()), count(len(cfg.Allow), merge.Allow.Noun()))
	}
	counts = append(counts, count(len(cfg.Sinks), "sink"))
	name := Short(cfg.Path)
	if cfg.Job != nil {
		name = "the job for " + cfg.Job.Hosts
	}
	Say(p.Out, fmt.Sprintf("%s: no errors; %s", name, strings.Join(counts, ", ")))

	for _, answer := range c.Answers {
		outcome := "ok"
		if !answer.OK {
			outcome = "failed"
		}
		Say(p.Out, fmt.Sprintf("notify %s: %s: %s", answer.Name, outcome, answer.Text))
	}
}

package pass

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/notify/fleet"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/health"
)

// report tells each source that has the key report how the pass has left this machine. It is a
// request of its own, because the one for the table comes before that is known.
func (p Pass) report(ctx context.Context, result *Result) {
	reports := func(s config.Source) bool { return s.Report }
	lists := p.Config.Lists()
	if !slices.ContainsFunc(lists, func(l config.List) bool { return slices.ContainsFunc(l.Sources, reports) }) {
		return
	}
	now := p.now()
	report := fleet.Report{
		Status: new(health.Checker).Check(p.Config, now).Status,
		Within: health.StaleAt(p.Config, now).Sub(now),
	}
	report.Name, report.ID = identity(p.Config)
	if result.Unsaved {
		report.Status = "failing"
	}
	tables := installedTables(p.Config)
	for i, list := range lists {
		report.Table = tables[i]
		for _, source := range list.Sources {
			if source.Report {
				sendReport(ctx, source, report)
			}
		}
	}
}

// identity returns the machine's name, and what tells this config or job from others with that name.
func identity(cfg *config.Config) (name, id string) {
	name, _ = os.Hostname()
	machine, _ := os.ReadFile("/etc/machine-id") // Only some systems have it. It must not be shown as it is.
	return cmp.Or(name, "unnamed"), state.ID(fmt.Append(machine, cfg.StateDir))[:8]
}

// installedTables returns the ID of the installed table of each of a config's lists, or "".
func installedTables(cfg *config.Config) []string {
	ids := make([]string, len(cfg.Lists()))
	st, err := state.Store{Dir: cfg.StateDir}.Load()
	if err != nil || !st.Removed.IsZero() {
		return ids
	}
	for i, list := range cfg.FindLists(st) {
		if list != nil {
			member, _ := st.Installed().Member(list.Number)
			ids[i] = member.ID
		}
	}
	return ids
}

// sendReport does not say if it fails. The fetch has reported a hub that is down, and the hub shows
// a machine that has fallen silent.
func sendReport(ctx context.Context, source config.Source, report fleet.Report) {
	opts, err := source.Options()
	if err != nil {
		return
	}
	opts.MaxTime = 10 * time.Second
	opts.Headers = map[string]string{fleet.Header: report.String()}
	maps.Copy(opts.Headers, source.Headers)
	_ = source.Source.Head(ctx, opts)
}

// Package metrics serves the status of an agent to monitors, over HTTP.
package metrics

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/hostsync/hostsync/internal/fleet"
	"github.com/hostsync/hostsync/internal/health"
)

// Handler serves /healthz and /metrics. It calls status for each request, and clients for the metrics.
func Handler(status func() *health.Status, clients func() (all []fleet.Client, isHub bool)) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /metrics", func(w http.ResponseWriter, _ *http.Request) {
		var p page
		p.addRuntime()
		p.addStatus(status())
		if all, isHub := clients(); isHub {
			p.addClients(all)
		}
		w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
		_, _ = p.WriteTo(w) // If this fails, the client has gone.
	})
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		s := status()
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		if !s.OK() {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		fmt.Fprintln(w, strings.Join(append([]string{s.Status}, s.Problems...), "\n"))
	})
	return mux
}

func (p *page) addStatus(s *health.Status) {
	entries := 0
	if s.Table != nil {
		entries = s.Table.Entries
	}
	p.gauge("hostsync_healthy", "Whether the status is ok.", oneIf(s.OK()))
	p.gauge("hostsync_stale", "Whether a successful pass is overdue.", oneIf(s.Stale))
	p.gauge("hostsync_held", "Whether a table or a sink waits for --accept.", oneIf(s.Held != nil))
	p.gauge("hostsync_entries", "Entries in the accepted table.", float64(entries))
	if s.Table != nil {
		p.describe("hostsync_table_info", "gauge", "The ID of the installed main table, as a label.")
		p.sample("hostsync_table_info"+label("id", s.Table.ID), 1)
	}
	p.gauge("hostsync_last_pass_timestamp_seconds", "When the last pass ran, or 0.", unixTime(s.LastPass))
	p.gauge("hostsync_last_success_timestamp_seconds",
		"When a pass last ended with nothing failed or held, or 0.", unixTime(s.LastSuccess))
	p.gauge("hostsync_last_change_timestamp_seconds", "When an accepted table last changed, or 0.",
		unixTime(s.LastChange))
	p.gauge("hostsync_events_waiting", "Events that notifiers have yet to get.", float64(s.EventsWaiting))
	p.gauge("hostsync_config_refused", "Whether the last reload failed, so that an old config is in use.",
		oneIf(s.IsConfigRefused))
	p.addParts("source", "Whether the source gave a table, for each that the last pass tried.", s.Sources)
	p.addParts("sink", "Whether the last pass brought the sink up to date, and its files still are.", s.Sinks)
}

func (p *page) addClients(clients []fleet.Client) {
	p.describe("hostsync_clients", "gauge", "Followers that report to the hub, by how they stand.")
	counts := fleet.Count(clients)
	for _, state := range fleet.States {
		p.sample("hostsync_clients"+label("state", string(state)), float64(counts[state]))
	}
	for i, c := range clients {
		if i == 0 {
			p.describe("hostsync_client_info", "gauge", "How each follower stands, as a label.")
		}
		p.sample("hostsync_client_info"+label("name", c.Name, "id", c.ID, "state", string(c.State)), 1)
	}
}

// addParts adds a gauge with a sample for each source, or for each sink.
func (p *page) addParts(kind, help string, parts []health.Part) {
	metric := "hostsync_" + kind + "_up"
	seen := map[string]bool{} // Two sources have one name if they differ only in their secrets.
	for i, part := range parts {
		if i == 0 {
			p.describe(metric, "gauge", help)
		}
		labels := label(kind, part.Name)
		if !seen[labels] {
			seen[labels] = true
			p.sample(metric+labels, oneIf(part.OK))
		}
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// unixTime returns 0 for the zero time.
func unixTime(t time.Time) float64 { return float64(max(0, t.Unix())) }

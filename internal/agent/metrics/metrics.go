// Package metrics serves the status of an agent to monitors, over HTTP.
package metrics

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/hostsync/hostsync/internal/notify/fleet"
	"github.com/hostsync/hostsync/internal/state/health"
)

// Handler serves /healthz and /metrics. It calls status for each request, and clients for the metrics.
func Handler(status func() *health.Status, clients func() (all []fleet.Client, isHub bool)) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		collector(func(p page) {
			p.addStatus(status())
			if all, isHub := clients(); isHub {
				p.addClients(all)
			}
		}),
	)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		ErrorHandling: promhttp.ContinueOnError,
	}))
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

// A collector adds our own metrics to a page, each time that they are asked for.
type collector func(page)

// Describe describes nothing, because which metrics there are depends on the status.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) { c(metrics) }

// A page takes the metrics for one request.
type page chan<- prometheus.Metric

// gauge adds one value. labels has the name and the text of each label in turn.
func (p page) gauge(name, help string, value float64, labels ...string) {
	texts := prometheus.Labels{}
	for pair := range slices.Chunk(labels, 2) {
		texts[pair[0]] = strings.ToValidUTF8(pair[1], "?")
	}
	p <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, texts), prometheus.GaugeValue, value)
}

func (p page) addStatus(s *health.Status) {
	entries := 0
	if s.Table != nil {
		entries = s.Table.Entries
	}
	p.gauge("hostsync_healthy", "Whether the status is ok.", oneIf(s.OK()))
	p.gauge("hostsync_stale", "Whether a successful pass is overdue.", oneIf(s.Stale))
	p.gauge("hostsync_held", "Whether a table or a sink waits for --accept.", oneIf(s.Held != nil))
	p.gauge("hostsync_entries", "Entries in the accepted table.", float64(entries))
	if s.Table != nil {
		p.gauge("hostsync_table_info", "The ID of the installed main table, as a label.", 1, "id", s.Table.ID)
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

func (p page) addClients(clients []fleet.Client) {
	counts := fleet.Count(clients)
	for _, state := range fleet.States {
		p.gauge("hostsync_clients", "Followers that report to the hub, by how they stand.", float64(counts[state]),
			"state", string(state))
	}
	for _, c := range clients {
		p.gauge("hostsync_client_info", "How each follower stands, as a label.", 1,
			"name", c.Name, "id", c.ID, "state", string(c.State))
	}
}

// addParts adds a gauge with a sample for each source, or for each sink.
func (p page) addParts(kind, help string, parts []health.Part) {
	seen := map[string]bool{} // Two sources have one name if they differ only in their secrets.
	for _, part := range parts {
		if !seen[part.Name] {
			seen[part.Name] = true
			p.gauge("hostsync_"+kind+"_up", help, oneIf(part.OK), kind, part.Name)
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

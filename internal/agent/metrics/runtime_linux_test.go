package metrics

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/common/expfmt"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestTheRuntimesMetricsAreThoseOfThePrometheusClient(t *testing.T) {
	// The runtime can move a value between two readings, but only a wrong value differs every time.
	var differences []string
	for range 20 {
		differences = differencesFromTheLibrary(t)
		if len(differences) == 0 {
			return
		}
	}
	t.Error(strings.Join(differences, "\n"))
}

func differencesFromTheLibrary(t *testing.T) (differences []string) {
	t.Helper()
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	library := func() map[string]float64 {
		families, err := registry.Gather()
		testenv.Check(t, err)
		var text strings.Builder
		for _, family := range families {
			_, err := expfmt.MetricFamilyToText(&text, family)
			testenv.Check(t, err)
		}
		return samplesOf(t, text.String())
	}

	// Each of our values must lie between the library's from just before and just after.
	// With no collection in between, they move only a little, and mostly one way.
	runtime.GC()
	runtime.GC()
	defer debug.SetGCPercent(debug.SetGCPercent(10_000))
	before := library()
	var p page
	p.addRuntime()
	ours := samplesOf(t, p.String())
	after := library()

	testenv.Equal(t, len(ours), len(before))
	for series := range before {
		low, high := min(before[series], after[series]), max(before[series], after[series])
		margin := high / 100
		if strings.Contains(series, "inuse") || strings.Contains(series, "objects") ||
			strings.Contains(series, "other_sys") {
			margin = high / 2 // The library's own work shows in these.
		}
		if strings.Contains(series, "time_seconds") || strings.Contains(series, "open_fds") {
			margin = 1
		}
		if series == "go_goroutines" || series == "go_threads" {
			margin = 4 // The library gathers on goroutines of its own.
		}
		value, exists := ours[series]
		if !exists || math.IsNaN(value) || value < low-margin || value > high+margin {
			const format = "%s is %v (there: %v), and the library has %v to %v"
			differences = append(differences, fmt.Sprintf(format, series, value, exists, low, high))
		}
	}
	return differences
}

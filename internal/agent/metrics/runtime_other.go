//go:build !linux

package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/common/expfmt"
)

// addRuntime adds the Prometheus client's metrics of the Go runtime and of the process.
func (p *page) addRuntime() {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	families, _ := registry.Gather() // After an error it still gives those that it could gather.
	for _, family := range families {
		_, _ = expfmt.MetricFamilyToText(p, family) // Writing to memory cannot fail.
	}
}

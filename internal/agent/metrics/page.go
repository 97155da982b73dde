package metrics

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
)

// A page is some metrics in Prometheus's text format.
type page struct{ bytes.Buffer }

func (p *page) gauge(name, help string, value float64) {
	p.describe(name, "gauge", help)
	p.sample(name, value)
}

// describe comes once, before the samples of a metric.
func (p *page) describe(name, metricType, help string) {
	fmt.Fprintf(p, "# HELP %s %s\n# TYPE %[1]s %[3]s\n", name, help, metricType)
}

// sample adds one value. series is the metric's name, and any labels.
func (p *page) sample(series string, value float64) {
	fmt.Fprintln(p, series, strconv.FormatFloat(value, 'g', -1, 64))
}

// label returns text like {sink="hosts"}.
func label(name, value string) string {
	escaped := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(strings.ToValidUTF8(value, "?"))
	return "{" + name + `="` + escaped + `"}`
}

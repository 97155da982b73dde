package metrics

import (
	"bytes"
	"fmt"
	"slices"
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

// label returns text like {sink="hosts"}, given the name and the value of each label in turn.
func label(namesAndValues ...string) string {
	escapes := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)
	var labels []string
	for pair := range slices.Chunk(namesAndValues, 2) {
		labels = append(labels, pair[0]+`="`+escapes.Replace(strings.ToValidUTF8(pair[1], "?"))+`"`)
	}
	return "{" + strings.Join(labels, ",") + "}"
}

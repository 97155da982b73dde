package metrics

import (
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/hostsync/hostsync/internal/notify/fleet"
	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/testenv"
)

// samplesOf checks a page with Prometheus's own parser, and returns its values by series.
// The type of each metric is among them, as a series with the value 0.
func samplesOf(t *testing.T, text string) map[string]float64 {
	t.Helper()
	parser := expfmt.NewTextParser(model.LegacyValidation)
	_, err := parser.TextToMetricFamilies(strings.NewReader(text))
	testenv.Check(t, err)

	samples := map[string]float64{}
	for line := range strings.SplitSeq(strings.TrimSpace(text), "\n") {
		if strings.HasPrefix(line, "# TYPE") {
			samples[line] = 0
		} else if !strings.HasPrefix(line, "#") {
			cut := strings.LastIndexByte(line, ' ')
			samples[line[:cut]], err = strconv.ParseFloat(line[cut+1:], 64)
			testenv.Check(t, err)
		}
	}
	return samples
}

func TestAStatusBecomesGaugesAndAHealthCheck(t *testing.T) {
	handler := Handler(func() *health.Status {
		return &health.Status{
			Status:   "failing",
			Problems: []string{"a sink has failed"},
			Table:    &health.Table{Entries: 7},
			LastPass: time.Unix(1000, 0),
			Sources:  []health.Part{{Name: "twin", OK: true}, {Name: "twin"}},
			Sinks:    []health.Part{{Name: "a \"b\"\\\n\xff"}},
		}
	}, func() ([]fleet.Client, bool) {
		return []fleet.Client{{Report: fleet.Report{Name: `a"} 9`, ID: "1"}, State: fleet.Held}}, true
	})
	get := func(path string) *httptest.ResponseRecorder {
		response := httptest.NewRecorder()
		handler.ServeHTTP(response, httptest.NewRequest(http.MethodGet, path, nil))
		return response
	}

	samples := samplesOf(t, get("/metrics").Body.String())
	for series, want := range map[string]float64{
		"hostsync_healthy":                                        0,
		`hostsync_clients{state="held"}`:                          1,
		`hostsync_client_info{id="1",name="a\"} 9",state="held"}`: 1,
		"hostsync_entries":                                        7,
		"hostsync_last_pass_timestamp_seconds":                    1000,
		"hostsync_last_success_timestamp_seconds":                 0,
		`hostsync_source_up{source="twin"}`:                       1,
		`hostsync_sink_up{sink="a \"b\"\\\n?"}`:                   0,
	} {
		if got, exists := samples[series]; got != want || !exists {
			t.Errorf("%s is %v (there: %v), want %v", series, got, exists, want)
		}
	}
	testenv.Equal(t, get("/healthz").Code, http.StatusServiceUnavailable)
	testenv.Equal(t, get("/healthz").Body.String(), "failing\na sink has failed\n")
}

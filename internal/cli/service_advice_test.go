package cli

import (
	"path/filepath"
	"testing"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/testenv"
)

func TestCronIsAdvisedOnlyIfItCanDoTheWork(t *testing.T) {
	for keys, want := range map[string]string{
		"":                     "cron run this instead: hostsync sync",
		"watch: true":          "running instead: hostsync run",
		"listen: {web: 8080}":  "running instead: hostsync run",
		"listen: {http: 9100}": "running instead: hostsync run",
	} {
		text := "sources: hosts.txt\nsinks: {type: json, path: out}\n" + keys
		cfg, err := config.Parse([]byte(text), filepath.Join(t.TempDir(), "c.yaml"))
		testenv.Check(t, err)
		testenv.Contains(t, adviceWithoutAService(cfg), want)
	}
}

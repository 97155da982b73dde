package service

import (
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// A Record says what the installed service runs, so that other commands can warn if they work against it.
type Record struct {
	// Config is the path of the config, or of the job's file.
	Config string `json:"config"`
	// Hosts is the hosts file, if it is a job.
	Hosts string `json:"hosts,omitempty"`
	// Run and Remove are those commands for it.
	Run    string `json:"run"`
	Remove string `json:"remove"`
}

func recordFile() string { return filepath.Join(config.SystemStateFolder(), "service.json") }

// Installed returns the record of the service, or the zero Record if there is none.
func Installed() (r Record) {
	data, _ := os.ReadFile(recordFile())
	_ = json.Unmarshal(data, &r)
	return r
}

func planRecord(cfg *config.Config) Step {
	r := Record{Config: cfg.Path, Run: cfg.Command("run", ""), Remove: cfg.Command("remove", "")}
	if cfg.Job != nil {
		r.Hosts = cfg.Job.Hosts
	}
	return stepOf("note what it runs in "+recordFile(), func() error {
		data, _ := json.MarshalIndent(r, "", "  ") // Strings can always be encoded.
		return safefile.Writer{}.WriteFile(recordFile(), append(data, '\n'), 0)
	})
}

func planRemovalOfRecord() []Step {
	if !exists(recordFile()) {
		return nil
	}
	return []Step{stepOf("remove "+recordFile(), func() error { return os.Remove(recordFile()) })}
}

// Rivalry returns a warning if the service runs a job whose block a config keeps too, and otherwise "".
func (r Record) Rivalry(cfg *config.Config) string {
	if r.Hosts == "" || safefile.IsSameFile(r.Config, cfg.Path) || !cfg.KeepsPlainBlockIn(r.Hosts) {
		return ""
	}
	return "warning: the service runs another job for " + r.Hosts + ", and each will undo the other; " +
		"to have it run this instead: " + cfg.Command("service install", "")
}

// This is hostsync with one more sink, which lists the hosts for Prometheus to scrape.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/netip"
	"strings"

	"github.com/hostsync/hostsync"
	"github.com/hostsync/hostsync/sink"
)

func main() {
	sink.Register("prometheus", func() sink.Sink { return &Targets{Port: 9100} })
	hostsync.Main()
}

// Targets keeps a file for Prometheus's file_sd_configs.
type Targets struct {
	sink.OneFile `yaml:",inline"` // This brings the keys path, check, mode and in_place.
	Port         uint16           `yaml:"port"`
}

// Prepare checks the keys.
func (t *Targets) Prepare(dir string) error {
	if t.Port == 0 {
		return &sink.KeyError{Key: "port", Err: errors.New("cannot be 0; give the exporter's port")}
	}
	return t.OneFile.Prepare(dir)
}

// A group is one item of the file.
type group struct {
	Targets []netip.AddrPort  `json:"targets"`
	Labels  map[string]string `json:"labels"`
}

// Plan says what the file should hold. It writes nothing itself.
func (t *Targets) Plan(_ context.Context, in sink.Input) (sink.Plan, error) {
	groups := []group{}
	for _, entry := range in.Table.Entries {
		if entry.Kind.IsMachine() && len(entry.Addrs) > 0 && entry.Addrs[0].IsGlobalUnicast() {
			groups = append(groups, group{
				Targets: []netip.AddrPort{netip.AddrPortFrom(entry.Addrs[0], t.Port)},
				Labels:  map[string]string{"instance": strings.ToLower(entry.Name())},
			})
		}
	}
	return t.PlanFile(func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(groups)
	}), nil
}

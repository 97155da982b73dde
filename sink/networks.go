package sink

import (
	"context"
	"io"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
)

func init() { Register("networks", func() Sink { return new(Networks) }) }

// Networks keeps a networks(5) file.
type Networks struct {
	OneFile `yaml:",inline"`
}

// Select implements [Selector]. The names in this output are those of the nets.
func (s *Networks) Select(t *hosttab.Table) (*hosttab.Table, error) {
	nets := new(hosttab.Table)
	for _, e := range t.Entries {
		if e.Kind == hosttab.Net && len(e.Addrs) > 0 {
			e.Kind = hosttab.Host // The guard counts only hosts and gateways, so each net is shown to it as a host.
			nets.Entries = append(nets.Entries, e)
		}
	}
	return nets, nil
}

// Plan implements [Sink].
func (s *Networks) Plan(_ context.Context, in Input) (Plan, error) {
	return s.PlanFile(in.withDiagnostics(func(w io.Writer) ([]hosttab.Diagnostic, error) {
		return convert.Networks(w, in.Table)
	})), nil
}

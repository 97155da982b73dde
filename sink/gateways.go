package sink

import (
	"cmp"
	"context"
	"io"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
)

func init() { Register("gateways", func() Sink { return new(Gateways) }) }

// Gateways keeps routed's /etc/gateways.
type Gateways struct {
	OneFile                 `yaml:",inline"`
	convert.GatewaysOptions `yaml:",inline"`
}

// Prepare implements [Sink].
func (s *Gateways) Prepare(dir string) error {
	return cmp.Or(s.OneFile.Prepare(dir), s.Validate())
}

// Select implements [Selector]. The routes come from the gateways alone.
func (s *Gateways) Select(t *hosttab.Table) (*hosttab.Table, error) {
	return selectEntries(t, func(e *hosttab.Entry) bool { return e.Kind == hosttab.Gateway }), nil
}

// Plan implements [Sink].
func (s *Gateways) Plan(_ context.Context, in Input) (Plan, error) {
	return s.PlanFile(in.withDiagnostics(func(w io.Writer) ([]hosttab.Diagnostic, error) {
		return convert.Gateways(w, in.Table, s.GatewaysOptions)
	})), nil
}

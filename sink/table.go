package sink

import (
	"context"
	"io"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
)

func init() { Register("table", func() Sink { return new(Table) }) }

// Table keeps the table as clean RFC 952 text.
type Table struct {
	OneFile `yaml:",inline"`
	// Reader limits the text to what an old program can load.
	Reader convert.Reader `yaml:"reader"`
}

// Plan implements [Sink].
func (s *Table) Plan(_ context.Context, in Input) (Plan, error) {
	return s.PlanFile(in.withDiagnostics(func(w io.Writer) ([]hosttab.Diagnostic, error) {
		return convert.Table(w, in.Table, convert.TableOptions{Header: true, Reader: s.Reader})
	})), nil
}

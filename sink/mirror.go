package sink

import (
	"context"
	"path/filepath"

	"github.com/hostsync/hostsync/internal/input/signature"
)

func init() { Register("mirror", func() Sink { return new(Mirror) }) }

// Mirror keeps the bytes that were fetched, and beside them their signature,
// for an FTP or web server to publish. A selection from the table has neither,
// and is written as [Table] would write it.
type Mirror struct {
	OneFile `yaml:",inline"`
}

// PathFor implements [FileNamer].
func (s *Mirror) PathFor(name string) string {
	if name != filepath.Base(s.Path)+signature.Suffix {
		return ""
	}
	return s.Path + signature.Suffix
}

// Plan implements [Sink].
func (s *Mirror) Plan(ctx context.Context, in Input) (Plan, error) {
	if in.Raw == nil {
		return (&Table{OneFile: s.OneFile}).Plan(ctx, in)
	}
	plan := s.PlanFile(writeBytes(in.Raw))
	if in.Signature != nil {
		plan.Files = append(plan.Files, s.file(s.Path+signature.Suffix, writeBytes(in.Signature)))
	}
	return plan, nil
}

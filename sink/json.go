package sink

import (
	"context"
	"io"

	"github.com/hostsync/hostsync/convert"
)

func init() { Register("json", func() Sink { return new(JSON) }) }

// JSON keeps the whole table in a JSON file.
type JSON struct {
	OneFile `yaml:",inline"`
}

// Plan implements [Sink].
func (s *JSON) Plan(_ context.Context, in Input) (Plan, error) {
	return s.PlanFile(func(w io.Writer) error { return convert.JSON(w, in.Table) }), nil
}

package sink

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"strings"
	"time"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/command"
	"github.com/hostsync/hostsync/internal/support/option"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

func init() { Register("exec", func() Sink { return new(Exec) }) }

// Exec runs a command when the table changes, and on each later pass until it
// succeeds. Its standard input is one JSON object: "table", and "diff" from
// the last table that the command took.
type Exec struct {
	Command []string `yaml:"command" is:"command"`
	// Timeout is how long the command may run. The default is a minute.
	Timeout time.Duration `yaml:"timeout"`

	dir string
}

// Prepare implements [Sink]. The command will run in dir.
func (s *Exec) Prepare(dir string) error {
	s.dir = dir
	if len(s.Command) == 0 {
		return option.Errorf("command", "is not set; give it as a list, such as [./load-inventory]")
	}
	return nil
}

// Target names the program. Its arguments may be secret, so it gives only a checksum of them.
func (s *Exec) Target() string {
	return s.Command[0] + " #" + string(safefile.SumOf([]byte(strings.Join(s.Command, "\x00"))))[:6]
}

// Plan implements [Sink]. The memo is the last table that the command took.
func (s *Exec) Plan(_ context.Context, in Input) (Plan, error) {
	var table bytes.Buffer
	if err := convert.JSON(&table, in.Table); err != nil || bytes.Equal(table.Bytes(), in.Memo) {
		return Plan{}, err
	}
	last, _, err := hosttab.Parse(in.Memo, hosttab.Options{Format: hosttab.JSON})
	if err != nil && in.Memo != nil {
		in.warn("the state's copy of the last table that the command took is damaged; every entry counts as added")
	}
	plan := Plan{Memo: table.Bytes()}
	changes := hosttab.Diff(cmp.Or(last, &hosttab.Table{}), in.Table)
	if len(changes) == 0 {
		return plan, nil
	}
	var diff bytes.Buffer
	if err := convert.DiffJSON(&diff, changes); err != nil {
		return Plan{}, err
	}
	plan.Action = &Action{
		Summary: "the table to " + s.Command[0],
		Check:   func(context.Context) error { return s.runner().CheckStart(s.Command) },
		Diff:    func() string { return entryLines(changes) },
		Do: func(ctx context.Context, _ func([]byte) error) error {
			stdin := io.MultiReader(
				strings.NewReader(`{"format": 1, "table": `), bytes.NewReader(table.Bytes()),
				strings.NewReader(`, "diff": `), bytes.NewReader(diff.Bytes()),
				strings.NewReader("}\n"),
			)
			return s.runner().Run(ctx, s.Command, stdin)
		},
	}
	return plan, nil
}

func (s *Exec) runner() command.Runner { return command.Runner{Dir: s.dir, Timeout: s.Timeout} }

// entryLines lists the old entries of some changes after "-", and then the new
// ones after "+", as RFC 952 writes them.
func entryLines(changes []hosttab.Change) string {
	var before, after hosttab.Table
	for _, c := range changes {
		if c.Old != nil {
			before.Entries = append(before.Entries, *c.Old)
		}
		if c.New != nil {
			after.Entries = append(after.Entries, *c.New)
		}
	}
	return markedEntries("-", &before) + markedEntries("+", &after)
}

func markedEntries(mark string, t *hosttab.Table) string {
	var plain, marked strings.Builder
	_, _ = convert.Table(&plain, t, convert.TableOptions{}) // Writing to memory cannot fail.
	for line := range strings.Lines(plain.String()) {
		marked.WriteString(mark + line)
	}
	return marked.String()
}

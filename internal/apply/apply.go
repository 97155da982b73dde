// Package apply carries out the plans of sinks. Every sink's files are staged, checked and
// installed here, and dry runs use the same code.
package apply

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/support/command"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/sink"
)

// MostTries is how often a sink should plan for a file that someone else keeps changing.
const MostTries = 5

// An Applier carries out plans. If Files.DryRun is set it changes nothing, but
// fails where it can tell that the change would.
type Applier struct {
	Files  safefile.Writer
	Runner command.Runner
	// Diff asks for the diffs of what changes.
	Diff bool
	// Pending is the [sink.Input.Pending] that the plan was made from.
	Pending map[string][]byte
	// Commit, if set, is called when all has been staged and checked and
	// something is about to change. An error from it stops that.
	Commit func([]Change) error
	// Remember keeps the memos of an action. A plan with one needs it.
	Remember func(memo []byte) error
}

// A Change is a file of a plan whose new content is staged.
type Change struct {
	sink.File
	Staged *safefile.Staged
}

// An Outcome is what a plan changed, or in a dry run would change. After an
// error it has what was changed before that.
type Outcome struct {
	Written []string
	Action  string                  // the summary of the action, if there was one
	Diffs   []Diff                  // if they were asked for
	Sums    map[string]safefile.Sum // of every file of the plan
}

// Changed reports whether anything changed.
func (o Outcome) Changed() bool { return len(o.Written) > 0 || o.Action != "" }

// Apply stages every file, checks those that changed, and only then installs
// any. If it fails with [safefile.ErrConflict], the sink should plan again.
func (a Applier) Apply(ctx context.Context, plan sink.Plan) (Outcome, error) {
	var paths []string
	for _, f := range plan.Files {
		paths = append(paths, f.Path)
	}
	for _, dir := range Folders(paths) {
		release := a.Files.LockFolder(ctx, dir)
		defer release()
	}

	out := Outcome{Sums: map[string]safefile.Sum{}}
	var changes []Change
	for _, f := range plan.Files {
		staged, err := a.stage(f)
		if err != nil {
			return out, err
		}
		defer staged.Discard()
		out.Sums[f.Path] = staged.Sum
		pending, isPending := a.Pending[f.Path]
		if !staged.Changed || isPending && staged.Sum == safefile.SumOf(pending) {
			continue
		}
		if err := a.check(ctx, f, staged.Temp); err != nil {
			return out, err
		}
		changes = append(changes, Change{f, staged})
	}
	if len(changes) == 0 && plan.Action == nil {
		return out, nil
	}
	if err := context.Cause(ctx); err != nil {
		return out, err
	}
	if a.Commit != nil {
		if err := a.Commit(changes); err != nil {
			return out, err
		}
	}

	for _, change := range changes {
		if err := a.install(change, &out); err != nil {
			return out, err
		}
	}
	if plan.Action == nil {
		return out, nil
	}
	err := a.act(ctx, plan.Action, &out)
	return out, err
}

func (a Applier) stage(f sink.File) (*safefile.Staged, error) {
	files := a.Files
	owner, err := safefile.LookUpOwner(f.Owner, f.Group)
	if err != nil {
		return nil, err
	}
	files.InPlace, files.Owner = f.InPlace, owner
	staged, err := files.Stage(f.Path, f.Mode, f.Write)
	if err != nil {
		return nil, err
	}
	staged.Base = f.Base
	return staged, nil
}

// install puts one file in place, and adds that to the outcome.
func (a Applier) install(change Change, out *Outcome) error {
	var diffs []Diff
	if a.Diff {
		diff, err := change.diff()
		if err != nil {
			return err
		}
		diffs = []Diff{diff}
	}
	err := change.Staged.Install()
	// A dry run shows the change even if it could not be made.
	if err == nil || a.Files.DryRun {
		out.Diffs = append(out.Diffs, diffs...)
	}
	if err == nil {
		out.Written = append(out.Written, change.Path)
	}
	return err
}

// act carries out an action, and adds that to the outcome.
func (a Applier) act(ctx context.Context, action *sink.Action, out *Outcome) error {
	var err error
	if !a.Files.DryRun {
		err = action.Do(ctx, a.Remember)
	} else if action.Check != nil {
		err = action.Check(ctx)
	}
	if a.Diff && action.Diff != nil && (err == nil || a.Files.DryRun) {
		out.Diffs = append(out.Diffs, Diff{Lines: action.Diff()})
	}
	if err == nil {
		out.Action = action.Summary
	}
	return err
}

// Folders returns the folders that files are really in, sorted so that every process locks
// them in the same order.
func Folders(paths []string) []string {
	dirs := make([]string, 0, len(paths))
	for _, path := range paths {
		if target, err := safefile.Resolve(path); err == nil {
			dirs = append(dirs, filepath.Dir(target))
		}
	}
	slices.Sort(dirs)
	return slices.Compact(dirs)
}

// check runs a file's checker, with the staged file as "{}" and as its input.
func (a Applier) check(ctx context.Context, f sink.File, staged string) error {
	if len(f.Check) == 0 {
		return nil
	}
	args := make([]string, len(f.Check))
	for i, arg := range f.Check {
		args[i] = strings.ReplaceAll(arg, "{}", staged)
	}
	stdin, err := os.Open(staged)
	if err != nil {
		return err
	}
	defer stdin.Close()
	if err := a.Runner.Run(ctx, args, stdin); err != nil {
		return fmt.Errorf("the new %s failed its check, so the old one stays: %w", f.Path, err)
	}
	return nil
}

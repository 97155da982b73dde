// Package command runs the user's commands. It uses no shell, limits their time, and puts
// their output into the error if they fail.
package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"
)

// DefaultTimeout is how long a command may run unless told otherwise.
const DefaultTimeout = time.Minute

// A Runner says where and for how long commands run.
type Runner struct {
	Dir     string
	Timeout time.Duration
}

// Run runs args, which must not be empty. stdin may be nil.
func (r Runner) Run(ctx context.Context, args []string, stdin io.Reader) error {
	timeout := cmp.Or(r.Timeout, DefaultTimeout)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout,
		fmt.Errorf("timed out after %s (the sink's timeout raises that)", timeout))
	defer cancel()

	output := newCapture()
	defer output.close()
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir = r.Dir
	cmd.Stdin = stdin
	cmd.Stdout = output.writer()
	cmd.Stderr = output.writer()
	cmd.WaitDelay = time.Second // A daemon that it starts may keep a pipe open.
	killWithChildren(cmd)

	err := cmd.Run()
	switch {
	case err == nil, errors.Is(err, exec.ErrWaitDelay):
		return nil
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	case cmd.Process == nil:
		return notStarted(cmd, err)
	}
	if words := output.text(); words != "" {
		return fmt.Errorf("%s: %w:\n    %s", args[0], err, strings.ReplaceAll(words, "\n", "\n    "))
	}
	return fmt.Errorf("%s: %w", args[0], err)
}

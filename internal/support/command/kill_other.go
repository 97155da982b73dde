//go:build !unix

package command

import "os/exec"

// killWithChildren leaves the default, which ends the command alone.
func killWithChildren(*exec.Cmd) {}

//go:build unix

package command

import (
	"os/exec"
	"syscall"
)

// killWithChildren makes a timeout end the command's whole process group, so
// that a hung script leaves nothing behind.
func killWithChildren(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}

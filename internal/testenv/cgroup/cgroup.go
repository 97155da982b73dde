// Package cgroup runs programs under a real limit on their memory, on Linux.
package cgroup

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// A Group is the folder of a cgroup.
type Group string

// New makes a cgroup with a limit on its memory, inside the one that this process is in.
// That takes root, and with version 2 of cgroups a parent that hands down the memory controller.
func New(mebibytes int64) (Group, error) {
	memberships, err := os.ReadFile("/proc/self/cgroup")
	if err != nil {
		return "", err
	}
	mount, marker, limitFile := "/sys/fs/cgroup", "0::", "memory.max"
	if strings.Contains(string(memberships), ":memory:") {
		mount, marker, limitFile = "/sys/fs/cgroup/memory", ":memory:", "memory.limit_in_bytes"
	}
	_, rest, _ := strings.Cut(string(memberships), marker)
	own, _, _ := strings.Cut(rest, "\n")
	dir, err := os.MkdirTemp(filepath.Join(mount, own), "hostsync-test-")
	if err != nil {
		return "", err
	}
	if err := os.WriteFile(filepath.Join(dir, limitFile), fmt.Append(nil, mebibytes<<20), 0o644); err != nil {
		return "", errors.Join(err, os.Remove(dir))
	}
	return Group(dir), nil
}

// Command returns a command that runs in the group.
func (g Group) Command(program string, args ...string) *exec.Cmd {
	const joinAndRun = `echo $$ > "$0/cgroup.procs" && exec "$@"`
	return exec.Command("sh", append([]string{"-c", joinAndRun, string(g), program}, args...)...)
}

// Remove removes the group, in which nothing may be running.
func (g Group) Remove() error { return os.Remove(string(g)) }

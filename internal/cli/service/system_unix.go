//go:build !windows

package service

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"syscall"

	"github.com/hostsync/hostsync/internal/support/safefile"
)

// programFolders returns the folders in which programs are installed for the whole system.
func programFolders() []string { return []string{"/usr/", "/opt/", "/bin/", "/sbin/"} }

// copyPlaces returns where a copy of the program may go. On some machines a user or a group owns /usr/local.
func copyPlaces() []string {
	return []string{"/usr/local/libexec/hostsync/hostsync", "/opt/hostsync/libexec/hostsync"}
}

// WeakPoint returns a file, or a folder on the way to it, that a user other than root can change.
// It returns "" if there is none. The file need not exist yet.
func WeakPoint(path string) string {
	target, _ := safefile.Resolve(path)
	for _, part := range []string{path, target} {
		for ; filepath.IsAbs(part); part = filepath.Dir(part) {
			info, err := os.Stat(part)
			if !errors.Is(err, fs.ErrNotExist) && (err != nil || !isRootsAlone(info)) {
				return part
			}
			if part == "/" {
				break
			}
		}
	}
	return ""
}

// isRootsAlone also covers access control lists, whose mask shows as the group's permissions.
func isRootsAlone(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && stat.Uid == 0 && info.Mode().Perm()&0o022 == 0
}

func windowsServiceIsOurs() bool { return false }

// Run runs the agent. Here a service is an ordinary process, which logs to standard error.
func Run(ctx context.Context, log *slog.Logger, agent func(context.Context, *slog.Logger) error) error {
	return agent(ctx, log)
}

package safefile

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// attributesOf returns the STATX_ATTR bits of a file, or none if they cannot be had.
func attributesOf(path string) uint64 {
	var stat unix.Statx_t
	if unix.Statx(unix.AT_FDCWD, path, 0, 0, &stat) != nil {
		return 0
	}
	return stat.Attributes
}

// isMountPoint reports whether the kernel says that a file is mounted at path.
func isMountPoint(path string) bool { return attributesOf(path)&unix.STATX_ATTR_MOUNT_ROOT != 0 }

// checkFlags fails if chattr(1) has locked a file or a folder, even against root.
func checkFlags(path string) error {
	attributes := attributesOf(path)
	switch {
	case attributes&unix.STATX_ATTR_IMMUTABLE != 0:
		return fmt.Errorf(`the immutable flag is set; clear it with "chattr -i %s"`, path)
	case attributes&unix.STATX_ATTR_APPEND != 0:
		return fmt.Errorf(`the append-only flag is set; clear it with "chattr -a %s"`, path)
	}
	return nil
}

// createUnnamed makes a file in dir that has no name, and goes when it is closed.
// Where the file system cannot do that, the error is [errors.ErrUnsupported].
func createUnnamed(dir string) (*os.File, error) {
	f, err := os.OpenFile(dir, os.O_WRONLY|unix.O_TMPFILE, 0o600)
	if errors.Is(err, unix.EISDIR) { // This is the answer of a kernel that predates the flag.
		return nil, errors.ErrUnsupported
	}
	return f, err
}

// reserve takes disk space for a file, if the file system can do that.
func reserve(f *os.File, size int64) error {
	err := unix.Fallocate(int(f.Fd()), 0, 0, size)
	if errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) {
		return err
	}
	return nil
}

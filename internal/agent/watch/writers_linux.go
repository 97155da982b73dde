package watch

import (
	"errors"

	"golang.org/x/sys/unix"
)

// isOpenForWriting reports whether any process has a file open for writing. It asks
// for a read lease, which Linux refuses for that reason, and gives it back at once.
// Only root and the file's owner may ask, so for others the answer is always no.
func isOpenForWriting(path string) bool {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil || stat.Mode&unix.S_IFMT != unix.S_IFREG {
		return false // Opening a pipe would disturb its writer.
	}
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer func() { _ = unix.Close(fd) }()
	if isOnNetwork(fd) {
		return false
	}
	_, err = unix.FcntlInt(uintptr(fd), unix.F_SETLEASE, unix.F_RDLCK)
	if err == nil {
		_, _ = unix.FcntlInt(uintptr(fd), unix.F_SETLEASE, unix.F_UNLCK) // Closing the file ends the lease too.
	}
	return errors.Is(err, unix.EAGAIN)
}

// isOnNetwork reports whether a file is on NFS or SMB. Those refuse a lease in the
// same words whenever their server has not granted one, whether there is a writer or not.
func isOnNetwork(fd int) bool {
	var system unix.Statfs_t
	if unix.Fstatfs(fd, &system) != nil {
		return true
	}
	switch uint32(system.Type) {
	case unix.NFS_SUPER_MAGIC, unix.CIFS_SUPER_MAGIC, unix.SMB2_SUPER_MAGIC:
		return true
	}
	return false
}

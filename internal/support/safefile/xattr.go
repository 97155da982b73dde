//go:build linux || darwin

package safefile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// copyXattrs gives the file at to the extended attributes of the one at from,
// which include its SELinux label and its ACL.
func copyXattrs(to, from string) error {
	const maxSize = 64 << 10 // of a list or a value, on Linux
	buf, have := make([]byte, maxSize), make([]byte, maxSize)
	n, err := unix.Listxattr(from, buf)
	if errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	if err != nil {
		return err
	}
	names := strings.FieldsFunc(string(buf[:n]), func(r rune) bool { return r == 0 })
	if acl := "system.posix_acl_access"; !slices.Contains(names, acl) {
		_ = unix.Removexattr(to, acl) // The new file may have inherited an ACL from its folder.
	}
	for _, name := range names {
		if name == "security.ima" || name == "security.evm" {
			continue // These are signatures of the old content.
		}
		n, err := unix.Getxattr(from, name, buf)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		// If the file has inherited the right value, leave it. Setting it may need a
		// permission that we lack.
		if m, err := unix.Getxattr(to, name, have); err == nil && bytes.Equal(have[:m], buf[:n]) {
			continue
		}
		if err := unix.Setxattr(to, name, buf[:n], 0); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

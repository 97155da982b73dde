//go:build !windows

package safefile

import "os"

func keepToOwner(dir string) error { return os.Chmod(dir, 0o700) }

//go:build !windows

package config

import "os"

// IsAdministrator reports whether this process is root's.
func IsAdministrator() bool { return os.Geteuid() == 0 }

package config

import "golang.org/x/sys/windows"

// IsAdministrator is true in an elevated prompt, and in a task that runs as SYSTEM.
func IsAdministrator() bool { return windows.GetCurrentProcessToken().IsElevated() }

//go:build !linux && !darwin

package safefile

// copyXattrs does nothing: extended attributes are kept on Linux and macOS only.
func copyXattrs(_, _ string) error { return nil }

//go:build !linux

package safefile

import (
	"errors"
	"os"
)

// isMountPoint cannot tell here. A mounted file shows when the rename fails.
func isMountPoint(string) bool { return false }

// checkFlags cannot tell here. A locked file shows when the write fails.
func checkFlags(string) error { return nil }

// createUnnamed cannot make a file with no name here.
func createUnnamed(string) (*os.File, error) { return nil, errors.ErrUnsupported }

// reserve does nothing here.
func reserve(*os.File, int64) error { return nil }

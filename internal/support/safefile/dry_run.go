package safefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// checkInstall is Install for a dry run. It fails where Install would, and changes nothing.
func (s *Staged) checkInstall() error {
	if s.inPlace {
		f, err := os.OpenFile(s.target, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return f.Close()
	}
	staged, err := os.Stat(s.Temp)
	if err != nil {
		return err
	}
	return withScratchFile(filepath.Dir(s.target), func(scratch *os.File) error {
		if err := reserve(scratch, staged.Size()); err != nil {
			return err
		}
		return s.setOwner(scratch.Chown)
	})
}

// CheckFolder returns the error that making a file in dir would give. If dir does
// not exist yet, it returns the error that making dir would give.
func CheckFolder(dir string) error {
	return withScratchFile(dir, func(*os.File) error { return nil })
}

// withScratchFile calls use with a new file in dir, or in the nearest folder above
// it that exists. The file has no name if the system allows that, so that not even
// the folder's time changes. Otherwise it is removed afterwards.
func withScratchFile(dir string, use func(*os.File) error) error {
	for filepath.Dir(dir) != dir {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		dir = filepath.Dir(dir)
	}
	scratch, err := createUnnamed(dir)
	if errors.Is(err, errors.ErrUnsupported) {
		path := tempPath(dir, "dry-run")
		defer func() { _ = os.Remove(path) }() // It fails only if the file was never made.
		scratch, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	}
	if err != nil {
		return err
	}
	defer scratch.Close()
	return use(scratch)
}

package safefile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/hostsync/hostsync/internal/support/memory"
)

// Staged is the next content of a file, ready to be checked and installed.
type Staged struct {
	// Changed says that the file needs replacing. If not, nothing was written.
	Changed bool
	// Temp has the new content, if Changed.
	Temp string
	// Sum is that of the new content.
	Sum Sum
	// Base, unless nil, is what the file must still hold when it is replaced.
	// Without it, the file must be as it was when it was staged.
	Base []byte

	w       Writer
	path    string      // as the user wrote it
	target  string      // with links followed
	mode    fs.FileMode // as asked for; 0 to keep the old one
	old     fs.FileInfo // nil for a new file
	inPlace bool
}

// ErrConflict is the error of Install when the file has changed in the meantime.
var ErrConflict = errors.New("another program keeps changing it")

// Stage runs write and compares its output with the file at path. From the
// first byte that differs it keeps a temporary file, so equal content costs no
// write. A mode of zero keeps the file's own, and is 0644 for a new one.
func (w Writer) Stage(path string, mode fs.FileMode, write func(io.Writer) error) (*Staged, error) {
	target, err := Resolve(path)
	if err != nil {
		return nil, err
	}
	s := &Staged{w: w, path: path, target: target, mode: mode}
	d := &changeWriter{staged: s, sum: NewSummer()}
	d.old, s.old, err = Open(target)
	if err == nil {
		defer d.old.Close()
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, writeError(path, err)
	}

	err = write(io.MultiWriter(d, d.sum))
	if err == nil {
		d.finish()
	}
	if d.temp != nil {
		d.err = cmp.Or(d.err, d.temp.Close())
	}
	err = cmp.Or(writeError(path, d.err), err)
	if err != nil {
		s.Discard()
		return nil, err
	}
	s.Sum = d.sum.Sum()
	return s, nil
}

// Open opens a regular file to read it. Anything else might never end, and
// must not be replaced.
func Open(path string) (*os.File, fs.FileInfo, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, nil, &fs.PathError{
			Op:   "open",
			Path: path,
			Err:  errors.New("it is not a regular file; choose another path"),
		}
	}
	f, err := os.Open(path)
	return f, info, err
}

// ReadFile returns the content of a regular file, which is empty and not nil
// if there is none.
func ReadFile(path string) ([]byte, error) {
	data, err := ReadExisting(path)
	if errors.Is(err, fs.ErrNotExist) {
		return []byte{}, nil
	}
	return data, err
}

// ReadExisting returns the content of a regular file that must exist.
func ReadExisting(path string) ([]byte, error) {
	f, info, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	buf := bytes.NewBuffer(memory.Make[byte](0, int(info.Size())+bytes.MinRead))
	_, err = buf.ReadFrom(f)
	return buf.Bytes(), err
}

// setOwner gives a file the owner that is asked for, or else that of the one that it will replace.
func (s *Staged) setOwner(chown func(uid, gid int) error) error {
	owner, step := noOwner, "keeping its owner"
	if s.old != nil {
		owner = ownerOf(s.old)
	}
	if s.w.Owner != nil {
		owner, step = s.w.Owner.over(owner), "setting its owner and group"
	}
	if owner == noOwner {
		return nil
	}
	if err := chown(owner.UID, owner.GID); err != nil {
		return fmt.Errorf("%s: %w", step, errors.Unwrap(err))
	}
	return nil
}

// copyAttributes gives the temporary file the owner, attributes and mode of the old one.
func (s *Staged) copyAttributes(temp *os.File) error {
	if err := s.setOwner(temp.Chown); err != nil {
		return err
	}
	if s.old == nil {
		return temp.Chmod(cmp.Or(s.mode, 0o644))
	}
	if err := copyXattrs(temp.Name(), s.target); err != nil {
		return fmt.Errorf("keeping its extended attributes: %w", err)
	}
	return temp.Chmod(cmp.Or(s.mode, s.old.Mode()))
}

// Install puts the new content in place. It does nothing unless Changed.
func (s *Staged) Install() error {
	if !s.Changed {
		return nil
	}
	return writeError(s.path, s.install())
}

func (s *Staged) install() error {
	if s.w.DryRun {
		return s.checkInstall()
	}
	if s.inPlace {
		return s.overwrite()
	}
	err := s.w.step("rename", s.target, func() error { return whileInUse(s.rename) })
	if errors.Is(err, syscall.EBUSY) { // The file is a mount point, although statx did not say so.
		return s.overwrite()
	}
	if err != nil {
		return err
	}
	s.Temp = ""
	return s.w.syncDir(filepath.Dir(s.target))
}

func (s *Staged) rename() error {
	if err := s.checkUnchanged(); err != nil {
		return err
	}
	return os.Rename(s.Temp, s.target)
}

// checkUnchanged fails with ErrConflict if the file has been edited since its
// new content was made. No backup would have that edit.
func (s *Staged) checkUnchanged() error {
	if s.Base != nil {
		return checkContent(s.target, s.Base)
	}
	now, err := os.Stat(s.target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case s.old == nil, !IsSameVersion(now, s.old):
		return ErrConflict
	}
	return nil
}

// checkContent fails with ErrConflict unless a file has some content. One that is
// missing counts as empty. It reads a piece at a time, because the file may be large.
func checkContent(path string, content []byte) error {
	f, _, err := Open(path)
	if errors.Is(err, fs.ErrNotExist) && len(content) == 0 {
		return nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		return ErrConflict
	}
	if err != nil {
		return err
	}
	defer f.Close()

	piece := make([]byte, min(len(content)+1, 256<<10))
	for {
		n, err := f.Read(piece)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		rest, isSame := bytes.CutPrefix(content, piece[:n])
		switch {
		case !isSame, n == 0 && len(rest) > 0:
			return ErrConflict
		case n == 0:
			return nil
		}
		content = rest
	}
}

// Discard removes the temporary file, if it is still there.
func (s *Staged) Discard() {
	if s.Temp != "" {
		_ = s.w.Remove(s.Temp) // If this fails, the next pass removes it.
		s.Temp = ""
	}
}

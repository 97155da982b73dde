package safefile

import (
	"bytes"
	"cmp"
	"io"
	"os"
	"path/filepath"
)

// A changeWriter compares what it is given with the old file. It writes nothing until a byte
// differs, and then starts a temporary file with all the content so far.
type changeWriter struct {
	staged  *Staged
	old     *os.File // nil for a new file
	matched int64
	sum     Summer // of all that Write has taken
	buf     []byte
	temp    *os.File
	err     error
}

func (d *changeWriter) Write(p []byte) (int, error) {
	if d.temp == nil && d.err == nil {
		if d.matches(p) {
			d.matched += int64(len(p))
			return len(p), nil
		}
		d.err = d.startTempFile()
	}
	if d.err == nil {
		d.err = d.staged.w.step("write", d.staged.target, func() error {
			_, err := d.temp.Write(p)
			return err
		})
	}
	if d.err != nil {
		return 0, d.err
	}
	return len(p), nil
}

// matches reports whether the old file goes on with p.
func (d *changeWriter) matches(p []byte) bool {
	if d.old == nil {
		return false
	}
	if d.buf == nil {
		d.buf = make([]byte, 64<<10)
	}
	for len(p) > 0 {
		n, err := io.ReadFull(d.old, d.buf[:min(len(p), len(d.buf))])
		if err != nil || !bytes.Equal(d.buf[:n], p[:n]) {
			return false
		}
		p = p[n:]
	}
	return true
}

// startTempFile starts the temporary file with the bytes that matched.
func (d *changeWriter) startTempFile() error {
	s := d.staged
	dir := filepath.Dir(s.target)
	s.inPlace = s.old != nil && (s.w.InPlace || isMountPoint(s.target))
	locked := checkFlags(s.target)
	if s.inPlace {
		dir = cmp.Or(s.w.Journal, os.TempDir()) // The file's own folder may be read-only.
	} else if locked == nil {
		locked = checkFlags(dir)
	}
	if locked != nil {
		return locked
	}
	if s.w.DryRun {
		dir = os.TempDir()
	}
	if err := s.w.MkdirAll(dir); err != nil {
		return err
	}
	return s.w.step("create", s.target, func() (err error) {
		d.temp, err = os.OpenFile(tempPath(dir, s.target), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return err
		}
		s.Changed = true
		s.Temp = d.temp.Name()
		if d.matched == 0 {
			return nil
		}
		// The old file may have been edited since those bytes were compared.
		sum := NewSummer()
		_, err = io.Copy(io.MultiWriter(d.temp, sum), io.NewSectionReader(d.old, 0, d.matched))
		if err == nil && sum.Sum() != d.sum.Sum() {
			err = ErrConflict
		}
		return err
	})
}

// finish makes the temporary file, if there is to be one, complete and durable.
func (d *changeWriter) finish() {
	s := d.staged
	if d.temp == nil && d.err == nil {
		isSame := s.old != nil && s.old.Size() == d.matched
		if isSame && (s.mode == 0 || HasMode(s.old, s.mode)) && s.w.Owner.Has(s.old) {
			return
		}
		d.err = d.startTempFile()
	}
	if d.err != nil || s.w.DryRun || s.inPlace {
		return
	}
	d.err = s.w.step("set attributes", s.target, func() error { return s.copyAttributes(d.temp) })
	if d.err == nil {
		d.err = s.w.step("sync", s.target, d.temp.Sync)
	}
}

package safefile

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// overwrite installs a file that must keep its inode, such as /etc/hosts in a
// container. Both contents go to the journal first, so that Recover can undo a
// write that was cut short.
func (s *Staged) overwrite() error {
	before, err := ReadFile(s.target)
	if err != nil {
		return err
	}
	after, err := os.ReadFile(s.Temp)
	if err != nil {
		return err
	}
	backup := filepath.Join(s.w.Journal, filepath.Base(s.target)+"."+string(SumOf([]byte(s.target))))
	pending := backup + ".pending" // This has the target's path, a NUL and the new content.
	if s.w.Journal != "" {
		journal := Writer{Fault: s.w.Fault} // Its own files are replaced by rename.
		if err := journal.WriteFile(backup, before, 0o600); err != nil {
			return err
		}
		if err := journal.WriteFile(pending, append([]byte(s.target+"\x00"), after...), 0o600); err != nil {
			return err
		}
	}
	err = s.checkUnchanged()
	if err == nil {
		err = s.w.rewrite(s.target, len(before), after)
		if err != nil && s.w.restore(s.target, before) != nil {
			return err // The journal stays, so that Recover can repair the file.
		}
	}
	if err == nil && !s.w.Owner.Has(s.old) {
		err = s.setOwner(func(uid, gid int) error { return os.Chown(s.target, uid, gid) })
	}
	if err == nil && s.mode != 0 && !HasMode(s.old, s.mode) {
		err = os.Chmod(s.target, s.mode)
	}
	if s.w.Journal != "" {
		err = cmp.Or(err, s.w.Remove(pending))
	}
	return err
}

// rewrite writes data over a file of the given size. It grows the file first:
// a full disk then shows before any old byte is touched.
func (w Writer) rewrite(path string, size int, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	writeAt := func(p []byte, off int) error {
		_, err := f.WriteAt(p, int64(off))
		return err
	}
	overlap := min(size, len(data))
	for _, step := range []struct {
		name string
		do   func() error
	}{
		{"grow", func() error { return writeAt(data[overlap:], overlap) }},
		{"overwrite", func() error { return writeAt(data[:overlap], 0) }},
		{"truncate", func() error { return f.Truncate(int64(len(data))) }},
		{"sync", f.Sync},
	} {
		if err := w.step(step.name, path, step.do); err != nil {
			return err
		}
	}
	return nil
}

func (w Writer) restore(path string, data []byte) error {
	now, err := ReadFile(path)
	if err != nil || bytes.Equal(now, data) {
		return err
	}
	return w.rewrite(path, len(now), data)
}

// Recover undoes each write in place that was cut short, and returns words
// for the user about it.
func (w Writer) Recover() (notes []string, err error) {
	if w.DryRun {
		return nil, nil
	}
	entries, _ := os.ReadDir(w.Journal)
	for _, e := range entries {
		if filepath.Ext(e.Name()) != ".pending" {
			continue
		}
		pending := filepath.Join(w.Journal, e.Name())
		note, err := w.undo(pending)
		if err == nil {
			err = w.Remove(pending)
		}
		if err != nil {
			return notes, fmt.Errorf("cannot repair an interrupted write: %w; repair that file by hand, then remove %s",
				err, pending)
		}
		if note != "" {
			notes = append(notes, note)
		}
	}
	return notes, nil
}

func (w Writer) undo(pending string) (note string, err error) {
	record, err := os.ReadFile(pending)
	if err != nil {
		return "", err
	}
	path, after, _ := bytes.Cut(record, []byte{0})
	target := string(path)
	backup := strings.TrimSuffix(pending, ".pending")
	before, errBefore := os.ReadFile(backup)
	now, errNow := os.ReadFile(target)
	switch {
	case errBefore != nil, errNow != nil: // Either the file or its backup is gone.
		return fmt.Sprintf("an interrupted write cannot be examined (%v); check that file",
			cmp.Or(errBefore, errNow)), nil
	case bytes.Equal(now, before), bytes.Equal(now, after):
		return "", nil
	case isMixture(now, before, after):
		return fmt.Sprintf("a write to %s was interrupted; the file is repaired",
			target), writeError(target, w.restore(target, before))
	}
	kept := backup + ".kept"
	note = fmt.Sprintf("a write to %s was interrupted, and the file has been changed since; "+
		"compare it with %s, its content before that write", target, kept)
	return note, w.WriteFile(kept, before, 0o600)
}

// isMixture reports whether an interrupted rewrite could have left now: each
// byte is old, new, or in a block that never reached the disk.
func isMixture(now, before, after []byte) bool {
	for i, c := range now {
		isOld := i < len(before) && c == before[i]
		isNew := i < len(after) && c == after[i]
		if !isOld && !isNew && c != 0 {
			return false
		}
	}
	return true
}

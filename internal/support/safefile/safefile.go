// Package safefile replaces files so that readers, and the next start after a
// crash, find the old bytes or the new ones and never a mixture.
package safefile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
)

// A Writer replaces files. The zero value works.
type Writer struct {
	// Journal is a folder for the copies that make it safe to write in place,
	// which a bind-mounted file needs. If it is empty, a write in place is
	// undone if it fails, but not if the process is killed.
	Journal string
	// InPlace writes into a file that exists, and so keeps its inode.
	InPlace bool
	// Owner, unless nil, is given to each file. Otherwise a file keeps its own.
	Owner *Owner
	// DryRun makes Stage leave the target's folder alone, and Install only find
	// out whether it would work.
	DryRun bool
	// Fault, if set, is asked before each step that changes the file system.
	// An error from it is taken as that step's.
	Fault func(step, path string) error
}

// step runs one operation that changes the file system.
func (w Writer) step(name, path string, do func() error) error {
	if w.Fault != nil {
		if err := w.Fault(name, path); err != nil {
			return err
		}
	}
	return do()
}

// WriteFile replaces path's content, unless it is the same.
func (w Writer) WriteFile(path string, data []byte, mode fs.FileMode) error {
	return w.Replace(path, mode, func(out io.Writer) error {
		_, err := out.Write(data)
		return err
	})
}

// Replace stages and installs a file in one go.
func (w Writer) Replace(path string, mode fs.FileMode, write func(io.Writer) error) error {
	staged, err := w.Stage(path, mode, write)
	if err != nil {
		return err
	}
	defer staged.Discard()
	return staged.Install()
}

// Remove deletes a file, if it exists.
func (w Writer) Remove(path string) error {
	err := w.step("remove", path, func() error { return os.Remove(path) })
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// MkdirAll makes a folder and its parents, 0755 under any umask.
func (w Writer) MkdirAll(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || filepath.Dir(dir) == dir {
		return err
	}
	if err := w.MkdirAll(filepath.Dir(dir)); err != nil {
		return err
	}
	err := w.step("mkdir", dir, func() error { return os.Mkdir(dir, 0o755) })
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return cmp.Or(os.Chmod(dir, 0o755), w.syncDir(filepath.Dir(dir)))
}

// MakePrivateFolder makes a folder that no other ordinary user can look into.
func MakePrivateFolder(dir string) error {
	if err := (Writer{}).MkdirAll(dir); err != nil {
		return err
	}
	return writeError(dir, keepToOwner(dir))
}

func (w Writer) syncDir(dir string) error {
	return w.step("sync folder", dir, func() error { return syncDir(dir) })
}

// Resolve follows symbolic links, to a file that need not exist yet.
func Resolve(path string) (string, error) {
	for range 40 {
		if dir, err := filepath.EvalSymlinks(dirOf(path)); err == nil {
			path = filepath.Join(dir, filepath.Base(path))
		}
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil //nolint:nilerr // The path is not a link, so it is resolved.
		}
		if !filepath.IsAbs(target) {
			target = dirOf(path) + target // Join would wrongly remove a ".." that follows a link.
		}
		path = target
	}
	return "", fmt.Errorf("%s: too many symbolic links; look for a loop", path)
}

// IsSameFile reports whether two paths lead to one file, which need not exist yet.
func IsSameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB)
	}
	targetA, errA := Resolve(a)
	targetB, errB := Resolve(b)
	return errA == nil && errB == nil && filepath.Clean(targetA) == filepath.Clean(targetB)
}

func dirOf(path string) string {
	dir, _ := filepath.Split(path)
	return cmp.Or(dir, "."+string(filepath.Separator))
}

// Temporary names start with a dot, because dnsmasq and others load every
// other file in their folders.
var tempName = regexp.MustCompile(`^\..*\.hostsync-[0-9a-f]{8}$`)

func tempPath(dir, target string) string {
	base := filepath.Base(target)
	return filepath.Join(dir,
		fmt.Sprintf(".%s.hostsync-%08x", strings.ToValidUTF8(base[:min(len(base), 100)], ""), rand.Uint32()))
}

// RemoveTemporaries removes the temporary files that a killed process left in dir. The
// caller must know that no other is writing there.
func (w Writer) RemoveTemporaries(dir string) {
	for _, path := range temporaries(dir) {
		_ = w.Remove(path) // If this fails, the next pass tries again.
	}
}

// LockAndRemoveTemporaries is RemoveTemporaries for a folder that others may be writing to.
func (w Writer) LockAndRemoveTemporaries(ctx context.Context, dir string) {
	if len(temporaries(dir)) > 0 {
		w.LockFolder(ctx, dir)()
	}
}

func temporaries(dir string) (paths []string) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if tempName.MatchString(e.Name()) {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	return paths
}

// writeError rewords an error from writing a file. It names the user's file in place of a
// temporary one, and says what to do.
func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	advice := ""
	switch {
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		advice = "; free some space"
	case errors.Is(err, syscall.EROFS) && os.Getenv("INVOCATION_ID") != "": // systemd sets that for a unit.
		advice = `; mount it for writing, or add its folder to the unit's ReadWritePaths with "systemctl edit"`
	case errors.Is(err, syscall.EROFS):
		advice = "; mount it for writing, or choose another path"
	case errors.Is(err, fs.ErrPermission):
		advice = permissionAdvice
	}
	if pathErr, ok := err.(*fs.PathError); ok { //nolint:errorlint // The text around a wrapped one must be kept.
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w%s", path, err, advice)
}

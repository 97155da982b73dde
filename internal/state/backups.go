package state

import (
	"cmp"
	"compress/gzip"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/internal/support/safefile"
)

// Backup copies a file into the folder, and returns the copy's path. That is
// empty if the file is missing or empty. A copy is named after its content, so
// no backup replaces another, and the same content is stored only once.
func (s Store) Backup(path string) (string, error) {
	data, err := safefile.ReadFile(path)
	if err != nil || len(data) == 0 {
		return "", err
	}
	return s.BackUpData(filepath.Base(path), data)
}

// BackUpData is Backup for what is in no file. The copy's name starts with name.
func (s Store) BackUpData(name string, data []byte) (string, error) {
	backup := s.path("backups", name+"."+ID(data))
	if s.Files.DryRun {
		return backup, safefile.CheckFolder(s.path("backups"))
	}
	if err := s.write(backup, data, 0o600); err != nil {
		return backup, err
	}
	// Nothing is lost if any of this fails, and the next backup tries it again.
	_ = os.Chtimes(backup, time.Time{}, time.Now())
	_ = s.Files.Remove(backup + ".gz")
	s.compressOlderBackups(name)
	return backup, nil
}

// compressOlderBackups compresses all but the newest few backups with a name. It uses gzip, which
// every machine has, because these are for the user to read. Each keeps its time.
func (s Store) compressOlderBackups(name string) {
	const mostPlain = 3
	plain := slices.DeleteFunc(s.backups(), func(info fs.FileInfo) bool {
		id, hasName := strings.CutPrefix(info.Name(), name+".")
		return !hasName || !IsID(id)
	})
	slices.SortStableFunc(plain, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for _, info := range plain[:max(0, len(plain)-mostPlain)] {
		path := s.path("backups", info.Name())
		err := s.Files.Replace(path+".gz", 0o600, func(w io.Writer) error {
			data, errRead := safefile.ReadExisting(path)
			packer := gzip.NewWriter(w)
			_, errWrite := packer.Write(data)
			return cmp.Or(errRead, errWrite, packer.Close())
		})
		if err == nil {
			_ = os.Chtimes(path+".gz", time.Time{}, info.ModTime())
			_ = s.Files.Remove(path)
		}
	}
}

func (s Store) backups() (infos []fs.FileInfo) {
	entries, _ := os.ReadDir(s.path("backups"))
	for _, e := range entries {
		if info, err := e.Info(); err == nil {
			infos = append(infos, info)
		}
	}
	return infos
}

// BackupUsage returns the folder of the backups, and how many bytes they take.
func (s Store) BackupUsage() (dir string, size int64) {
	for _, info := range s.backups() {
		size += info.Size()
	}
	return s.path("backups"), size
}

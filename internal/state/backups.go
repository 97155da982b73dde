package state

import (
	"path/filepath"

	"github.com/hostsync/hostsync/internal/apply/safefile"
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
	return backup, s.write(backup, data, 0o600)
}

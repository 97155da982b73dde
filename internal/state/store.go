package state

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/hostsync/hostsync/internal/apply/safefile"
)

// A Store is a state folder. Reading needs no lock, since every file in it is
// replaced whole. In a dry run nothing is written.
type Store struct {
	Dir   string
	Files safefile.Writer
}

func (s Store) path(parts ...string) string { return filepath.Join(s.Dir, filepath.Join(parts...)) }

// folders are those that the state folder may have in it.
var folders = []string{"tables", "held", "remote", "overlays", "memos", "backups", "journal"}

// IsPartOfState reports whether the state folder dir may itself use the file at path.
func IsPartOfState(dir, path string) bool {
	parent, name := filepath.Dir(path), filepath.Base(path)
	if parent == dir {
		return name == "state.json" || name == "state.json.damaged" || name == "lock" || slices.Contains(folders, name)
	}
	return filepath.Dir(parent) == dir && slices.Contains(folders, filepath.Base(parent))
}

// RemoteOverlay returns the store for the tables of an overlay that is fetched.
func (s Store) RemoteOverlay(key string) Store {
	return Store{Dir: s.path("remote", fileKey(key)), Files: s.Files}
}

// StateFile returns the path of the file that every pass replaces.
func (s Store) StateFile() string { return s.path("state.json") }

// Journal returns the folder for [safefile.Writer.Journal].
func (s Store) Journal() string { return s.path("journal") }

func (s Store) write(path string, data []byte, mode fs.FileMode) error {
	if s.Files.DryRun {
		return nil
	}
	return s.Files.WriteFile(path, data, mode)
}

// Lock waits until no other pass is using the folder, and keeps it so until
// unlock is called or the process dies.
func (s Store) Lock(ctx context.Context) (unlock func(), err error) {
	const longestWait = 15 * time.Minute
	if _, err := s.Load(); errors.Is(err, errNewer) {
		return nil, err // The lock file of a newer release is not touched either.
	}
	if s.Files.DryRun {
		return func() {}, nil
	}
	if err := s.Files.MkdirAll(s.Dir); err != nil {
		return nil, cannotMake(err)
	}
	ctx, cancel := context.WithTimeoutCause(ctx, longestWait,
		fmt.Errorf("another pass has kept it locked for %s", longestWait))
	defer cancel()
	lock := flock.New(s.path("lock")) // Each call needs its own, or two goroutines could both hold it.
	if _, err := lock.TryLockContext(ctx, 20*time.Millisecond); err != nil {
		return nil, s.cannotLock(cmp.Or(context.Cause(ctx), err))
	}
	s.Files.RemoveTemporaries(s.Dir)
	for _, dir := range folders {
		s.Files.RemoveTemporaries(s.path(dir))
	}
	remoteFolders, _ := filepath.Glob(s.path("remote", "*", "*")) // The pattern is valid.
	for _, dir := range remoteFolders {
		s.Files.RemoveTemporaries(dir)
	}
	return func() { _ = lock.Close() }, nil
}

func cannotMake(err error) error {
	return fmt.Errorf("cannot make the state folder: %w; set state_dir to a folder that you may write", err)
}

func (s Store) cannotLock(err error) error {
	return fmt.Errorf("cannot lock the state folder %s: %w; check who owns it, and whether another pass is stuck",
		s.Dir, err)
}

// CheckWritable returns the error that a pass would meet if it cannot write to
// the folder. It is for dry runs, which write nothing there.
func (s Store) CheckWritable() error {
	err := safefile.CheckFolder(s.Dir)
	if err == nil {
		lock, errLock := os.Open(s.path("lock"))
		if errLock == nil {
			return lock.Close()
		}
		if errors.Is(errLock, fs.ErrNotExist) {
			return nil
		}
		err = errLock
	}
	if _, errStat := os.Stat(s.Dir); errStat != nil {
		return cannotMake(err)
	}
	return s.cannotLock(err)
}

var (
	// ErrDamaged is the error of Load for a state that Rebuild can replace.
	ErrDamaged = errors.New("is damaged")
	errNewer   = errors.New("was written by a newer release of hostsync")
)

func newState() *State { return &State{Format: Format, Input: Input{History: []Record{}}} }

// Load reads the state. A new folder has an empty one.
func (s Store) Load() (*State, error) {
	path := s.StateFile()
	damaged := func(cause string) (*State, error) { return nil, fmt.Errorf("%s %w (%s)", path, ErrDamaged, cause) }
	data, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && len(s.stored()) > 0:
		return damaged("it is missing")
	case errors.Is(err, fs.ErrNotExist):
		return newState(), nil
	case err != nil:
		return nil, fmt.Errorf("cannot read the state: %w; check that state_dir is a folder that you may read", err)
	}

	var version struct {
		Format int `json:"format"`
	}
	if json.Unmarshal(data, &version) == nil && version.Format > Format {
		return nil, fmt.Errorf("%s %w (format %d; this one reads %d), and is left untouched; "+
			"upgrade, or use another state_dir",
			path, errNewer, version.Format, Format)
	}
	st := new(State)
	if json.Unmarshal(data, st) != nil || st.Format != Format || st.History == nil {
		return damaged("it is not the JSON that hostsync writes")
	}
	if !st.hasOnlyGoodIDs() {
		return damaged("it has a bad table ID")
	}
	return st, nil
}

// hasOnlyGoodIDs reports whether every ID that names a stored file has the form of one.
func (s *State) hasOnlyGoodIDs() bool {
	for _, in := range append(slices.Collect(maps.Values(s.RemoteOverlays)), &s.Input) {
		if in == nil || slices.ContainsFunc(in.History, func(r Record) bool { return !IsID(r.ID) }) {
			return false
		}
		if in.Held != nil && !IsID(in.Held.ID) {
			return false
		}
	}
	return !slices.ContainsFunc(s.Layers, func(l Layer) bool { return !IsID(l.ID) })
}

// Save writes the state.
func (s Store) Save(st *State) error {
	data, err := json.MarshalIndent(st, "", "  ")
	if err != nil {
		return err
	}
	return s.write(s.StateFile(), append(data, '\n'), 0)
}

// Rebuild keeps a damaged state file beside its successor, and returns an empty
// state. The caller gives that its history from [Store.StoredHistory].
func (s Store) Rebuild() (*State, error) {
	if data, err := os.ReadFile(s.StateFile()); err == nil {
		if err := s.write(s.path("state.json.damaged"), data, 0); err != nil {
			return nil, err
		}
	}
	return newState(), nil
}

// StoredHistory makes a history from the stored tables, so that the guard still has
// one to compare with.
func (s Store) StoredHistory() []Record {
	history := []Record{}
	for _, r := range s.stored() {
		if c, err := s.Table(r); err == nil && c.Parse() == nil {
			history = append(history, c.Record(r.Time))
		}
	}
	return history
}

func fileKey(name string) string { return string(safefile.SumOf([]byte(name))) }

// Memo returns what a sink asked to have remembered, or nil.
func (s Store) Memo(key string) ([]byte, error) {
	memo, err := os.ReadFile(s.path("memos", fileKey(key)))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return memo, err
}

// SaveMemo keeps a sink's memo, unless that is nil.
func (s Store) SaveMemo(key string, memo []byte) error {
	if memo == nil {
		return nil
	}
	return s.write(s.path("memos", fileKey(key)), memo, 0)
}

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

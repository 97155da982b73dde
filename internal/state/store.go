package state

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/hostsync/hostsync/internal/support/safefile"
)

// A Store is a state folder. Reading needs no lock, since every file in it is
// replaced whole. In a dry run nothing is written.
type Store struct {
	Dir   string
	Files safefile.Writer
}

func (s Store) path(parts ...string) string { return filepath.Join(s.Dir, filepath.Join(parts...)) }

// folders are those that the state folder may have in it. Only format 1 had the last three.
var folders = []string{"tables", "changes", "memos", "backups", "journal", "private", "spool", "held", "remote",
	"overlays"}

// IsPartOfState reports whether the state folder dir may itself use the file at path.
func IsPartOfState(dir, path string) bool {
	parent, name := filepath.Dir(path), filepath.Base(path)
	if parent == dir {
		files := []string{"state.json", "state.json.damaged", spareName, "lock"}
		return slices.Contains(files, name) || slices.Contains(folders, name)
	}
	return filepath.Dir(parent) == dir && slices.Contains(folders, filepath.Base(parent))
}

const spareName = "state.json.spare"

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
	return func() { _ = lock.Close() }, nil
}

func cannotMake(err error) error {
	return fmt.Errorf("cannot make the state folder: %w; set state_dir to a folder that you may write", err)
}

func (s Store) cannotLock(err error) error {
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("cannot lock the state folder %s: %w; run this as its owner, who is usually root", s.Dir, err)
	}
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
	// ErrNoTable says that no pass has accepted a table yet.
	ErrNoTable = errors.New(`no table has been accepted yet; run "hostsync sync"`)
)

// Load reads the state, in any format up to the present one. A new folder has an empty state.
func (s Store) Load() (*State, error) {
	st, err := s.load(s.StateFile())
	if !errors.Is(err, fs.ErrNotExist) {
		return st, err
	}
	if _, err := os.Stat(s.path(spareName)); err == nil || len(s.oldTables("*")) > 0 || s.hasATable() {
		return nil, fmt.Errorf("%s %w (it is missing)", s.StateFile(), ErrDamaged)
	}
	return &State{Format: Format}, nil
}

func (s Store) load(path string) (*State, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the state: %w; check that state_dir is a folder that you may read", err)
	}
	var version struct {
		Format int `json:"format"`
	}
	_ = json.Unmarshal(data, &version) // If this fails, the format is none of those below.

	st := new(State)
	switch {
	case version.Format > Format:
		return nil, fmt.Errorf("%s %w (format %d; this one reads %d), and is left untouched; "+
			"upgrade, or use another state_dir", path, errNewer, version.Format, Format)
	case version.Format == 1:
		st, err = s.decodeFormat1(data)
	default:
		err = json.Unmarshal(data, st)
	}
	if err != nil || version.Format < 1 || !st.isSound() {
		return nil, fmt.Errorf("%s %w (it is not the JSON that hostsync writes)", path, ErrDamaged)
	}
	return st, nil
}

// isSound reports whether the state has all that the code takes for granted. An ID
// becomes a file's name, so it must have the form of one.
func (s *State) isSound() bool {
	isUnknown := func(m Member) bool { return s.List(m.List) == nil }
	isBadSet := func(set Set) bool { return len(set.Members) == 0 || slices.ContainsFunc(set.Members, isUnknown) }
	return s.Lists != nil &&
		!slices.ContainsFunc(s.Lists, func(l List) bool { return len(l.Sources) == 0 }) &&
		!slices.ContainsFunc(s.Sets, isBadSet) &&
		!slices.ContainsFunc(s.refs(), func(ref Ref) bool { return !IsID(ref.ID) })
}

// Save writes the state, in the present format.
func (s Store) Save(st *State) error { return s.save(s.StateFile(), *st) }

// SaveSpare writes the copy that [Store.Rebuild] reads.
func (s Store) SaveSpare(st *State) error { return s.save(s.path(spareName), *st) }

func (s Store) save(path string, st State) error {
	st.Format, st.Lists = Format, append([]List{}, st.Lists...)
	data, err := json.MarshalIndent(st, "", "  ")
	if err != nil {
		return err
	}
	return s.write(path, append(data, '\n'), 0)
}

// Rebuild keeps a damaged state file beside its successor, and returns the best state that is
// left: the spare one, or else what the tables of format 1 show. mainSource names the config's
// first source, which is all that says whose the main tables of that format are. The tables of
// format 2 do not show whose they are, so it fails if those are all that is left.
func (s Store) Rebuild(mainSource string) (*State, error) {
	if data, err := os.ReadFile(s.StateFile()); err == nil {
		if err := s.write(s.path("state.json.damaged"), data, 0); err != nil {
			return nil, err
		}
	}
	if st, err := s.load(s.path(spareName)); err == nil {
		return st, nil
	}
	if s.hasATable() {
		return nil, fmt.Errorf("%s and its spare copy are both damaged or missing, so the guard cannot tell which "+
			"tables were good, and nothing is changed; restore either file, or move %s away to start afresh",
			s.StateFile(), s.path("tables"))
	}
	return s.rebuildFormat1(mainSource), nil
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

// HasMemo reports whether there is a memo with a key, or may be.
func (s Store) HasMemo(key string) bool {
	_, err := os.Stat(s.path("memos", fileKey(key)))
	return !errors.Is(err, fs.ErrNotExist)
}

// MoveMemo gives a memo another key, in one step. It returns the key that the memo then has.
func (s Store) MoveMemo(from, to string) (string, error) {
	if s.Files.DryRun {
		return from, nil
	}
	return to, os.Rename(s.path("memos", fileKey(from)), s.path("memos", fileKey(to)))
}

// SaveMemo keeps a sink's memo, unless that is nil.
func (s Store) SaveMemo(key string, memo []byte) error {
	if memo == nil {
		return nil
	}
	return s.write(s.path("memos", fileKey(key)), memo, 0)
}

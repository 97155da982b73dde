package state

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// A Spool is a folder with the events that one notifier has yet to get, each in a file. Delivering
// them needs neither the state's lock nor any free space, so no hook can hold up a pass.
type Spool struct {
	store Store
	dir   string
}

// A Standing says how the deliveries to one notifier have gone.
type Standing struct {
	// Error is that of the last try, and FailingSince is when the tries began to fail.
	Error        string    `json:"error,omitempty"`
	FailingSince time.Time `json:"failing_since,omitzero"`
	// NotBefore is the time until which the hook has asked to be left alone.
	NotBefore time.Time `json:"not_before,omitzero"`
	// Dropped says why the last event was given up, unless one has been delivered since.
	Dropped string `json:"dropped,omitempty"`
}

const (
	eventSuffix  = ".event"
	standingFile = "standing.json"
)

// Spool returns the spool of the notifier with a key.
func (s Store) Spool(key string) Spool { return Spool{s, s.path("spool", key)} }

// SpoolOutboxes moves the events in a saved state to their spools, and saves it again. It removes
// the spools of all notifiers but those with some keys.
func (s Store) SpoolOutboxes(st *State, keys []string) error {
	if s.Files.DryRun {
		return nil
	}
	spools, _ := os.ReadDir(s.path("spool"))
	for _, spool := range spools {
		if !slices.Contains(keys, spool.Name()) {
			_ = os.RemoveAll(s.path("spool", spool.Name())) // The next pass tries again.
		}
	}
	if len(st.Outboxes) == 0 {
		return nil
	}
	var errs []error
	for key, outbox := range st.Outboxes {
		var err error
		if slices.Contains(keys, key) {
			err = s.Spool(key).takeOver(outbox)
		}
		if err == nil {
			delete(st.Outboxes, key)
		}
		errs = append(errs, err)
	}
	return errors.Join(append(errs, s.Save(st))...)
}

func (s Spool) takeOver(outbox *Outbox) error {
	for len(outbox.Documents) > 0 {
		if err := s.Add([]byte(outbox.Documents[0])); err != nil {
			return err
		}
		outbox.Documents = outbox.Documents[1:]
	}
	if outbox.Error != "" {
		s.SetStanding(Standing{Error: outbox.Error})
	}
	return nil
}

// Add puts an event's document at the end. If the spool is full, the oldest one goes.
func (s Spool) Add(document []byte) error {
	const mostEvents = 100
	names := s.Names()
	number := time.Now().UnixNano()
	if len(names) > 0 { // The clock may have been set back.
		last, _ := strconv.ParseInt(strings.TrimSuffix(names[len(names)-1], eventSuffix), 10, 64)
		number = max(number, last+1)
	}
	if err := s.store.write(filepath.Join(s.dir, EventName(time.Unix(0, number))), document,
		0); err != nil {
		return err
	}
	for _, name := range names[:max(0, len(names)+1-mostEvents)] {
		_ = s.Remove(name) // The next event tries again.
	}
	return nil
}

// EventName returns the name of an event that is added at some time. Names sort as their times do.
func EventName(at time.Time) string { return fmt.Sprintf("%019d%s", at.UnixNano(), eventSuffix) }

// Names returns the names of the events, oldest first.
func (s Spool) Names() (names []string) {
	entries, _ := os.ReadDir(s.dir)
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), eventSuffix) {
			names = append(names, entry.Name())
		}
	}
	return names
}

// Read returns the document of an event.
func (s Spool) Read(name string) ([]byte, error) { return os.ReadFile(filepath.Join(s.dir, name)) }

// Remove removes an event.
func (s Spool) Remove(name string) error { return os.Remove(filepath.Join(s.dir, name)) }

// Standing returns how the deliveries have gone, as far as that is known.
func (s Spool) Standing() (standing Standing) {
	data, _ := s.Read(standingFile)
	_ = json.Unmarshal(data, &standing)
	return standing
}

// SetStanding records how the deliveries have gone, if the spool is there and can be written.
func (s Spool) SetStanding(standing Standing) {
	data, err := json.Marshal(standing)
	if _, errDir := os.Stat(s.dir); standing == (Standing{}) || err != nil || errDir != nil {
		_ = s.Remove(standingFile)
		return
	}
	_ = s.store.write(filepath.Join(s.dir, standingFile), data, 0)
}

// TryLock keeps other processes from delivering the events until unlock is called. It returns
// false if one is doing that, or if the spool is another user's.
func (s Spool) TryLock() (unlock func(), ok bool) {
	lock := flock.New(filepath.Join(s.dir, "lock"))
	isLocked, err := lock.TryLock()
	return func() { _ = lock.Close() }, isLocked || err != nil && !errors.Is(err, fs.ErrPermission)
}

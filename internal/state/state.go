// Package state keeps what hostsync remembers from one pass to the next.
//
//	state.json    the State
//	tables/       accepted tables as they were fetched, and their signatures, by ID
//	held/         the table that the guard is holding
//	remote/       a folder with tables/ and held/ for each overlay that is fetched
//	overlays/     the local overlays as the last pass read them, by ID
//	memos/        what each sink asked to have remembered
//	backups/      each output that had bytes which hostsync did not write, as it was
//	journal/      copies that protect a write in place
//	job.json      the sources of a job that has no config
//	lock          held for the length of a pass
package state

import (
	"crypto/sha256"
	"encoding/hex"
	"io/fs"
	"strings"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply/safefile"
)

// Format is the version of the folder's layout. A release that raises it must
// migrate every earlier one, and add a fixture of its own to testdata.
const Format = 1

// State is the content of state.json.
type State struct {
	Format int    `json:"format"`
	Config string `json:"config,omitempty"` // whose state this is, relative to the folder

	Input // the main table

	LastPass    time.Time `json:"last_pass,omitzero"`
	LastSuccess time.Time `json:"last_success,omitzero"`
	Error       string    `json:"error,omitempty"` // of the last pass, other than a sink's

	// Removed is when "remove" was run, unless a pass has run since.
	Removed time.Time `json:"removed,omitzero"`

	// RemoteOverlays has the overlays that are fetched, by their keys.
	RemoteOverlays map[string]*Input `json:"remote_overlays,omitempty"`
	// Rounds counts the passes that have accepted a table.
	Rounds int `json:"rounds,omitempty"`
	// Layers are the tables that the sinks were last given, the main one first.
	Layers []Layer `json:"layers,omitempty"`

	Warnings []string           `json:"warnings,omitempty"` // of the config, that have been reported
	Troubles []Trouble          `json:"troubles,omitempty"`
	Told     Told               `json:"told,omitzero"`
	Outboxes map[string]*Outbox `json:"outboxes,omitempty"`

	Sinks map[string]Sink `json:"sinks,omitempty"`
	// FormerSinks has the keys of sinks that have left the config, oldest first.
	FormerSinks []string `json:"former_sinks,omitempty"`
}

// RemoteOverlay returns what is remembered about an overlay that is fetched. That
// is nothing yet if the key is new.
func (s *State) RemoteOverlay(key string) *Input {
	if s.RemoteOverlays == nil {
		s.RemoteOverlays = map[string]*Input{}
	}
	if s.RemoteOverlays[key] == nil {
		s.RemoteOverlays[key] = &Input{History: []Record{}}
	}
	return s.RemoteOverlays[key]
}

// A Layer refers to a stored table that the sinks were given.
type Layer struct {
	Overlay string         `json:"overlay,omitempty"` // the key of a fetched overlay
	IsLocal bool           `json:"local,omitempty"`
	Path    string         `json:"path,omitempty"` // of a local overlay
	ID      string         `json:"id"`
	Format  hosttab.Format `json:"format,omitempty"`
}

// Source is the outcome of the last try at a source.
type Source struct {
	Name    string    `json:"name"`
	Error   string    `json:"error,omitempty"`
	Tried   time.Time `json:"tried,omitzero"`
	ID      string    `json:"id,omitempty"`     // the table that it served
	Stamp   string    `json:"stamp,omitempty"`  // what the source said to identify that table
	Fetched time.Time `json:"fetched,omitzero"` // when that table was downloaded
}

// Sink is what is remembered about one sink.
type Sink struct {
	Name  string `json:"name"`
	Error string `json:"error,omitempty"`
	// Problem is the last plan's [sink.Plan.Problem].
	Problem string `json:"problem,omitempty"`
	// Held says that the sink waits for --accept before it replaces a file.
	Held *Held `json:"held,omitempty"`
	// Inputs is a checksum of all that the sink last planned from. While that and Files stay
	// the same, the sink need not plan again. It is empty if the sink must plan.
	Inputs safefile.Sum    `json:"inputs,omitempty"`
	Files  map[string]File `json:"files,omitempty"` // that it wrote or read
	// Outputs has the files that it keeps, by path.
	Outputs  map[string]Output `json:"outputs,omitempty"`
	Reported safefile.Sum      `json:"reported,omitempty"`
	// Keys is the sum of the sink's keys in the config when it was last updated.
	Keys      safefile.Sum `json:"keys,omitempty"`
	ReloadDue bool         `json:"reload_due,omitempty"`
}

// Output has the sums of what a sink wrote to a file: of the whole file, or of the
// part that the sink owns.
type Output struct {
	Sum safefile.Sum `json:"sum,omitempty"`
	// Next is saved just before the file is replaced. Whoever reads the state
	// during that pass, or after it was killed, can then recognise either content.
	Next safefile.Sum `json:"next,omitempty"`
}

// Matches reports whether the content with that sum is the sink's own work.
func (o Output) Matches(sum safefile.Sum) bool { return sum != "" && (sum == o.Sum || sum == o.Next) }

// File is how a sink left a file.
type File struct {
	Sum  safefile.Sum `json:"sum"`
	Mode fs.FileMode  `json:"mode,omitempty"` // if the config sets one
}

// ID returns a table's ID: the first 12 hex digits of the SHA-256 of its bytes.
func ID(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:6])
}

// IsID reports whether s has the form of an ID.
func IsID(s string) bool { return len(s) == 12 && strings.Trim(s, "0123456789abcdef") == "" }

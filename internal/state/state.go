// Package state keeps what hostsync remembers from one pass to the next.
//
//	state.json    the State: every list, and the sets of their tables that were installed
//	              (state.json.spare is a copy, from which a damaged one is rebuilt)
//	tables/       every table that the State names, by ID, compressed with zstd
//	changes/      what each of those changed
//	memos/        what each sink asked to have remembered
//	backups/      each output that had bytes which hostsync did not write, as it was
//	journal/      copies that protect a write in place
//	job.json      a job that has no config, without any URL that may have a secret in it
//	private/      that job.json whole, if it has such a URL
//	hub/          when the hub last signed, and the machines that report to it
//	spool/        the events that each notifier has yet to get
//	lock          held for the length of a pass; it is empty unless the last one could not save the state
package state

import (
	"io/fs"
	"slices"
	"time"

	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// Format is the version of the folder's layout. A release that raises it must
// migrate every earlier one, and add a fixture of its own to testdata.
const Format = 2

// State is the content of state.json.
type State struct {
	Format int `json:"format"`
	// Lists has those that the config asks for, and those that any of the Sets names.
	Lists []List `json:"lists"`
	// Sets is the history, oldest first. The last one is installed.
	Sets []Set `json:"sets,omitempty"`
	// Merge is how the installed set is made into one table. A rollback leaves it as it is.
	Merge merge.Options `json:"merge,omitzero"`
	// Replacement is the hold of a change from some lists to others, if there is one. Its
	// table is that of the first new list, and its baseline has those of the lists that would go.
	Replacement *Held `json:"replacement,omitempty"`

	Troubles []trouble.Trouble `json:"troubles,omitempty"`
	Told     Told              `json:"told,omitzero"`
	Sinks    map[string]Sink   `json:"sinks,omitempty"`
	// ConfigSum is the sum of the lists and the sinks that the last pass was asked for.
	ConfigSum safefile.Sum `json:"config_sum,omitempty"`
	// Exposure is the last warning that the outputs publish private parts of a sheet.
	Exposure string `json:"exposure,omitempty"`
	// UnclaimedMemos has the keys of memos that one of several sinks should take over, if it is not known which.
	UnclaimedMemos []string `json:"unclaimed_memos,omitempty"`
	Notes
}

// Notes are the parts of the state that are the same in every format.
type Notes struct {
	Config      string    `json:"config,omitempty"` // whose state this is, relative to the folder
	LastPass    time.Time `json:"last_pass,omitzero"`
	LastSuccess time.Time `json:"last_success,omitzero"`
	// Removed is when "remove" was run, unless the names have been put back since.
	Removed  time.Time          `json:"removed,omitzero"`
	Warnings []string           `json:"warnings,omitempty"` // of the config, that have been reported
	Outboxes map[string]*Outbox `json:"outboxes,omitempty"`
	// FormerSinks has the keys of sinks that have left the config, oldest first.
	FormerSinks []string `json:"former_sinks,omitempty"`
}

// Draft returns a copy whose lists and sets can be changed, and then be saved or thrown away.
func (s *State) Draft() *State {
	draft := *s
	draft.Lists, draft.Sets = slices.Clone(s.Lists), slices.Clone(s.Sets)
	return &draft
}

// Told is what "sync --news" last said was wrong, and when.
type Told struct {
	Troubles []trouble.Trouble `json:"troubles,omitempty"`
	Time     time.Time         `json:"time,omitzero"`
}

// An Outbox has the events of a pass for one notifier, oldest first. They are saved in one step with
// what they tell of, and then moved to the notifier's [Spool]. Format 1 kept them here until they were delivered.
type Outbox struct {
	Documents []string `json:"documents"`
	Error     string   `json:"error,omitempty"` // of the last delivery, in format 1
}

// Sink is what is remembered about one sink.
type Sink struct {
	// Tables are those that its output was last made from. It has none before its first turn.
	Tables []Ref `json:"tables,omitempty"`
	// MemoKey is the key of its memo, if that depends on a TSIG key.
	MemoKey string `json:"memo_key,omitempty"`
	// Problem and Note are those of the last [sink.Plan].
	Problem string `json:"problem,omitempty"`
	Note    string `json:"note,omitempty"`
	// Inputs is a checksum of all that the sink last planned from. While that and Files stay
	// the same, the sink need not plan again. It is empty if the sink must plan.
	Inputs safefile.Sum    `json:"inputs,omitempty"`
	Files  map[string]File `json:"files,omitempty"` // that it wrote or read
	// Outputs has the files that it keeps, by path.
	Outputs  map[string]Output `json:"outputs,omitempty"`
	Reported safefile.Sum      `json:"reported,omitempty"`
	// Keys is the sum of the sink's keys in the config when it was last updated, and Reload
	// that of its reload command.
	Keys      safefile.Sum `json:"keys,omitempty"`
	Reload    safefile.Sum `json:"reload,omitempty"`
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
	Sum safefile.Sum `json:"sum"`
	// These are there if the config sets them.
	Mode  fs.FileMode     `json:"mode,omitempty"`
	Owner *safefile.Owner `json:"owner,omitempty"`
}

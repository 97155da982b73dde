// Package sink decides where a table's outputs go and what they should hold.
//
// A sink only plans: it reads what is there and says what should be. Staging,
// checks, backups and reloads belong to whoever applies the plan, so a dry run
// takes the same path as a real one.
//
// Each sink is a struct whose yaml tags are its config keys. [Register] adds a type
// of sink, and the built-in ones are added in the same way.
//
// A key may be a string, a bool, a number, a time.Duration, any type with an UnmarshalText
// method, or a list, map or struct of those. An int may not be negative.
//
// A field may also have an "is" tag, which says what its value stands for:
//
//	is:"input"    a file that the sink reads, and that no sink may overwrite
//	is:"output"   a file that the sink writes
//	is:"folder"   a folder
//	is:"url"      a URL
//	is:"command"  a program and its arguments, as a []string
//	is:"seconds"  a time.Duration that is given [convert.ZeroTime] for 0
//
// In the first four, ~/ and ${NAME} are expanded. A path that is still relative
// after Prepare is made to start at the config's folder. A key that names a file or
// a folder cannot be inside a map.
package sink

import (
	"context"
	"io"
	"io/fs"
	"time"

	"github.com/hostsync/hostsync/hosttab"
)

// A Sink is one output of a table.
type Sink interface {
	// Prepare checks the sink's fields, and makes its relative paths start at
	// dir. It comes before the other methods. An error that is about one key
	// should be a [*KeyError].
	Prepare(dir string) error
	// Target names what the sink writes to, such as its file. It tells sinks
	// of one type apart from pass to pass, and holds no secret.
	Target() string
	// Plan says what the target should be for a table. It changes nothing.
	Plan(ctx context.Context, in Input) (Plan, error)
}

// A Selector is a sink whose output has only some of the names in its table.
// The guard then judges the loss of those names, and not that of all of them.
type Selector interface {
	// Select returns the names that the output would have, with their addresses,
	// as hosts or gateways. It may return t itself. It reads no target.
	Select(t *hosttab.Table) (*hosttab.Table, error)
}

// A PartOwner is a sink that shares its files with the user. An edit outside its
// part is then no fault, and needs no backup. Its plans must set [File.Base].
type PartOwner interface {
	// OwnPart returns the bytes of a file that the sink replaces. If the file has
	// no such part, the error says what is missing.
	OwnPart(content []byte) ([]byte, error)
}

// A PartNamer is a PartOwner whose part has a name. Sinks whose parts have
// different names may write to one file.
type PartNamer interface {
	PartOwner
	// PartName returns the name. It is empty if the sink's keys make it own the whole file.
	PartName() string
}

// A Remover is a sink that can take its work out of a target that it shares with the user.
type Remover interface {
	// PlanRemoval says what would do that. The input has no table.
	PlanRemoval(ctx context.Context, in Input) (Plan, error)
}

// A Verifiable is a sink that may be able to tell whether a server has loaded its files.
type Verifiable interface {
	// Verifier returns nil if the sink's keys give it no way to.
	Verifier() Verifier
}

// A Verifier waits until the program that reads some files has their content. It
// fails if ctx ends first.
type Verifier func(ctx context.Context, paths []string) error

// A Stamper is a sink whose plans are [Plan.Remote], and that has a cheap way to tell
// whether its target has changed. Once a plan has found nothing to do, the sink need not
// plan again while its table, its keys and its stamp stay the same.
type Stamper interface {
	// Stamp returns text that is different after any change to the target. The input has
	// no table. If it fails or returns "", the sink plans as usual.
	Stamp(ctx context.Context, in Input) (string, error)
}

// A FileNamer is a sink that writes files whose names no key gives.
type FileNamer interface {
	// PathFor returns where the sink would write a file with that base name, or
	// "" if it never makes up such a name.
	PathFor(name string) string
}

// Input is what a sink plans from. Only Table is required.
type Input struct {
	// Table is shared with the other sinks. Copy its entries before you sort or change them.
	Table *hosttab.Table
	// Raw is the table as it was fetched, and Signature its signature if it
	// has one. Both are nil if Table is only a selection from it.
	Raw, Signature []byte
	// Memo is what the sink's last plan asked to have remembered.
	Memo []byte
	// LastTable, unless nil, returns the table that the target was last made from.
	LastTable func() *hosttab.Table
	// FormerMemos, unless nil, returns the memos of the sinks of this type that
	// the config no longer has. If a sink's path has changed, its old memo is among them.
	FormerMemos func() [][]byte
	// Pending has, in a dry run, what earlier sinks would have written to the
	// files that this one shares with them, by this sink's path.
	Pending map[string][]byte
	// Now is the time that serials are made from. Zero means the present time.
	Now time.Time
	// Report is told what the output leaves out, during Plan or File.Write.
	Report func(hosttab.Diagnostic)
}

func (in Input) now() time.Time {
	if in.Now.IsZero() {
		return time.Now()
	}
	return in.Now
}

func (in Input) report(found ...hosttab.Diagnostic) {
	if in.Report != nil {
		for _, d := range found {
			in.Report(d)
		}
	}
}

func (in Input) warn(message string) {
	in.report(hosttab.Diagnostic{Severity: hosttab.Warning, Message: message})
}

// A Plan is the state that a sink's target should be in.
type Plan struct {
	// Files are all of the sink's files, changed or not, in the order to
	// install them. None is installed unless all pass their checks.
	Files []File
	// Action, unless nil, is a change to something other than a file.
	Action *Action
	// Memo, unless nil, is the next Input.Memo once the plan is carried out.
	Memo []byte

	// Backup, unless nil, is someone else's work that the plan takes over, other than
	// in Files. It is stored before anything changes.
	Backup []byte
	// Problem, unless empty, says what will still be wrong with the target, for a
	// reason that only the user can end. The sink's status shows it.
	Problem string
	// Note is a remark for the sink's status to show. Unlike Problem, it does not mean that anything is wrong.
	Note string

	// Read has the other files that the plan was made from, by path. A sink
	// need not plan again while these, its table and its Files stay the same.
	Read map[string][]byte
	// Remote says that others may change the target without hostsync seeing it, so every pass
	// must plan, unless the sink is a [Stamper].
	Remote bool
}

// A File is the content that one file should have.
type File struct {
	Path  string
	Write func(io.Writer) error
	// Mode is the file's permissions. Zero keeps those that it has.
	Mode fs.FileMode
	// Owner and Group are a name or a number. Each that is empty stays as the file has it.
	Owner, Group string
	// InPlace keeps the inode of a file that exists, at the cost of atomicity.
	InPlace bool
	// Check is a command that must accept the new content. "{}" in it stands
	// for the staged file.
	Check []string
	// Base, unless nil, is the old content that the new was made from. If the
	// file no longer holds it, the sink must plan again.
	Base []byte
	// Takeover, unless nil, says that someone else wrote the file that is there,
	// and that the new content lacks a part of their work. The whole plan then
	// waits until the user accepts that.
	Takeover *Takeover
}

// A Takeover is what replacing someone else's file would drop.
type Takeover struct {
	// Reason says why the plan waits. If it is empty, the reason is that someone else wrote the file.
	Reason string
	// Dropped has a line for each thing that the new content lacks.
	Dropped []string
	// Advice tells the user how to keep those things, as a command: "copy the file".
	Advice string
	// IsShared says that another program goes on changing what is in the file. The plan then
	// waits even if the file is just as the sink left it.
	IsShared bool
}

// An Action is a change that has been worked out and not yet made.
type Action struct {
	// Summary says what Do changes, as a noun phrase.
	Summary string
	// Do makes the change. If it could stop halfway, it should first call remember with a memo
	// that lets the next plan carry on from any point.
	Do func(ctx context.Context, remember func(memo []byte) error) error
	// Check, unless nil, stands in for Do in a dry run. It changes nothing, and
	// returns the error that Do would give, as far as it can tell.
	Check func(ctx context.Context) error
	// Diff, unless nil, returns a line for each thing that Do removes or adds.
	// Each line starts with "-" or "+", and ends in a newline.
	Diff func() string
}

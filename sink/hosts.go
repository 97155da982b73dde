package sink

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/support/option"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

func init() { Register("hosts", func() Sink { return new(Hosts) }) }

// Hosts keeps a block of a hosts file, between the lines "# BEGIN hostsync"
// and "# END hostsync". Every byte outside the block stays as it is.
type Hosts struct {
	OneFile `yaml:",inline"`
	// Name follows "hostsync" in the markers, so that a file can have several blocks.
	Name string `yaml:"name"`
	// WholeFile makes the sink own the whole file, with no markers.
	WholeFile bool `yaml:"whole_file"`
	// NamesPerLine splits longer lines. By default only their length does, but on
	// Windows the default is 9, because it ignores further names.
	NamesPerLine int `yaml:"names_per_line"`
}

// Prepare implements [Sink].
func (s *Hosts) Prepare(dir string) error {
	if s.NamesPerLine < 0 {
		return option.Errorf("names_per_line", "cannot be negative; leave it out for no limit")
	}
	hasOddSpacing := s.Name != strings.Join(strings.Fields(s.Name), " ")
	if hasOddSpacing || !ascii.IsPrintable(s.Name) {
		return option.Errorf("name", "%q goes into the markers; use plain ASCII on one line", s.Name)
	}
	if runtime.GOOS == "windows" {
		s.NamesPerLine = cmp.Or(s.NamesPerLine, 9)
	}
	return s.OneFile.Prepare(dir)
}

// Select implements [Selector]. A hosts file has the hosts with an IP address.
// The file is not read, so the guard also counts the names that are defined outside the block.
func (s *Hosts) Select(t *hosttab.Table) (*hosttab.Table, error) {
	return selectEntries(t, func(e *hosttab.Entry) bool { return len(e.Addrs) > 0 }), nil
}

// Plan implements [Sink].
func (s *Hosts) Plan(_ context.Context, in Input) (Plan, error) {
	old, file, err := s.read(in)
	if err != nil {
		return Plan{}, err
	}
	opts := convert.HostsOptions{NamesPerLine: s.NamesPerLine, LineEnd: file.lineEnd}
	block := file.whole()
	var strays *Takeover
	if s.WholeFile {
		warnOfLostLocalhost(in, file)
	} else {
		file, block, strays, err = s.takeBackStrays(file, in)
		if err != nil {
			return Plan{}, err
		}
		opts.Outside = file.namesOutside(block)
	}
	s.warnIfLarge(in)
	notice := blockNotice + file.lineEnd
	if s.WholeFile || isUpToDateWithoutNotice(file, block, in.Table, opts) {
		notice = ""
	}
	fill := in.withDiagnostics(func(w io.Writer) ([]hosttab.Diagnostic, error) {
		if _, err := io.WriteString(w, notice); err != nil {
			return nil, err
		}
		hasClash := false
		opts.Overridden = func(string) { hasClash = true }
		found, err := convert.Hosts(w, in.Table, opts)
		if other := file.otherBlock(block, s.Name); other != "" && hasClash {
			in.warn(fmt.Sprintf("the file also has a block %q, whose names win; "+
				"if no sink keeps it any more, delete it", other))
		}
		return found, err
	})
	plan := s.PlanFile(func(w io.Writer) error { return file.writeWithBlock(w, block, fill) })
	plan.Files[0].Base, plan.Files[0].Takeover = old, strays
	plan.Memo = newUsersNames(file.usersLines(block)).encode()
	return plan, nil
}

func (s *Hosts) read(in Input) (content []byte, file hostsFile, err error) {
	content, isPending := in.Pending[s.Path]
	if !isPending {
		content, err = safefile.ReadFile(s.Path)
	}
	if err != nil {
		return nil, file, err
	}
	file, err = decodeHostsFile(content)
	if err != nil {
		return nil, file, fmt.Errorf("%s: %w", s.Path, err)
	}
	return content, file, nil
}

// PlanRemoval implements [Remover]. It takes out the block with its markers, and any of its
// names that another program has moved out of it. A whole file stays as it is.
func (s *Hosts) PlanRemoval(_ context.Context, in Input) (Plan, error) {
	old, file, err := s.read(in)
	if err != nil || s.WholeFile {
		return Plan{}, err
	}
	file, own, strays, err := s.takeBackStrays(file, in)
	if err != nil || own.isNew() && strays == nil {
		return Plan{}, err
	}
	var removed block
	if !own.isNew() {
		removed = file.withMarkers(own)
	}
	plan := s.PlanFile(func(w io.Writer) error { return file.writeWithBlock(w, removed, writeBytes(nil)) })
	plan.Files[0].Base, plan.Files[0].Takeover = old, strays
	if strays != nil {
		for _, line := range strays.Dropped {
			in.warn(fmt.Sprintf("%q is taken out too; hostsync wrote it, and it has been moved out of the block", line))
		}
	}
	return plan, nil
}

// blockNotice is the first line inside a block.
const blockNotice = "# Edits inside this block do not last. Put your own lines outside it."

// isUpToDateWithoutNotice reports whether a block lacks only the notice, as the
// blocks of the first release do. That alone is not worth a write and a reload.
func isUpToDateWithoutNotice(file hostsFile, b block, t *hosttab.Table, opts convert.HostsOptions) bool {
	present := file.text[b.start:b.end]
	if b.isNew() || strings.HasPrefix(present, blockNotice) {
		return false
	}
	var wanted strings.Builder
	_, err := convert.Hosts(&wanted, t, opts)
	return err == nil && wanted.String() == present
}

// PartName implements [PartNamer]. It returns what follows BEGIN and END in the markers.
func (s *Hosts) PartName() string {
	if s.WholeFile {
		return ""
	}
	return strings.TrimSpace("hostsync " + s.Name)
}

// OwnPart implements [PartOwner]. It returns what stands between the markers.
func (s *Hosts) OwnPart(content []byte) ([]byte, error) {
	if s.WholeFile {
		return content, nil
	}
	file, err := decodeHostsFile(content)
	if err != nil {
		return nil, err
	}
	block, err := file.findBlock(s.Name)
	if err != nil {
		return nil, fmt.Errorf("line %w", err)
	}
	if block.isNew() {
		return nil, fmt.Errorf("the block %q is missing", strings.TrimSpace(block.opener))
	}
	return file.body[block.start*file.unit : block.end*file.unit], nil
}

// warnIfLarge warns of a file that would slow every lookup. A whole file elsewhere than in etc
// is taken to be for a server such as dnsmasq, which reads it only once. The warning has no count,
// so that it is news only once.
func (s *Hosts) warnIfLarge(in Input) {
	const mostNames = 100_000
	if s.WholeFile && filepath.Base(filepath.Dir(s.Path)) != "etc" {
		return
	}
	names := 0
	for i := range in.Table.Entries {
		names += len(in.Table.Entries[i].Names)
	}
	if names > mostNames {
		in.warn("the file has more than 100000 names, and each lookup on the machine reads through them; " +
			"a large list is better served by an rpz sink, or by dnsmasq")
	}
}

func warnOfLostLocalhost(in Input, file hostsFile) {
	isLocalhost := func(name string) bool { return strings.EqualFold(name, "localhost") }
	if !strings.Contains(file.text, "localhost") || file.namesOutside(block{})["localhost"] == nil {
		return
	}
	hasLocalhost := func(e hosttab.Entry) bool { return slices.ContainsFunc(e.Names, isLocalhost) }
	if !slices.ContainsFunc(in.Table.Entries, hasLocalhost) {
		in.warn("the file loses localhost, which the table does not have; " +
			"add it with an overlay, or use a managed block")
	}
}

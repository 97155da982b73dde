package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/internal/tables/merge"
	"github.com/hostsync/hostsync/sink"
)

// A File is a file that the config names, with the words for it in a message.
type File struct {
	Path string
	What string
}

// filesWithRole returns the files that a sink's keys name as its "input" or its
// "output". What is the key.
func (s *Sink) filesWithRole(role string) []File {
	var files []File
	for key, f := range s.fields.all() {
		if f.role != role {
			continue
		}
		for _, path := range f.texts() {
			if path.String() != "" {
				files = append(files, File{path.String(), key})
			}
		}
	}
	return files
}

// resolvePaths makes the paths that are still relative start at the config's folder.
func (f fields) resolvePaths(c *Config) {
	for _, field := range f.all() {
		if field.isPath() {
			for _, path := range field.texts() {
				path.SetString(c.resolve(path.String()))
			}
		}
	}
}

// Inputs returns the files that a prepared sink reads, other than its outputs.
func (s *Sink) Inputs() []File { return s.filesWithRole("input") }

// Writes reports whether a prepared sink may write to the file at path. If one
// of its keys names that file, it also returns the key.
func (s *Sink) Writes(path string) (key string, writes bool) {
	for _, output := range s.filesWithRole("output") {
		if safefile.IsSameFile(output.Path, path) {
			return output.What, true
		}
	}
	return "", s.mayNameFile(path)
}

func (s *Sink) mayNameFile(path string) bool {
	namer, ok := s.Sink.(sink.FileNamer)
	if !ok {
		return false
	}
	own := namer.PathFor(filepath.Base(realPath(path)))
	return own != "" && safefile.IsSameFile(own, path)
}

// LocalLists returns the paths of the lists that are local files, and those of their signatures.
func (c *Config) LocalLists() []string {
	var paths []string
	for _, s := range c.allSources() {
		for _, location := range []fetch.Source{s.Source, s.Signature} {
			if path := LocalPath(location); path != "" {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

// LocalPath returns the path of a source that is a local file, and "" for any other.
func LocalPath(source fetch.Source) string {
	if source.IsRemote() || source.String() == "-" {
		return ""
	}
	return source.String()
}

// readFiles returns every file that a pass reads and must never write.
func (c *Config) readFiles() []File {
	files := []File{{c.Path, "the config"}, {c.Hub.SecretKeyFile, "the hub's secret_key_file"}}
	for _, s := range c.Sources {
		files = append(files, s.readFiles("a source")...)
	}
	for role, o := range c.furtherLists() {
		article := "an "
		if role == merge.Block {
			article = "a "
		}
		files = append(files, o.readFiles(article+role.Noun())...)
	}
	for _, n := range c.Notify {
		files = append(files, File{n.TokenFile, "a notifier's token_file"})
	}
	for i := range c.Sinks {
		for _, input := range c.Sinks[i].Inputs() {
			files = append(files, File{
				input.Path, fmt.Sprintf("the %s of the sink at line %d", input.What, c.Sinks[i].node.Line),
			})
		}
	}
	return slices.DeleteFunc(files, func(f File) bool { return f.Path == "" })
}

// readFiles returns the local files of a source. what is the words for the source.
func (s *Source) readFiles(what string) []File {
	return []File{
		{s.PasswordFile, what + "'s password_file"},
		{s.TokenFile, what + "'s token_file"},
		{s.CAFile, what + "'s ca_file"},
		{s.CertFile, what + "'s cert_file"},
		{s.CertKeyFile, what + "'s cert_key_file"},
		{s.KeyFile, what + "'s key_file"},
		{LocalPath(s.Signature), what + "'s signature"},
		{LocalPath(s.Source), what},
	}
}

// checkOverwrites makes sure that a sink writes over no input, no part of the
// state, and none of its own other files.
func (c *Config) checkOverwrites(s *Sink) error {
	overwrites := func(key, path, what string) error {
		err := fmt.Errorf("%s sink: %s is %s, and would be overwritten; choose another path",
			s.Type, c.relative(path), what)
		return atLine(lineOf(s.node, key), err)
	}
	for _, input := range c.readFiles() {
		if key, writes := s.Writes(input.Path); writes {
			return overwrites(key, input.Path, input.What)
		}
	}
	for _, output := range s.filesWithRole("output") {
		if state.IsPartOfState(realPath(c.StateDir), realPath(output.Path)) {
			return overwrites(output.What, output.Path, "a part of the state")
		}
		firstKey, _ := s.Writes(output.Path)
		if s.mayNameFile(output.Path) || firstKey != output.What {
			return overwrites(output.What, output.Path, "another file of the same sink")
		}
	}
	return nil
}

// checkClash makes sure that two sinks do not undo each other's work.
func (c *Config) checkClash(s, earlier *Sink) error {
	haveOwnParts := s.partName() != "" && earlier.partName() != "" && s.partName() != earlier.partName()
	if path := sharedPath(s, earlier); path != "" && !haveOwnParts {
		return fmt.Errorf("the sink at line %d writes to %s too; give each its own",
			earlier.node.Line, c.relative(path))
	}
	if earlier.Name == s.Name {
		return fmt.Errorf("the sink at line %d is named %q too; give each its own name", earlier.node.Line, s.Name)
	}
	return nil
}

// sharedPath returns something that two sinks both write to, or "".
func sharedPath(a, b *Sink) string {
	if a.place == b.place {
		return a.Sink.Target()
	}
	for _, pair := range [][2]*Sink{{a, b}, {b, a}} {
		for _, output := range pair[0].filesWithRole("output") {
			if _, writes := pair[1].Writes(output.Path); writes {
				return output.Path
			}
		}
	}
	return ""
}

func (s *Sink) checkHasTarget() error {
	switch {
	case s.place != "":
		return nil
	case s.fields["dir"] != nil:
		return errors.New("dir is not set; name the folder to write to")
	case s.fields["path"] != nil:
		return errors.New("path is not set; name the file to write")
	}
	return errors.New("it does not say what it writes to; check that it has all of its keys")
}

// realPath follows the links in what may be a path.
func realPath(target string) string {
	if resolved, err := safefile.Resolve(target); err == nil && filepath.IsAbs(target) {
		return filepath.Clean(resolved)
	}
	return target
}

// KeepsPlainBlockIn reports whether a sink writes the block with no name in a file, or all of that file.
func (c *Config) KeepsPlainBlockIn(path string) bool {
	return slices.ContainsFunc(c.Sinks, func(s Sink) bool {
		hosts, isHosts := s.Sink.(*sink.Hosts)
		_, writes := s.Writes(path)
		return writes && (!isHosts || hosts.Name == "")
	})
}

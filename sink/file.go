package sink

import (
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/option"
)

// FileOptions are the keys of every sink that writes files.
type FileOptions struct {
	// Check is a command that must accept each changed file before it is
	// installed. "{}" in it stands for the staged file.
	Check []string `yaml:"check" is:"command"`
	// Mode is the permissions to give. By default a file keeps its own.
	Mode fs.FileMode `yaml:"mode"`
	// Owner and Group are those to give, by name or number. By default a file keeps its own.
	Owner string `yaml:"owner"`
	Group string `yaml:"group"`
	// InPlace writes into each file and does not replace it, so that a container
	// which has the file mounted sees the change.
	InPlace bool `yaml:"in_place"`
}

// file returns a file with these options, but with no check.
func (o FileOptions) file(path string, write func(io.Writer) error) File {
	return File{Path: path, Write: write, Mode: o.Mode, Owner: o.Owner, Group: o.Group, InPlace: o.InPlace}
}

// OneFile has the keys and methods that every sink with a single file needs. Embed it. With no
// Path, a sink plans as it would for a file that does not exist yet.
type OneFile struct {
	Path        string `yaml:"path" is:"output"`
	FileOptions `yaml:",inline"`
}

// Prepare makes Path start at dir.
func (f *OneFile) Prepare(dir string) error {
	if strings.HasSuffix(f.Path, "/") {
		return option.Errorf("path", "%q names a folder; add the file's name", f.Path)
	}
	f.Path = resolve(dir, f.Path)
	return nil
}

// Target returns Path.
func (f *OneFile) Target() string { return f.Path }

// PlanFile returns the plan to give the file the content that write writes, with
// the check, the mode and the other options that the user has set.
func (f *OneFile) PlanFile(write func(io.Writer) error) Plan {
	file := f.file(f.Path, write)
	file.Check = f.Check
	return Plan{Files: []File{file}}
}

// withDiagnostics adapts a converter that has diagnostics to File.Write.
func (in Input) withDiagnostics(write func(io.Writer) ([]hosttab.Diagnostic, error)) func(io.Writer) error {
	return func(w io.Writer) error {
		found, err := write(w)
		in.report(found...)
		return err
	}
}

func writeBytes(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

func resolve(dir, path string) string {
	if path == "" || dir == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

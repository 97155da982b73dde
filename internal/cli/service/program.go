package service

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/support/safefile"
)

// planProgram returns the file that the service is to run. That is self if it is installed for
// the whole system, and only the administrator can replace it. Otherwise it is a copy, in the first of
// some places that is safe, and there is a step that makes it.
func planProgram(self string, places []string) (program string, steps []Step, err error) {
	self, err = filepath.EvalSymlinks(self)
	if err != nil {
		return "", nil, fmt.Errorf("cannot find this program's own file: %w", err)
	}
	isUnder := func(dir string) bool { return strings.HasPrefix(strings.ToLower(self), strings.ToLower(dir)) }
	reason := "another user could replace it"
	if WeakPoint(self) == "" {
		if slices.ContainsFunc(programFolders(), isUnder) {
			return self, nil, nil
		}
		reason = "it is not installed for the whole system"
	}

	i := slices.IndexFunc(places, func(path string) bool { return WeakPoint(path) == "" })
	if i < 0 {
		return "", nil, fmt.Errorf("a copy of the program would not be safe, because another user can change %s; "+
			"correct the owner and the permissions of that", WeakPoint(places[0]))
	}
	// Reading it now keeps a failure from coming after the old service has been removed.
	content, err := os.ReadFile(self)
	if err != nil {
		return "", nil, err
	}
	words := fmt.Sprintf("copy %s to %s, because %s", self, places[i], reason)
	write := func() error { return safefile.Writer{}.WriteFile(places[i], content, 0o755) }
	return places[i], []Step{stepOf(words, write)}, nil
}

// planRemovalOfCopies returns the steps that remove any copy that planProgram has made.
func planRemovalOfCopies(places []string) (steps []Step) {
	for _, path := range places {
		if !exists(path) {
			continue
		}
		steps = append(steps, stepOf("remove "+path, func() error {
			err := os.Remove(path)
			_ = os.Remove(filepath.Dir(path)) // It stays if the user has files in it.
			return err
		}))
	}
	return steps
}

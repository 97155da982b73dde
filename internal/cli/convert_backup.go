package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/hostsync/hostsync/internal/apply"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// backUpUsersFiles copies the files that have someone's own lines in them, before
// convert replaces them. It has no state, so it goes by what each file looks like.
func (c *conversion) backUpUsersFiles(changes []apply.Change) error {
	for _, change := range changes {
		if change.Takeover != nil && change.Takeover.IsShared {
			return fmt.Errorf("%s; %s", change.Takeover.Reason, change.Takeover.Advice)
		}
		old, err := safefile.ReadFile(change.Path)
		if err != nil {
			return err
		}
		why := c.whyBackUp(change, old)
		if why == "" || len(old) == 0 {
			continue
		}
		backup, err := backUpBeside(change.Path, old)
		if err != nil {
			return fmt.Errorf("%s stays as it is, because it cannot be backed up: %w", change.Path, err)
		}
		fmt.Fprintf(c.Err, "hostsync: backed up %s to %s, because %s\n", change.Path, backup, why)
	}
	return nil
}

// whyBackUp says why a file needs a backup and what to do instead, or returns "".
func (c *conversion) whyBackUp(change apply.Change, old []byte) string {
	const hostsAdvice = `, and convert replaces all of it; ` +
		`to keep your own lines, use "hostsync sync SOURCE --hosts FILE"`
	switch {
	case change.Takeover != nil:
		return `it has records that the new zone lacks; ` +
			`to keep them, use "hostsync sync" with a records_file or an overlay`
	case safefile.IsSameFile(change.Path, c.systemHosts):
		return "it is this machine's hosts file" + hostsAdvice
	case hasManagedBlock(old):
		return "it has a managed block" + hostsAdvice
	}
	return ""
}

// hasManagedBlock looks for a BEGIN marker. Without its zero bytes, UTF-16 text
// reads as ASCII does.
func hasManagedBlock(content []byte) bool {
	text := strings.ReplaceAll(string(content), "\x00", "")
	return regexp.MustCompile(`(?i)#[ \t]*BEGIN[ \t]+hostsync\b`).MatchString(text)
}

// backUpBeside writes a private copy in the file's folder. Its name starts with a
// dot, because dnsmasq and others load every other file in their folders. A
// container's /etc may be read-only, so the temporary folder is the second choice.
func backUpBeside(path string, content []byte) (backup string, err error) {
	name := fmt.Sprintf(".%s.backup-%s", filepath.Base(path), state.ID(content))
	backup = filepath.Join(filepath.Dir(path), name)
	if (safefile.Writer{}).WriteFile(backup, content, 0o600) == nil {
		return backup, nil
	}
	dir, err := os.MkdirTemp("", "hostsync-backup")
	if err != nil {
		return "", err
	}
	backup = filepath.Join(dir, name)
	return backup, safefile.Writer{}.WriteFile(backup, content, 0o600)
}

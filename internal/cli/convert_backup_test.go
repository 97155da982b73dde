package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/apply"
	"github.com/hostsync/hostsync/internal/cli/report"
	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/sink"
)

func TestTheSystemsHostsFileIsBackedUpUnderAnyName(t *testing.T) {
	dir := t.TempDir()
	system := testenv.Write(t, filepath.Join(dir, "hosts"), "127.0.0.1 localhost\n")
	link := filepath.Join(dir, "link")
	testenv.Check(t, os.Symlink(system, link))

	var said strings.Builder
	c := &conversion{reader: &reader{app: &app{Printer: report.Printer{Err: &said}}}, systemHosts: system}
	testenv.Check(t, c.backUpUsersFiles([]apply.Change{{File: sink.File{Path: link}}}))
	backups, _ := filepath.Glob(filepath.Join(dir, ".link.backup-*"))
	testenv.Equal(t, len(backups), 1)
	testenv.Equal(t, testenv.Read(t, backups[0]), "127.0.0.1 localhost\n")
	testenv.Contains(t, said.String(), backups[0], "this machine's hosts file")
}

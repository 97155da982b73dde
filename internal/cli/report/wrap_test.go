package report

import (
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestALongLineIsBrokenBetweenWords(t *testing.T) {
	line := "  table 6b65df5e10b7 is held: 11000 of 11000 names would vanish or move (100%; max_loss is 30%); " +
		"the old names are still in place; to install it: hostsync sync --accept 6b65df5e10b7"
	testenv.Equal(t, wrap("held\n"+line), `held
  table 6b65df5e10b7 is held: 11000 of 11000 names would vanish or move
      (100%; max_loss is 30%); the old names are still in place; to install it:
      hostsync sync --accept 6b65df5e10b7`)
}

func TestWhatAUserMayCopyIsNeverBroken(t *testing.T) {
	for _, whole := range []string{
		`hostsync sync -c '/srv/odd; name/hostsync.yaml' --accept 6b65df5e10b7`,
		`hostsync sync --hosts 'it'\''s; odd' --accept 6b65df5e10b7`,
		`"hostsync service install"`,
		`[rndc, reload]`,
		`/Library/Application Support/hostsync/my own list.txt`,
		`C:\Program Files\hostsync\hosts`,
		"https://a.example/" + strings.Repeat("long-", 20),
	} {
		// The end of the line falls at each place in turn.
		for padding := range Width {
			wrapped := wrap(strings.Repeat("x", padding) + " use: " + whole + "; and then try it again")
			testenv.Contains(t, wrapped, whole)
		}
	}
}

func TestALineMayEndBetweenTwoPaths(t *testing.T) {
	const backup = "/var/lib/hostsync/jobs/etc-hosts-0123456789/backups/hosts.081ef9d53675"
	testenv.Equal(t, wrap("hosts: backed up /etc/hosts to "+backup), "hosts: backed up /etc/hosts to\n    "+backup)
}

func TestADiagnosticIsNeverBroken(t *testing.T) {
	for _, start := range []string{"hosts.txt:21:8: ", "hostsync: my config.yaml:2: ", `C:\hosts.txt:3:1: `} {
		line := start + strings.Repeat("word ", 30)
		testenv.Equal(t, wrap(line), line)
	}
}

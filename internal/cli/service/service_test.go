//go:build !windows

package service

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// .ci/systemd tries the steps on real systemd, and a test of the command does so under Wine.

func TestTheUnitIsThePackagedOne(t *testing.T) {
	testenv.Equal(t, packagedUnit, testenv.Read(t, "../../../packaging/systemd/hostsync.service"))

	_, limits, _ := strings.Cut(packagedUnit, "StateDirectory=")
	limits, _, _ = strings.Cut(limits, "\n[Install]")
	testenv.Contains(t, testenv.Read(t, "../../../packaging/systemd/hostsync-sync.service"), "StateDirectory="+limits)

	start, _, _ := strings.Cut(mark, ",")
	testenv.Contains(t, testenv.Read(t, "../../../packaging/before-removal"), "^"+start)
}

func TestADropInReplacesEachCommandOfTheUnit(t *testing.T) {
	got := dropInFor(command{"/opt/my tools/hostsync", []string{"-c", `/etc/50%/$A"{.yaml`}})
	const flags = `-c "/etc/50%%/$$A\"\x7b.yaml"`
	testenv.Equal(t, got, mark+`
[Service]
ExecStart=
ExecReload=
ExecStart="/opt/my tools/hostsync" run `+flags+`
ExecReload=/bin/sh -c 'kill -HUP $MAINPID'
ExecReload="/opt/my tools/hostsync" check `+flags+"\n")
}

func TestAUnitThatTheUserHasWrittenIsLeftAlone(t *testing.T) {
	s := systemd{root: t.TempDir()}
	testenv.Write(t, s.ownUnit(), "[Service]\nExecStart=/usr/local/bin/hostsync run\n")
	_, err := s.planRemoval(t.Context())
	testenv.Fails(t, err, s.ownUnit(), "is left alone")
}

func TestTheServiceRunsNoFileThatAnotherUserCanReplace(t *testing.T) {
	const safe = "/usr/lib/hostsync-has-no-such-folder/hostsync"
	dir := t.TempDir()
	mine := testenv.Write(t, dir+"/hostsync", "program")
	testenv.Check(t, os.Chmod(dir, 0o777))
	program, steps, err := planProgram(mine, []string{dir + "/libexec/hostsync", safe})
	testenv.Check(t, err)
	testenv.Equal(t, program, safe)
	testenv.Contains(t, steps[0].Words, "because another user could replace it")

	_, _, err = planProgram(mine, []string{dir + "/libexec/hostsync"})
	testenv.Fails(t, err, "another user can change "+dir)

	// A link that anyone can replace is not what the service runs.
	testenv.Check(t, os.Symlink("/bin/sh", dir+"/link"))
	shell, err := filepath.EvalSymlinks("/bin/sh")
	testenv.Check(t, err)
	program, steps, err = planProgram(dir+"/link", []string{safe})
	testenv.Check(t, err)
	testenv.Equal(t, program, shell)
	testenv.Equal(t, len(steps), 0)
}

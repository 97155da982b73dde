package testenv

import (
	"os"
	"os/exec"
	"regexp"
	"testing"
)

// Unshared runs the calling test again in a private mount namespace, where
// nothing that it mounts is seen by the machine or outlives it. It reports
// whether this is that run; if not, the test is over and should return.
func Unshared(t *testing.T) bool {
	t.Helper()
	const mark = "HOSTSYNC_TEST_UNSHARED"
	if os.Getenv(mark) == t.Name() {
		return true
	}
	unshare := Program(t, "unshare")
	if exec.Command(unshare, "--mount", "true").Run() != nil {
		Skip(t, "needs root, to make a mount namespace")
	}
	self, err := os.Executable()
	Check(t, err)
	cmd := exec.Command(unshare, "--mount", "--propagation", "private", self, "-test.v", "-test.run",
		"^"+regexp.QuoteMeta(t.Name())+"$")
	cmd.Env = append(os.Environ(), mark+"="+t.Name())
	out, _ := cmd.CombinedOutput()
	if !regexp.MustCompile(`(?m)^--- PASS: `).Match(out) || !cmd.ProcessState.Success() {
		t.Fatalf("in its namespace:\n%s", out)
	}
	return false
}

// Mount runs mount(8) for a test that is Unshared. The last argument is the mount point.
func Mount(t *testing.T, args ...string) {
	t.Helper()
	Run(t, "mount", append([]string{"--no-mtab"}, args...)...)
	t.Cleanup(func() { _ = exec.Command("umount", "--no-mtab", "--lazy", args[len(args)-1]).Run() })
}

// Chattr sets a flag of chattr(1) on a file, until unset is called or the test ends.
func Chattr(t *testing.T, flag, path string) (unset func()) {
	t.Helper()
	chattr := Program(t, "chattr")
	if exec.Command(chattr, "+"+flag, path).Run() != nil {
		Skip(t, "needs root, and a file system with the flags of chattr")
	}
	unset = func() { _ = exec.Command(chattr, "-"+flag, path).Run() }
	t.Cleanup(unset)
	return unset
}

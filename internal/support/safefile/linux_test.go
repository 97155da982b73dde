//go:build linux

package safefile

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/hostsync/hostsync/internal/testenv"
)

func attributes(t *testing.T, path string) string {
	t.Helper()
	var stat unix.Stat_t
	testenv.Check(t, unix.Stat(path, &stat))
	return fmt.Sprintf("%o %d:%d", stat.Mode&0o7777, stat.Uid, stat.Gid)
}

func TestANewFileIs0644UnderAnyUmask(t *testing.T) {
	dir := t.TempDir() + "/new"
	defer unix.Umask(unix.Umask(0o077))
	testenv.Check(t, Writer{}.WriteFile(dir+"/f", []byte("x"), 0))
	testenv.Equal(t, attributes(t, dir)[:4]+attributes(t, dir+"/f")[:3], "755 644")
	testenv.Check(t, Writer{}.WriteFile(dir+"/f", []byte("x"), 0o600))
	testenv.Equal(t, attributes(t, dir+"/f")[:3], "600")
}

func TestModeOwnerAndLabelsSurvive(t *testing.T) {
	if os.Geteuid() != 0 {
		testenv.Skip(t, "needs root, to give a file away")
	}
	path := testenv.Write(t, t.TempDir()+"/f", "old")
	labels := map[string]string{"user.note": "mine", "security.selinux": "system_u:object_r:net_conf_t:s0\x00"}
	testenv.Check(t, errors.Join(os.Chown(path, 12, 34), unix.Chmod(path, 0o2750)))
	for name, value := range labels {
		if err := unix.Setxattr(path, name, []byte(value), 0); err != nil {
			testenv.Skip(t, "needs extended attributes: "+err.Error())
		}
	}
	testenv.Check(t, Writer{}.WriteFile(path, []byte("new"), 0))
	testenv.Equal(t, attributes(t, path), "2750 12:34")
	for name, value := range labels {
		buf := make([]byte, 100)
		n, err := unix.Getxattr(path, name, buf)
		testenv.Check(t, err)
		testenv.Equal(t, string(buf[:n]), value)
	}
}

func TestALabelThatVouchesForTheOldContentIsNotKept(t *testing.T) {
	path := testenv.Write(t, t.TempDir()+"/f", "old")
	digest := append([]byte{1}, make([]byte, 20)...) // The first byte says that this is SHA-1.
	if err := unix.Setxattr(path, "security.ima", digest, 0); err != nil {
		testenv.Skip(t, "needs root and extended attributes: "+err.Error())
	}
	testenv.Check(t, Writer{}.WriteFile(path, []byte("new"), 0))
	label := make([]byte, 100)
	n, err := unix.Getxattr(path, "security.ima", label)
	testenv.Equal(t, err == nil && bytes.Equal(label[:n], digest), false)
}

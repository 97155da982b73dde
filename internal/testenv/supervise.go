package testenv

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// folderVariable names the folder that [Supervise] has made. A process that has it is supervised already.
const folderVariable = "HOSTSYNC_TEST_FOLDER"

// leftoversFile is the file in that folder that lists the patterns given to [RemoveAtExit].
const leftoversFile = "leftovers"

// Supervise makes sure that the tests leave no process and no temporary file behind, even if they are
// interrupted, panic or time out. It is the first step of TestMain in each package whose tests make either.
//
// It runs the test binary again as a child, and returns only in that child. The parent waits, ends every
// process that is left, removes the child's temporary folder, and exits with the child's code. Mounts need
// no such care, because of [Unshared]. On other systems than Linux, Supervise does nothing.
//
// To keep the tests in the first process, as a debugger needs, set HOSTSYNC_TEST_FOLDER to any folder.
func Supervise() {
	if os.Getenv(folderVariable) == "" {
		superviseAndExit()
	}
}

// RemoveAtExit has [Supervise] also remove the paths that match a pattern of [filepath.Glob]. It is
// for the few things that cannot be in the temporary folder.
func RemoveAtExit(t testing.TB, pattern string) {
	t.Helper()
	folder := os.Getenv(folderVariable)
	if folder == "" {
		return
	}
	list, err := os.OpenFile(filepath.Join(folder, leftoversFile), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	Check(t, err)
	defer list.Close()
	_, err = fmt.Fprintln(list, pattern)
	Check(t, err)
}

package testenv

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// makeAMess starts a daemon, makes some folders, prints where they all are, and waits for the daemon.
func makeAMess(t *testing.T) {
	t.Helper()
	daemon := Start(t, "setsid", "sleep", "600")
	fmt.Println(daemon.Process.Pid, t.TempDir(), Dir(t), DirInMemory(t), "ready")
	<-daemon.exited
}

func TestAnInterruptedRunLeavesNothing(t *testing.T) {
	if os.Getenv("MAKE_A_MESS") != "" {
		makeAMess(t)
		return
	}
	Program(t, "setsid")
	self, err := os.Executable()
	Check(t, err)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		temporary := Dir(t)
		run := Start(t, "env", folderVariable+"=", "MAKE_A_MESS=1", "TMPDIR="+temporary, self, "-test.run", t.Name())
		run.Await(t, " ready\n")
		words := strings.Fields(run.Log())
		daemon, err := strconv.Atoi(words[0])
		Check(t, err)

		Check(t, run.Process.Signal(signal))
		<-run.exited
		Equal(t, run.ProcessState.ExitCode(), 1)
		Fails(t, syscall.Kill(daemon, 0), "no such process")
		for _, folder := range words[1:4] {
			_, err := os.Stat(folder)
			Fails(t, err, "no such file")
		}
		left, err := filepath.Glob(temporary + "/*")
		Check(t, err)
		Equal(t, len(left), 0)
	}
}

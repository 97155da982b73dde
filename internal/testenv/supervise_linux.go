package testenv

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

var firstParent = os.Getppid()

// isOrphan reports whether the process that started this one has died. That is usually the go command.
func isOrphan() bool { return os.Getppid() != firstParent }

func superviseAndExit() {
	code, err := supervise()
	if err != nil {
		fmt.Fprintln(os.Stderr, "supervising the tests:", err)
		code = 1
	}
	os.Exit(code)
}

// supervise runs the tests in a child, clears up after them, and returns their exit code.
func supervise() (code int, err error) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)

	// From now on, a descendant whose parent dies becomes a child of this process.
	if err := unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0); err != nil {
		return 0, err
	}
	folder, err := os.MkdirTemp("", "hostsync-test")
	if err != nil {
		return 0, err
	}
	code, err = runTests(folder, signals)
	endChildren()
	if isOrphan() {
		removeBuildFolder()
	}
	return code, errors.Join(err, removeLeftovers(folder))
}

// runTests runs this binary again with its temporary files under folder, and passes signals on to it.
func runTests(folder string, signals <-chan os.Signal) (code int, err error) {
	temporary, err := makeTemporaryFolder(folder)
	if err != nil {
		return 0, err
	}
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	tests := exec.Command(self, os.Args[1:]...)
	tests.Stdin, tests.Stdout, tests.Stderr = os.Stdin, os.Stdout, os.Stderr
	tests.Env = append(os.Environ(), folderVariable+"="+folder, "TMPDIR="+temporary, "GOTMPDIR="+temporary)
	if err := tests.Start(); err != nil {
		return 0, err
	}
	exited := make(chan error, 1)
	go func() { exited <- tests.Wait() }()

	for {
		select {
		case received := <-signals:
			_ = tests.Process.Signal(received)
		case <-time.After(200 * time.Millisecond):
			// The go command dies of SIGTERM without passing it on.
			if isOrphan() {
				_ = tests.Process.Kill()
			}
		case err := <-exited:
			if tests.ProcessState != nil && tests.ProcessState.Exited() {
				return tests.ProcessState.ExitCode(), nil
			}
			return 0, err
		}
	}
}

// makeTemporaryFolder makes a folder under parent that every user can write to, because some programs drop root.
func makeTemporaryFolder(parent string) (string, error) {
	if err := os.Chmod(parent, 0o755); err != nil {
		return "", err
	}
	path := filepath.Join(parent, "tmp")
	if err := os.Mkdir(path, 0o700); err != nil {
		return "", err
	}
	return path, os.Chmod(path, 0o777|os.ModeSticky)
}

// endChildren returns once this process has no descendant. Each gets SIGTERM first, so that
// a server can remove the files that it keeps in the system's folders.
func endChildren() {
	killTime := time.Now().Add(5 * time.Second)
	wasAsked := map[int]bool{}
	for reapChildren() {
		for _, pid := range children() {
			if time.Now().After(killTime) {
				_ = syscall.Kill(pid, syscall.SIGKILL)
			} else if !wasAsked[pid] {
				_ = syscall.Kill(pid, syscall.SIGTERM)
				wasAsked[pid] = true
			}
		}
		time.Sleep(20 * time.Millisecond)
	}
}

// reapChildren collects the children that have ended, and reports whether any is still running.
func reapChildren() bool {
	for {
		pid, err := syscall.Wait4(-1, nil, syscall.WNOHANG, nil)
		if pid <= 0 {
			return !errors.Is(err, syscall.ECHILD)
		}
	}
}

// children returns the IDs of the children of this process. No other process can get
// one of these IDs before reapChildren has collected its child.
func children() (pids []int) {
	ourLine := fmt.Sprintf("\nPPid:\t%d\n", os.Getpid())
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		status, _ := os.ReadFile("/proc/" + entry.Name() + "/status") // The process may have gone by now.
		if strings.Contains(string(status), ourLine) {
			pids = append(pids, pid)
		}
	}
	return pids
}

// removeLeftovers removes the folder, and all that was given to RemoveAtExit.
func removeLeftovers(folder string) error {
	paths := []string{folder}
	patterns, _ := os.ReadFile(filepath.Join(folder, leftoversFile)) // Most packages have none.
	for pattern := range strings.Lines(string(patterns)) {
		matches, _ := filepath.Glob(strings.TrimSuffix(pattern, "\n"))
		paths = append(paths, matches...)
	}
	var errs []error
	for _, path := range paths {
		errs = append(errs, removeEvenIfLocked(path))
	}
	return errors.Join(errs...)
}

// removeBuildFolder removes the temporary folder in which the go command has built this
// binary, if it has. The go command leaves that folder behind when it dies of SIGTERM.
func removeBuildFolder() {
	match := regexp.MustCompile(`^(/.*/go-build\d+)/b\d+/[^/]+\.test$`).FindStringSubmatch(os.Args[0])
	if match != nil {
		_ = os.RemoveAll(match[1]) // The tests of another package may be removing it too.
	}
}

// removeEvenIfLocked is os.RemoveAll for a path under which a test may have locked a file or a folder.
func removeEvenIfLocked(path string) error {
	if os.RemoveAll(path) == nil {
		return nil
	}
	_ = exec.Command("chattr", "-R", "-i", "-a", path).Run()
	_ = exec.Command("chmod", "-R", "u+rwx", path).Run()
	return os.RemoveAll(path)
}

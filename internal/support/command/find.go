package command

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
)

// CheckStart returns the error that Run would give if the program cannot be
// started. It runs nothing.
func (r Runner) CheckStart(args []string) error {
	cmd := exec.Command(args[0])
	cmd.Dir = r.Dir
	err := cmd.Err
	if err == nil {
		_, err = exec.LookPath(programPath(cmd))
	}
	if err == nil && runtime.GOOS != "windows" {
		err = checkScript(programPath(cmd), r.Dir)
	}
	if err != nil {
		return notStarted(cmd, err)
	}
	return nil
}

func programPath(cmd *exec.Cmd) string {
	if filepath.IsAbs(cmd.Path) {
		return cmd.Path
	}
	path, _ := filepath.Abs(filepath.Join(cmd.Dir, cmd.Path))
	return path
}

// checkScript returns the error that the kernel gives for a text file with no #!
// line, or with one that names no program.
func checkScript(path, dir string) error {
	f, err := os.Open(path)
	if err != nil {
		return nil // A program may be executable and not readable.
	}
	defer f.Close()
	head, _ := bufio.NewReader(f).Peek(256)
	line, isScript := bytes.CutPrefix(head, []byte("#!"))
	if !isScript && bytes.IndexByte(head, 0) < 0 {
		return syscall.ENOEXEC
	}
	if !isScript {
		return nil
	}
	// A CR does not end the name, which is why CRLF breaks a script.
	words := strings.FieldsFunc(string(line), func(r rune) bool { return r == ' ' || r == '\t' || r == '\n' })
	if len(words) == 0 {
		return syscall.ENOEXEC
	}
	_, err = os.Stat(programPath(&exec.Cmd{Path: words[0], Dir: dir}))
	return err
}

// notStarted explains why a command could not be started.
func notStarted(cmd *exec.Cmd, err error) error {
	_, errStat := os.Stat(programPath(cmd))
	isMissing := errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist)
	why := err.Error()
	switch {
	case isMissing && errStat == nil && cmd.Err == nil:
		why = "the program on its #! line does not exist; check that line, and that the file has no CRLF line ends"
	case isMissing && strings.Contains(cmd.Args[0], " "):
		why = "command not found; put commas between the command and its arguments"
	case isMissing:
		why = "command not found; install it, or give its full path (cron's PATH is short)"
	case errors.Is(err, fs.ErrPermission):
		why = "permission denied; make it executable"
	case errors.Is(err, syscall.ENOEXEC):
		why = "it is not a program; start a script with a #! line"
	}
	return fmt.Errorf("%s: %s", cmd.Args[0], why)
}

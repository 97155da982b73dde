package command

import (
	"io"
	"os"
	"strings"
)

// A capture takes what a command prints.
//
// It is a file and not a pipe, because a daemon that the command starts inherits
// it. That daemon would die of SIGPIPE at its first words after a pipe was closed.
type capture struct {
	file   *os.File // nil if no temporary file could be made
	memory headAndTail
}

func newCapture() *capture {
	c := new(capture)
	if file, err := os.CreateTemp("", "hostsync-output"); err == nil {
		c.file = file
		_ = os.Remove(file.Name()) // On Windows this fails, and close tries again.
	}
	return c
}

// writer returns where the command should print. Without a file, that means a pipe.
func (c *capture) writer() io.Writer {
	if c.file == nil {
		return &c.memory
	}
	return c.file
}

// text returns the start and the end of what has been printed.
func (c *capture) text() string {
	if c.file != nil {
		if info, err := c.file.Stat(); err == nil {
			_, _ = io.Copy(&c.memory, io.NewSectionReader(c.file, 0, info.Size())) // A part is better than nothing.
		}
	}
	return c.memory.String()
}

func (c *capture) close() {
	if c.file != nil {
		_ = c.file.Close()
		_ = os.Remove(c.file.Name())
	}
}

// headAndTail keeps the start and the end of what is written to it.
type headAndTail struct {
	head, tail []byte
	skipped    bool
}

func (e *headAndTail) Write(p []byte) (int, error) {
	const keep = 2048
	n := min(len(p), keep-len(e.head))
	e.head = append(e.head, p[:n]...)
	e.tail = append(e.tail, p[n:]...)
	if extra := len(e.tail) - keep; extra > 0 {
		e.tail, e.skipped = e.tail[extra:], true
	}
	return len(p), nil
}

func (e *headAndTail) String() string {
	gap := ""
	if e.skipped {
		gap = "\n...\n"
	}
	return strings.TrimSpace(string(e.head) + gap + string(e.tail))
}

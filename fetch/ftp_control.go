package fetch

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A reply is what an FTP server says to one command. As RFC 1123 asks, nearly all
// decisions go by the first digit of its code alone.
type reply struct {
	code int
	text string // of all of its lines
}

func (r reply) isPreliminary() bool { return r.code/100 == 1 }
func (r reply) isSuccess() bool     { return r.code/100 == 2 }
func (r reply) asksForMore() bool   { return r.code/100 == 3 }
func (r reply) isTemporary() bool   { return r.code/100 == 4 }

// These are the codes for which more than the first digit matters.
const (
	codeFileStatus       = 213
	codeNeedAccount      = 332
	codeClosing          = 421
	codeNoDataConnection = 425
	codeNotLoggedIn      = 530
)

func (r reply) String() string {
	return fmt.Sprintf("the server said \"%s\"", strings.TrimSpace(fmt.Sprint(r.code, " ", r.text)))
}

// mentions reports whether the text of a reply has any of some words, in any case.
func (r reply) mentions(words ...string) bool {
	said := strings.FieldsFunc(strings.ToLower(r.text), func(c rune) bool { return !unicode.IsLetter(c) })
	return slices.ContainsFunc(said, func(word string) bool { return slices.Contains(words, word) })
}

func (r reply) mentionsTLS() bool { return r.mentions("tls", "ssl", "encryption", "encrypted") }

// refusal returns a reply as an error. advice is for a refusal that will last.
func (r reply) refusal(step, advice string) error {
	if r.isTemporary() {
		return fmt.Errorf("%s: %s; try later", step, r)
	}
	return permanent(fmt.Errorf("%s: %s; %s", step, r, advice))
}

// A control is the connection that carries the commands and replies.
type control struct {
	conn   net.Conn
	reader *bufio.Reader
	// left is how many more bytes the server may send before our next command.
	left int
}

const maxReplySize = 64 << 10

func newControl(conn net.Conn) *control {
	return &control{conn: conn, reader: bufio.NewReader(conn), left: maxReplySize}
}

// send writes a command.
func (c *control) send(command string) error {
	c.left = maxReplySize
	_, err := io.WriteString(c.conn, command+"\r\n")
	return err
}

// ask sends a command, and returns its final reply. A broken connection is an
// error, and so is the reply that says that the server is closing it.
func (c *control) ask(step, command string) (reply, error) {
	if err := c.send(command); err != nil {
		return reply{}, errorAtStep(step, err)
	}
	r, err := c.finalReply()
	switch {
	case err != nil:
		return r, errorAtStep(step, err)
	case r.code == codeClosing:
		return r, r.refusal(step, "")
	}
	return r, nil
}

// finalReply passes over preliminary replies, such as 120 before a greeting, and
// returns the next. After an error it returns the last one that it passed over.
func (c *control) finalReply() (reply, error) {
	var last reply
	for {
		next, err := c.readReply()
		if err != nil {
			return last, err
		}
		if !next.isPreliminary() {
			return next, nil
		}
		last = next
	}
}

// readReply reads one reply. If its code is followed by a hyphen, it runs on to a
// line that has the same code and no hyphen. The lines between may be anything.
func (c *control) readReply() (reply, error) {
	var line string
	var err error
	for line == "" && err == nil {
		line, err = c.readLine()
	}
	if err != nil {
		return reply{}, err
	}
	code, errCode := strconv.Atoi(line[:min(len(line), 3)])
	if errCode != nil || code < 100 {
		return reply{}, permanent(fmt.Errorf("the server speaks another protocol, and said %.60q; "+
			"check the URL's scheme and port", line))
	}

	digits := line[:3]
	lines := []string{strings.TrimPrefix(line[3:], "-")}
	for isOpen := strings.HasPrefix(line, digits+"-"); isOpen; {
		line, err = c.readLine()
		if err != nil {
			return reply{}, err
		}
		isOpen = line != digits && !strings.HasPrefix(line, digits+" ")
		lines = append(lines, strings.TrimPrefix(strings.TrimPrefix(line, digits), "-"))
	}
	return reply{code, strings.Join(strings.Fields(strings.Join(lines, " ")), " ")}, nil
}

// readLine returns a line without its line end, its padding and any Telnet commands.
func (c *control) readLine() (string, error) {
	var line []byte
	for {
		b, err := c.readByte()
		if err == nil && b == telnetCommand {
			err = c.skipTelnetCommand()
		}
		switch {
		case err != nil:
			return "", err
		case b == '\n':
			return string(line), nil
		case b != telnetCommand && b != '\r' && b != 0:
			line = append(line, b)
		}
	}
}

func (c *control) readByte() (byte, error) {
	if c.left == 0 {
		return 0, permanent(errors.New("the server's reply is longer than the limit of 64 KiB; " +
			"check that this is an FTP server"))
	}
	c.left--
	return c.reader.ReadByte()
}

// The control connection is a Telnet connection, and these are the bytes of RFC 854.
const (
	telnetWill    = 251
	telnetWont    = 252
	telnetDo      = 253
	telnetDont    = 254
	telnetCommand = 255
)

// skipTelnetCommand reads what follows the byte that starts a Telnet command. If
// that offers or asks for an option, it says no.
func (c *control) skipTelnetCommand() error {
	verb, err := c.readByte()
	if err != nil || verb < telnetWill || verb > telnetDont {
		return err
	}
	option, err := c.readByte()
	if err != nil {
		return err
	}
	switch verb {
	case telnetWill:
		_, err = c.conn.Write([]byte{telnetCommand, telnetDont, option})
	case telnetDo:
		_, err = c.conn.Write([]byte{telnetCommand, telnetWont, option})
	}
	return err
}

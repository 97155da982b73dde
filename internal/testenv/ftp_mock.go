package testenv

import (
	"bufio"
	"cmp"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// An FTP is a scripted FTP server.
type FTP struct {
	// Data is the content of every file, unless Root is set.
	Data string
	// Root is a folder to serve files from.
	Root string
	// Replies replace the usual ones, by command or by whole line. "GREETING" is
	// the first, "MISSING" is for a file that Root lacks, and "VERDICT" is the one
	// after the data. {port} and {p1,p2} in a reply stand for the passive port.
	Replies map[string]string
	// Has36BitWords makes a binary transfer send text as a PDP-10 stores it.
	Has36BitWords bool
	// Connect, if set, makes the data connection of active mode. If it returns nil,
	// nothing is sent, as if a firewall were in the way.
	Connect func(address string) net.Conn

	mu       sync.Mutex
	commands []string
}

// TOPS20 returns a mock of the FTP server of TOPS-20, whose 227 has no parentheses.
func TOPS20(root string) *FTP {
	return &FTP{
		Root:          root,
		Has36BitWords: true,
		Replies: map[string]string{
			"FEAT": "500 unknown", "SIZE": "500 unknown", "MDTM": "500 unknown", "EPSV": "500 unknown",
			"EPRT": "500 unknown",
			"PASV": "227 passive mode, use PORT 127,0,0,1,{p1,p2}",
		},
	}
}

// ITS returns a mock of the FTP server of ITS, which has no passive mode and no passwords.
func ITS(root string) *FTP {
	return &FTP{
		Root:          root,
		Has36BitWords: true,
		Replies: map[string]string{
			"GREETING": "220- first line\r\n220 second line", "USER": "230 in", "PASS": "503 already in",
			"MISSING": "555 file not found",
			"FEAT":    "500 unknown", "SIZE": "500 unknown", "MDTM": "500 unknown", "EPSV": "500 unknown",
			"EPRT": "500 unknown",
			"PASV": "502 not implemented",
		},
	}
}

// BSD211 returns a mock of the FTP server of 2.11BSD, which has SIZE and MDTM but no FEAT.
func BSD211(root string) *FTP {
	return &FTP{
		Root:    root,
		Replies: map[string]string{"FEAT": "500 unknown", "EPSV": "500 unknown", "EPRT": "500 unknown"},
	}
}

// Commands returns the lines that the server has been sent.
func (f *FTP) Commands() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return strings.Join(f.commands, "\n") + "\n"
}

// Start returns the server's address.
func (f *FTP) Start(t testing.TB) string {
	t.Helper()
	return Serve(t, func(conn net.Conn) {
		passive, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return
		}
		defer passive.Close()
		(&ftpSession{FTP: f, control: conn, passive: passive}).run()
	})
}

type ftpSession struct {
	*FTP
	control  net.Conn
	passive  net.Listener
	active   string // the client's address, once it has asked for active mode
	isBinary bool
}

var usualReplies = map[string]string{
	"GREETING": "220 ready", "USER": "331 password", "PASS": "230 in", "FEAT": "211-has\r\n MDTM\r\n211 end",
	"TYPE": "200 ok",
	"EPSV": "229 ok (|||{port}|)", "PASV": "227 ok (127,0,0,1,{p1,p2})", "PORT": "200 ok", "EPRT": "200 ok",
	"SIZE": "213 {size}", "MDTM": "213 {time}", "MISSING": "550 no such file", "RETR": "150 sending",
	"VERDICT": "226 sent",
	"QUIT":    "221 bye",
}

func (s *ftpSession) run() {
	s.reply("GREETING")
	for lines := bufio.NewScanner(s.control); lines.Scan(); {
		line := lines.Text()
		s.mu.Lock()
		s.commands = append(s.commands, line)
		s.mu.Unlock()

		command, argument, _ := strings.Cut(line, " ")
		if command == "SIZE" || command == "MDTM" || command == "RETR" {
			s.answerAboutFile(line, command, argument)
			continue
		}
		if !strings.HasPrefix(s.reply(line), "2") {
			continue
		}
		switch command {
		case "TYPE":
			s.isBinary = argument == "I"
		case "PORT", "EPRT":
			s.active = activeAddress(argument)
		}
	}
}

// reply sends the reply to a line, and returns it. values are more pairs of a
// placeholder and what it stands for.
func (s *ftpSession) reply(line string, values ...string) string {
	command, _, _ := strings.Cut(line, " ")
	_, portText, _ := net.SplitHostPort(s.passive.Addr().String())
	port, _ := strconv.Atoi(portText)
	values = append(values, "{port}", portText, "{p1,p2}", fmt.Sprintf("%d,%d", port/256, port%256))

	text := cmp.Or(s.Replies[line], s.Replies[command], usualReplies[command], "502 unknown")
	text = strings.NewReplacer(values...).Replace(text)
	if !strings.Contains(text, "\x00") {
		text += "\r\n"
	}
	Send(s.control, text)
	return text
}

// activeAddress reads the argument of PORT or EPRT.
func activeAddress(argument string) string {
	if fields := strings.Split(argument, "|"); len(fields) == 5 {
		return net.JoinHostPort(fields[2], fields[3])
	}
	var a, b, c, d, high, low int
	_, _ = fmt.Sscanf(argument, "%d,%d,%d,%d,%d,%d", &a, &b, &c, &d, &high, &low)
	return fmt.Sprintf("%d.%d.%d.%d:%d", a, b, c, d, high*256+low)
}

func (s *ftpSession) answerAboutFile(line, command, name string) {
	content := s.Data
	modified := time.Date(1990, 8, 2, 12, 0, 0, 0, time.UTC)
	if s.Root != "" {
		data, errRead := os.ReadFile(filepath.Join(s.Root, name))
		info, errStat := os.Stat(filepath.Join(s.Root, name))
		if errRead == nil && errStat == nil {
			content = string(data)
			modified = info.ModTime().UTC()
		} else if s.Replies[command] == "" {
			line = "MISSING"
		}
	}
	answer := s.reply(line, "{size}", strconv.Itoa(len(content)), "{time}", modified.Format("20060102150405"))
	if command != "RETR" || !strings.HasPrefix(answer, "1") {
		return
	}
	data := s.openData()
	if data == nil {
		return
	}
	if s.Has36BitWords && s.isBinary {
		_, _ = data.Write(packWords(content))
	} else {
		Send(data, content)
	}
	_ = data.Close()
	s.reply("VERDICT")
}

func (s *ftpSession) openData() (conn net.Conn) {
	switch {
	case s.active == "":
		conn, _ = s.passive.Accept()
	case s.Connect != nil:
		conn = s.Connect(s.active)
	default:
		conn, _ = net.Dial("tcp", s.active)
	}
	return conn
}

// packWords puts five 7-bit characters and a spare bit in each 36-bit word, and
// two words in each nine bytes.
func packWords(text string) (packed []byte) {
	text += strings.Repeat("\x00", (10-len(text)%10)%10)
	var bits uint64
	var count int
	for i := range len(text) {
		bits = bits<<7 | uint64(text[i]&0x7f)
		count += 7
		if i%5 == 4 {
			bits, count = bits<<1, count+1
		}
		for ; count >= 8; count -= 8 {
			packed = append(packed, byte(bits>>(count-8)))
		}
	}
	return packed
}

package sink

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/netip"
	"runtime"
	"slices"
	"strings"
	"unsafe"

	"github.com/hostsync/hostsync/hosttab"
)

// A hostsFile is the present content of a hosts file. It is never decoded and encoded again,
// so that even bytes that are not valid text survive.
type hostsFile struct {
	mark    []byte // the byte-order mark, if any
	body    []byte
	text    string // one byte for each code unit of body, with "?" for most that are not ASCII
	unit    int    // bytes in a code unit: 1, or 2 for UTF-16
	low     int    // which byte of a unit holds an ASCII character
	lineEnd string
}

func decodeHostsFile(data []byte) (hostsFile, error) {
	f := hostsFile{unit: 1}
	starts := func(s string) bool { return bytes.HasPrefix(data, []byte(s)) }
	markLen := 0
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return f, errors.New("the file is UTF-32, which no resolver reads; save it as UTF-8")
	case starts("\xef\xbb\xbf"):
		markLen = 3
	case starts("\xff\xfe"):
		markLen, f.unit = 2, 2
	case starts("\xfe\xff"):
		markLen, f.unit, f.low = 2, 2, 1
	case len(data) >= 4 && bytes.Count(data[:4], []byte{0}) == 2 && (data[1]|data[3] == 0 || data[0]|data[2] == 0):
		f.unit, f.low = 2, 1-bytes.IndexByte(data, 0)
	}
	f.mark, f.body = data[:markLen], data[markLen:]
	if len(f.body)%f.unit != 0 {
		return f, errors.New("the UTF-16 text ends in the middle of a character; save it again from an editor")
	}
	narrow := f.body
	if f.unit == 2 {
		narrow = make([]byte, len(f.body)/2)
		for i := range narrow {
			if narrow[i] = f.body[2*i+f.low]; f.body[2*i+1-f.low] != 0 {
				narrow[i] = '?'
			}
		}
	}
	f.text = unsafe.String(unsafe.SliceData(narrow), len(narrow)) // This spares a copy, and is safe because nothing changes the bytes.

	switch end := strings.IndexByte(f.text, '\n'); {
	case end > 0 && f.text[end-1] == '\r', end < 0 && runtime.GOOS == "windows":
		f.lineEnd = "\r\n"
	case end < 0 && strings.Contains(f.text, "\r"):
		f.lineEnd = "\r"
	default:
		f.lineEnd = "\n"
	}
	return f, nil
}

// lines yields each line of text, with its line end.
func (f hostsFile) lines(text string) iter.Seq[string] {
	return strings.SplitAfterSeq(text, f.lineEnd[len(f.lineEnd)-1:])
}

// A block is the part of the text that a sink owns. If the file does not have the block yet,
// opener and closer are the marker lines to add.
type block struct {
	start, end     int
	opener, closer string
}

func (b block) isNew() bool { return b.opener != "" }

func (f hostsFile) whole() block { return block{end: len(f.text)} }

// parseMarker recognises "# BEGIN hostsync NAME" and its END, with any spacing.
func parseMarker(line string) (name string, begins, ok bool) {
	comment, isComment := strings.CutPrefix(strings.TrimSpace(line), "#")
	if !isComment {
		return "", false, false
	}
	words := strings.Fields(comment)
	if len(words) < 2 || !strings.EqualFold(words[1], "hostsync") {
		return "", false, false
	}
	begins = strings.EqualFold(words[0], "BEGIN")
	return strings.Join(words[2:], " "), begins, begins || strings.EqualFold(words[0], "END")
}

// findBlock returns the named block, or a new one at the end of the file. Its
// errors start with the line's number.
func (f hostsFile) findBlock(name string) (block, error) {
	label := strings.TrimSpace("hostsync " + name)
	begin, end := "# BEGIN "+label, "# END "+label
	broken := func(line int, fault string) (block, error) {
		return block{}, fmt.Errorf("%d: broken markers: %s; mend the pair or delete the whole block", line, fault)
	}

	const unclosed = "this block has no END marker before hostsync's own block"
	var b block
	var opened, closed, number, off int
	var foreign int // the line of another sink's block, while that is open
	for line := range f.lines(f.text) {
		number, off = number+1, off+len(line)
		marked, begins, ok := parseMarker(line)
		switch inside := opened > 0 && closed == 0; {
		case !ok:
		case marked != name && !inside:
			if foreign = 0; begins {
				foreign = number
			}
		case foreign > 0:
			return broken(foreign, unclosed)
		case inside && (begins || marked != name):
			return broken(opened, fmt.Sprintf("%q has no %q before the marker at line %d", begin, end, number))
		case inside:
			closed, b.end = number, off-len(line)
		case !begins:
			return broken(number, fmt.Sprintf("%q has no %q above it", end, begin))
		case opened > 0:
			return broken(number, fmt.Sprintf("a second %q follows the one at line %d", begin, opened))
		default:
			opened, b.start = number, off
		}
	}
	switch {
	case closed > 0:
		return b, nil
	case foreign > 0:
		return broken(foreign, unclosed)
	case opened > 0:
		return broken(opened, fmt.Sprintf("%q has no %q below it", begin, end))
	}
	b = block{start: off, end: off, opener: begin + f.lineEnd, closer: end + f.lineEnd}
	if f.text != "" && f.text[off-1] != f.lineEnd[len(f.lineEnd)-1] {
		b.opener = f.lineEnd + b.opener
	}
	return b, nil
}

// withMarkers widens a block that exists to take in its two marker lines.
func (f hostsFile) withMarkers(b block) block {
	lineEnd := f.lineEnd[len(f.lineEnd)-1]
	wide := block{start: strings.LastIndexByte(f.text[:b.start-1], lineEnd) + 1, end: len(f.text)}
	if length := strings.IndexByte(f.text[b.end:], lineEnd); length >= 0 {
		wide.end = b.end + length + 1
	}
	return wide
}

// otherBlock returns the BEGIN marker of a block other than the named one, or "".
func (f hostsFile) otherBlock(b block, name string) string {
	for line := range f.lines(f.text[:b.start] + f.text[b.end:]) {
		if marked, begins, _ := parseMarker(line); begins && marked != name {
			return strings.TrimSpace(line)
		}
	}
	return ""
}

// namesOutside returns the addresses that the rest of the file gives to names,
// which are in lower case.
func (f hostsFile) namesOutside(b block) map[string][]netip.Addr {
	names := map[string][]netip.Addr{}
	for _, part := range []string{f.text[:b.start], f.text[b.end:]} {
		for line := range f.lines(part) {
			line, _, _ = strings.Cut(line, "#")
			words := strings.Fields(strings.ToLower(line))
			if len(words) < 2 {
				continue
			}
			address, _, _ := strings.Cut(words[0], "%")
			addr, ok := hosttab.ParseAddr(address)
			for _, name := range words[1:] {
				name = strings.TrimSuffix(name, ".")
				if ok && !slices.Contains(names[name], addr) {
					names[name] = append(names[name], addr)
				}
			}
		}
	}
	return names
}

// writeWithBlock writes the whole file, and calls fill to write the block's content. That must
// be ASCII.
func (f hostsFile) writeWithBlock(w io.Writer, b block, fill func(io.Writer) error) error {
	ascii := w
	if f.unit == 2 {
		ascii = utf16Writer{w, f.low}
	}
	err := cmp.Or(writeBytes(f.mark)(w), writeBytes(f.body[:b.start*f.unit])(w), writeBytes([]byte(b.opener))(ascii))
	if err == nil {
		err = fill(ascii)
	}
	if err != nil {
		return err
	}
	return cmp.Or(writeBytes([]byte(b.closer))(ascii), writeBytes(f.body[b.end*f.unit:])(w))
}

// An utf16Writer writes ASCII as UTF-16.
type utf16Writer struct {
	w   io.Writer
	low int
}

func (w utf16Writer) Write(p []byte) (int, error) {
	wide := make([]byte, 2*len(p))
	for i, c := range p {
		wide[2*i+w.low] = c
	}
	n, err := w.w.Write(wide)
	return n / 2, err
}

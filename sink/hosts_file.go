package sink

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"runtime"
	"strings"
	"unsafe"

	"github.com/hostsync/hostsync/internal/input/wide"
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
	form := wide.Detect(data, 2)
	f := hostsFile{mark: data[:len(form.Mark)], body: data[len(form.Mark):], unit: form.Unit, low: form.LowByte()}
	if f.unit == 4 {
		return f, errors.New("the file is UTF-32, which no resolver reads; save it as UTF-8")
	}
	if len(f.body)%f.unit != 0 {
		return f, errors.New("the UTF-16 text ends in the middle of a character; save it again from an editor")
	}

	narrow := f.body
	if f.unit == 2 {
		narrow = narrowUTF16(f.body, f.low)
	}
	// This spares a copy, and is safe because nothing changes the bytes.
	f.text = unsafe.String(unsafe.SliceData(narrow), len(narrow))
	f.lineEnd = lineEndOf(f.text)
	return f, nil
}

// narrowUTF16 returns the low byte of each unit, or "?" if its high byte is not zero.
func narrowUTF16(wide []byte, low int) []byte {
	high := 1 - low
	narrow := make([]byte, len(wide)/2)
	for i := range narrow {
		narrow[i] = wide[2*i+low]
		if wide[2*i+high] != 0 {
			narrow[i] = '?'
		}
	}
	return narrow
}

// lineEndOf returns how a text's first line ends, or else how lines end on this system.
func lineEndOf(text string) string {
	first, _, hasLineFeed := strings.Cut(text, "\n")
	switch {
	case hasLineFeed && strings.HasSuffix(first, "\r"):
		return "\r\n"
	case hasLineFeed:
		return "\n"
	case runtime.GOOS == "windows":
		return "\r\n"
	case strings.Contains(text, "\r"):
		return "\r"
	}
	return "\n"
}

// lines yields each line of text, with its line end.
func (f hostsFile) lines(text string) iter.Seq[string] {
	return strings.SplitAfterSeq(text, f.lineEnd[len(f.lineEnd)-1:])
}

// A linePlace says where a line is in the text, with its line end.
type linePlace struct{ number, start, end int }

// linesWithComments yields the lines that have a #. A large block has next to none.
func (f hostsFile) linesWithComments() iter.Seq[linePlace] {
	lineEnd := f.lineEnd[len(f.lineEnd)-1:]
	return func(yield func(linePlace) bool) {
		for line := (linePlace{}); ; {
			skipped, rest, hasComment := strings.Cut(f.text[line.end:], "#")
			if !hasComment {
				return
			}
			_, rest, _ = strings.Cut(rest, lineEnd)
			line = linePlace{
				number: line.number + strings.Count(skipped, lineEnd) + 1,
				start:  line.end + strings.LastIndex(skipped, lineEnd) + 1,
				end:    len(f.text) - len(rest),
			}
			if !yield(line) {
				return
			}
		}
	}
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
		return block{}, fmt.Errorf("%d: broken markers: %s; correct the pair or delete the whole block", line, fault)
	}

	const unclosed = "this block has no END marker before hostsync's own block"
	var b block
	var beginLine, endLine int // of the block's markers, once they are found
	var otherBeginLine int     // of another sink's block, while that is open
	for line := range f.linesWithComments() {
		number := line.number
		markerName, isBegin, isMarker := parseMarker(f.text[line.start:line.end])
		if !isMarker {
			continue
		}
		isOurs := markerName == name
		isInside := beginLine > 0 && endLine == 0
		switch {
		case !isOurs && !isInside && isBegin:
			otherBeginLine = number
		case !isOurs && !isInside:
			otherBeginLine = 0
		case otherBeginLine > 0:
			return broken(otherBeginLine, unclosed)
		case isInside && (isBegin || !isOurs):
			return broken(beginLine, fmt.Sprintf("%q has no %q before the marker at line %d", begin, end, number))
		case isInside:
			endLine = number
			b.end = line.start
		case !isBegin:
			return broken(number, fmt.Sprintf("%q has no %q above it", end, begin))
		case beginLine > 0:
			return broken(number, fmt.Sprintf("a second %q follows the one at line %d", begin, beginLine))
		default:
			beginLine = number
			b.start = line.end
		}
	}

	switch {
	case endLine > 0:
		return b, nil
	case otherBeginLine > 0:
		return broken(otherBeginLine, unclosed)
	case beginLine > 0:
		return broken(beginLine, fmt.Sprintf("%q has no %q below it", begin, end))
	}
	b = block{start: len(f.text), end: len(f.text), opener: begin + f.lineEnd, closer: end + f.lineEnd}
	if f.text != "" && f.text[len(f.text)-1] != f.lineEnd[len(f.lineEnd)-1] {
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

// writeWithBlock writes the whole file, and calls fill to write the block's content. That must
// be ASCII.
func (f hostsFile) writeWithBlock(w io.Writer, b block, fill func(io.Writer) error) error {
	ascii := w
	if f.unit == 2 {
		ascii = utf16Writer{w, f.low}
	}
	steps := []func() error{
		func() error { return writeBytes(f.mark)(w) },
		func() error { return writeBytes(f.body[:b.start*f.unit])(w) },
		func() error { return writeBytes([]byte(b.opener))(ascii) },
		func() error { return fill(ascii) },
		func() error { return writeBytes([]byte(b.closer))(ascii) },
		func() error { return writeBytes(f.body[b.end*f.unit:])(w) },
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// A utf16Writer writes ASCII as UTF-16.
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

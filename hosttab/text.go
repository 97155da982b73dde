package hosttab

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"
	"unsafe"

	"github.com/hostsync/hostsync/internal/input/wide"
	"github.com/hostsync/hostsync/internal/support/ascii"
)

// decode returns data as text whose lines end in LF or CRLF, or says what
// data is if it is not text. Plain input is not copied.
func decode(data []byte) (string, error) {
	const characters = 4 // Fewer would not do, because old tables are padded with zero bytes.
	if form := wide.Detect(data, characters); form.Unit > 1 {
		unit := form.Unit
		if len(bytes.TrimRight(data[len(data)-len(data)%unit:], ascii.Padding+"\n")) > 0 {
			return "", fmt.Errorf("the UTF-%d text ends in the middle of a character: the table is cut off; "+
				"fetch it again", 8*unit)
		}
		var err error
		data, err = form.Encoding().NewDecoder().Bytes(data[:len(data)-len(data)%unit])
		if err != nil {
			return "", fmt.Errorf("unreadable UTF-%d (%w); save the table as UTF-8", 8*unit, err)
		}
	}
	text := unsafe.String(unsafe.SliceData(data), len(data)) // The callers of Parse promise not to change data.
	text = strings.TrimPrefix(text, "\ufeff")
	if err := checkIsText(text[:min(len(text), 4096)]); err != nil {
		return "", err
	}
	if crs := strings.Count(text, "\r"); crs > 0 && crs > strings.Count(text, "\r\n") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	return text, nil
}

// checkIsText refuses archives, binary data and HTML pages, which servers often send in place
// of a table.
func checkIsText(head string) error {
	for _, magic := range []string{
		"\x1f\x8b", "\x1f\x9d", "PK\x03\x04", "\xfd7zXZ", "\x28\xb5\x2f\xfd", "BZh9", "7z\xbc\xaf",
	} {
		if strings.HasPrefix(head, magic) {
			return errors.New("this is compressed binary data that cannot be read; " +
				"unpack it first, or pack it just once, with gzip, bzip2 or zip")
		}
	}
	if strings.HasPrefix(head, "\xd0\xcf\x11\xe0") {
		return errors.New("this seems to be an old Excel file (.xls), or a workbook with a password; " +
			"save it as .xlsx or CSV, with no password")
	}
	if strings.HasPrefix(head, "%PDF-") {
		return errors.New("this is a PDF, not a host table; use the sheet that it was made from")
	}
	const tarMarkOffset = 257
	mark := head[min(len(head), tarMarkOffset):]
	if strings.HasPrefix(mark, "ustar\x00") || strings.HasPrefix(mark, "ustar  \x00") {
		return errors.New("this is a tar archive, not a host table; take the table out of it")
	}
	controls := 0
	for i := range len(head) {
		if head[i] < ' ' && strings.IndexByte(ascii.Padding+"\t\n\f\r", head[i]) < 0 {
			controls++
		}
	}
	if controls > 2 && controls > len(head)/20 {
		return errors.New("this is binary data, not a host table; check that the source names the text file")
	}
	start := strings.ToLower(strings.TrimSpace(head))
	if !strings.HasPrefix(start, "<") {
		return nil
	}
	if strings.Contains(start, "office:spreadsheet") || strings.Contains(start, "opendocument:xmlns") {
		return errors.New("this seems to be a spreadsheet saved as XML; save it as .xlsx or CSV")
	}
	for _, tag := range []string{"<!doctype", "<html", "<head", "<body", "<pre>", "<h1", "<?xml", "</"} {
		if strings.Contains(start, tag) {
			return errors.New("this is an HTML page, not a host table; " +
				"use the address of the raw file, and check for a login or error page")
		}
	}
	return nil
}

// withoutSequenceNumbers takes off the numbers that editors on z/OS keep in columns
// 73 to 80 of each line. It does so only if all of the first lines have one.
func withoutSequenceNumbers(text string) string {
	const enough = 20
	seen := 0
	for line := range strings.Lines(text) {
		if strings.Trim(line, ascii.Padding+" \r\n") == "" {
			continue
		}
		if !hasSequenceNumber(line) {
			return text
		}
		seen++
		if seen == enough {
			break
		}
	}
	var plain strings.Builder
	for line := range strings.Lines(text) {
		if hasSequenceNumber(line) {
			line = strings.TrimRight(line, "\r\n")
			line = line[:len(line)-sequenceNumberSize] + "\n"
		}
		plain.WriteString(line)
	}
	return plain.String()
}

const sequenceNumberSize = 8

// hasSequenceNumber reports whether a line has 80 columns and ends in a number.
// The first characters of that may be letters, which name the data set.
func hasSequenceNumber(line string) bool {
	const columns, fewestDigits = 80, 4
	line = strings.TrimRight(line, "\r\n")
	if len(line) > 4*columns || utf8.RuneCountInString(line) != columns {
		return false
	}
	number := line[len(line)-sequenceNumberSize:]
	return consistsOf(number, letter|digit) && consistsOf(number[sequenceNumberSize-fewestDigits:], digit)
}

// A line is one line of a table, without its comment and the blanks at its ends.
type line struct {
	token
	number        int
	indent        int // in columns, with a tab as eight
	comment       string
	wasNormalised bool // it had more than printable ASCII
	cutOff        bool // the text ends in this line, with no line end or comment after it
}

// noCommentMark makes [lines] cut off no comment.
const noCommentMark = '\n'

// lines yields the lines of text, the first of which has the given number.
func lines(text string, number int, commentMark byte) iter.Seq[line] {
	return func(yield func(line) bool) {
		for ; text != ""; number++ {
			l := line{number: number}
			if end := strings.IndexByte(text, '\n'); end >= 0 {
				l.text = strings.TrimSuffix(text[:end], "\r")
				text = text[end+1:]
			} else {
				l.text, text, l.cutOff = text, "", true
			}
			l.wasNormalised = !ascii.IsPrintable(l.text)
			if l.wasNormalised {
				// Each tab counts as one column below, so this adds the other seven.
				leading := l.text[:token{text: l.text}.trim().off]
				l.indent = 7 * strings.Count(leading, "\t")
				l.text = normaliseSpaces(l.text)
			}
			if mark := strings.IndexByte(l.text, commentMark); mark >= 0 {
				l.text, l.comment, l.cutOff = l.text[:mark], l.text[mark+1:], false
			}
			l.token = l.trim()
			l.indent += l.off
			if !yield(l) {
				return
			}
		}
	}
}

// normaliseSpaces drops padding from the ends of a line and makes every kind of space a
// blank. Padding inside the line becomes a blank too: text may have been lost there, and the
// two halves must not join into a name that looks valid.
func normaliseSpaces(s string) string {
	padding := func(r rune) bool {
		return strings.ContainsRune(ascii.Padding+"\f\ufeff\u200b", r)
	}
	s = strings.TrimFunc(s, padding)
	out := make([]byte, 0, len(s))
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if padding(r) || unicode.IsSpace(r) || s[0] == 0xa0 { // In Latin-1, 0xa0 is the no-break space.
			out = append(out, ' ')
		} else {
			out = append(out, s[:size]...)
		}
		s = s[size:]
	}
	return string(out)
}

// A token is a piece of an entry, with its offset for diagnostics.
type token struct {
	text string
	off  int
}

func (t token) from(i int) token { return token{t.text[i:], t.off + i} }

func (t token) trim() token {
	start, end := 0, len(t.text)
	for start < end && isBlank(t.text[start]) {
		start++
	}
	for start < end && isBlank(t.text[end-1]) {
		end--
	}
	return token{t.text[start:end], t.off + start}
}

// cut returns what stands before the first sep, trimmed, and what follows it.
func (t token) cut(sep byte) (head, rest token) {
	return t.cutAt(strings.IndexByte(t.text, sep))
}

// cutAt is cut for a separator at index i, or none if i is negative.
func (t token) cutAt(i int) (head, rest token) {
	if i < 0 {
		return t.trim(), t.from(len(t.text))
	}
	return token{t.text[:i], t.off}.trim(), t.from(i + 1)
}

// cutWord returns the first word and what follows it.
func (t token) cutWord() (head, rest token) {
	t = t.trim()
	for i := range len(t.text) {
		if isBlank(t.text[i]) {
			return token{t.text[:i], t.off}, t.from(i + 1)
		}
	}
	return t, t.from(len(t.text))
}

// words yields what stands between blanks.
func (t token) words() iter.Seq[token] {
	return func(yield func(token) bool) {
		word, rest := t.cutWord()
		for word.text != "" {
			if !yield(word) {
				return
			}
			word, rest = rest.cutWord()
		}
	}
}

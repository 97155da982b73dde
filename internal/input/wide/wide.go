// Package wide recognises text in UTF-16 and UTF-32.
package wide

import (
	"bytes"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// A Form says how a text is stored.
type Form struct {
	Unit        int // bytes in a code unit: 1, 2 or 4
	IsBigEndian bool
	Mark        string // the byte-order mark that it starts with, if any
}

var markedForms = []Form{
	{4, false, "\xff\xfe\x00\x00"},
	{4, true, "\x00\x00\xfe\xff"},
	{2, false, "\xff\xfe"},
	{2, true, "\xfe\xff"},
	{1, false, "\xef\xbb\xbf"},
}

// Detect returns the form of a text. With no mark, that is UTF-16 if it starts with some number of
// characters whose high byte is zero, and whose low byte is not.
func Detect(data []byte, characters int) Form {
	for _, f := range markedForms {
		if bytes.HasPrefix(data, []byte(f.Mark)) {
			return f
		}
	}
	for _, f := range []Form{{Unit: 2}, {Unit: 2, IsBigEndian: true}} {
		fits := len(data) >= 2*characters
		for i := 0; fits && i < 2*characters; i++ {
			isLow := i%2 == f.LowByte()
			fits = isLow == (data[i] != 0)
		}
		if fits {
			return f
		}
	}
	return Form{Unit: 1}
}

// LowByte returns which byte of a unit holds an ASCII character.
func (f Form) LowByte() int {
	if f.IsBigEndian {
		return f.Unit - 1
	}
	return 0
}

// Encoding returns the form's encoding, which takes a mark for a character.
func (f Form) Encoding() encoding.Encoding {
	switch {
	case f.Unit == 4 && f.IsBigEndian:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case f.Unit == 4:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case f.Unit == 2 && f.IsBigEndian:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case f.Unit == 2:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return encoding.Nop
}

package fetch

import (
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// A PDP-10 has 36-bit words, and keeps text as five 7-bit characters and a spare
// bit in each. A binary transfer sends those bits as they are: two words in nine bytes.
const (
	bitsPerWord       = 36
	bitsPerCharacter  = 7
	charactersPerWord = 5

	// wordSampleSize is how many bytes of a file are enough to recognise that.
	wordSampleSize = 900
)

// isPackedText reports whether the start of a file is not text as it stands, but
// is text when it is read as 36-bit words.
func isPackedText(head []byte) bool {
	return !isMostlyText(head) && isMostlyText(unpackWords(head))
}

func unpackWords(packed []byte) (text []byte) {
	for word := range 8 * len(packed) / bitsPerWord {
		for i := range charactersPerWord {
			first := word*bitsPerWord + i*bitsPerCharacter
			var character byte
			for bit := first; bit < first+bitsPerCharacter; bit++ {
				value := (packed[bit/8] >> (7 - bit%8)) & 1 // The highest bit of a byte comes first.
				character = character<<1 | value
			}
			text = append(text, character)
		}
	}
	return text
}

// isMostlyText reports whether at least 19 of each 20 bytes are ASCII text. It
// passes over the characters that old systems pad files with.
func isMostlyText(data []byte) bool {
	var plain, other int
	for _, c := range data {
		switch {
		case strings.IndexByte(ascii.Padding, c) >= 0:
		case ' ' <= c && c <= '~', c == '\t', c == '\n', c == '\f', c == '\r':
			plain++
		default:
			other++
		}
	}
	return plain > 0 && plain >= 19*other
}

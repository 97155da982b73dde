// Package ascii has the few operations on text that are done for every line or name of a table.
package ascii

import (
	"hash/maphash"
	"strings"
)

// Padding has the characters that old systems fill the end of a file with: NUL, ^C and ^Z.
const Padding = "\x00\x03\x1a"

// EqualFold reports whether two names are the same, whatever their case.
func EqualFold(a, b string) bool {
	return len(a) == len(b) && (a == b || strings.EqualFold(a, b))
}

// AppendLower appends text with its ASCII letters in lower case.
func AppendLower(buf []byte, text string) []byte {
	buf = append(buf, text...)
	added := buf[len(buf)-len(text):]
	for i, c := range added {
		added[i] = lowerCase[c]
	}
	return buf
}

var lowerCase = func() (table [256]byte) {
	for c := range table {
		table[c] = byte(c)
		if 'A' <= c && c <= 'Z' {
			table[c] += 'a' - 'A'
		}
	}
	return table
}()

// IsPrintable reports whether text has only the characters from the blank to the tilde.
func IsPrintable(text string) bool {
	for i := range len(text) {
		if text[i] < ' ' || text[i] > '~' {
			return false
		}
	}
	return true
}

// seed differs in each process, so that a table's author cannot choose names that collide.
var seed = maphash.MakeSeed()

// HashFold returns a hash of a name that is the same whatever its case. It holds only
// within one process.
func HashFold(name string) uint64 {
	var room [128]byte
	return maphash.Bytes(seed, AppendLower(room[:0], name))
}

// Package ascii has the few operations on text that are done for every line or name of a table.
package ascii

import (
	"encoding/binary"
	"hash/maphash"
	"strings"
)

// EqualFold reports whether two names are the same, whatever their case.
func EqualFold(a, b string) bool {
	return len(a) == len(b) && (a == b || strings.EqualFold(a, b))
}

// AppendLower appends text with its ASCII letters in lower case.
func AppendLower(buf []byte, text string) []byte {
	buf = append(buf, text...)
	added := buf[len(buf)-len(text):]
	if len(text) < chunkSize {
		for i, c := range added {
			added[i] = byte(chunk(c).lower())
		}
		return buf
	}
	for offset := 0; offset < len(text); offset += chunkSize {
		start := min(offset, len(text)-chunkSize) // The last chunk may overlap the one before.
		binary.LittleEndian.PutUint64(added[start:], uint64(chunkAt(text, start).lower()))
	}
	return buf
}

// IsPrintable reports whether text has only the characters from the blank to the tilde.
func IsPrintable(text string) bool {
	if len(text) < chunkSize {
		return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
	}
	for offset := 0; offset < len(text); offset += chunkSize {
		if !chunkAt(text, min(offset, len(text)-chunkSize)).isPrintable() {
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

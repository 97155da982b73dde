package ascii

import "encoding/binary"

// A chunk is eight bytes of text in one number, so that one operation works on all of them.
type chunk uint64

const (
	chunkSize = 8
	// Multiplying a byte by this gives a chunk with that byte in every place.
	everyByte chunk = 0x0101010101010101
	highBits        = 0x80 * everyByte
)

// chunkAt returns the eight bytes of text that start at an offset.
func chunkAt(text string, offset int) chunk {
	return chunk(binary.LittleEndian.Uint64([]byte(text[offset : offset+chunkSize])))
}

// atLeast returns the high bit of each ASCII byte that is c or above, and no other bit.
// Adding 0x80-c to seven bits reaches the high bit exactly then, and never carries further.
func (text chunk) atLeast(c byte) chunk {
	return (text&^highBits + (0x80-chunk(c))*everyByte) &^ text & highBits
}

// between returns the high bit of each byte that is from first to last, and no other bit.
func (text chunk) between(first, last byte) chunk { return text.atLeast(first) &^ text.atLeast(last+1) }

// lower returns the chunk with its ASCII letters in lower case. That sets the bit 0x20,
// which is two places below the high bit.
func (text chunk) lower() chunk { return text | text.between('A', 'Z')>>2 }

func (text chunk) isPrintable() bool { return text.between(' ', '~') == highBits }

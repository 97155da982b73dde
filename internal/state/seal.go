package state

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/hostsync/hostsync/internal/support/safefile"
)

// Every pass looks for damage in the stored tables, so that it can replace one while its source still has it.
// Unpacking them all would be most of the work of a pass with nothing to do. So each file ends in a seal, which
// is a sum of the table's ID and the packed bytes. Damage gets past that once in 2^64 times, and is then
// still found when the table is read.

// A sealer makes the seal for the bytes that are written to it.
type sealer struct{ safefile.Summer }

func newSealer(id string) sealer {
	s := sealer{safefile.NewSummer()}
	_, _ = io.WriteString(s, id) // This never fails.
	return s
}

// seal returns the sum so far, in a frame that readers of zstd skip (RFC 8878, section 3.1.2).
func (s sealer) seal() []byte {
	const skippableFrame = 0x184d2a50
	sum := s.Sum()
	frame := binary.LittleEndian.AppendUint32(nil, skippableFrame)
	frame = binary.LittleEndian.AppendUint32(frame, uint32(len(sum)))
	return append(frame, sum...)
}

// isSealed reports whether the file of a table is just as it was written.
func (s Store) isSealed(id string) bool {
	f, info, err := safefile.Open(s.tablePath(id))
	if err != nil {
		return false
	}
	defer f.Close()
	sealer := newSealer(id)
	if _, err := io.CopyN(sealer, f, info.Size()-int64(len(sealer.seal()))); err != nil {
		return false
	}
	seal, err := io.ReadAll(f)
	return err == nil && bytes.Equal(seal, sealer.seal())
}

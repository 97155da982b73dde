// Package journal reads the journal that BIND keeps beside a zone file.
package journal

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/miekg/dns"
)

// A Change is one step from a serial to the next.
type Change struct {
	Serial uint32 // that it has led to
	// Removed and Added lack the SOA, and any record that the DNS library cannot unpack.
	Removed, Added []dns.RR
}

var errUnknownFormat = errors.New("it is not in a format that is known")

// LastChange returns the newest change in a journal, or nil if it has none.
func LastChange(file io.ReaderAt) (*Change, error) {
	var header struct {
		Format     [16]byte
		Begin, End struct{ Serial, Offset uint32 }
	}
	err := binary.Read(io.NewSectionReader(file, 0, int64(binary.Size(header))), binary.BigEndian, &header)
	switch {
	case errors.Is(err, io.EOF):
		return nil, nil
	case err != nil || !bytes.HasPrefix(header.Format[:], []byte(";BIND LOG V9")):
		return nil, errUnknownFormat
	case header.Begin == header.End:
		return nil, nil
	}

	// Each change starts with its size and its two serials. Since version 9.2 it also has a count.
	changeHeaderSize := int64(16)
	if bytes.HasPrefix(header.Format[:], []byte(";BIND LOG V9\n")) {
		changeHeaderSize = 12
	}
	last := &Change{Serial: header.End.Serial}
	for offset, end := int64(header.Begin.Offset), int64(header.End.Offset); offset < end; {
		var size [4]byte
		if _, err := file.ReadAt(size[:], offset); err != nil {
			return nil, errUnknownFormat
		}
		start := offset + changeHeaderSize
		offset = start + int64(binary.BigEndian.Uint32(size[:]))
		if offset == end {
			records, err := io.ReadAll(io.NewSectionReader(file, start, end-start))
			last.add(records)
			return last, err
		}
	}
	return last, nil // Some releases of BIND mix the two versions. The serial is still known.
}

// add reads records, each of which comes after its size. The old SOA comes before those that are
// removed, and the new one before those that are added.
func (c *Change) add(records []byte) {
	const sizeLength = 4
	soas := 0
	for len(records) >= sizeLength {
		size := min(int64(binary.BigEndian.Uint32(records)), int64(len(records)-sizeLength))
		rr, _, err := dns.UnpackRR(records[sizeLength:sizeLength+size], 0)
		records = records[sizeLength+size:]
		switch {
		case err != nil:
		case rr.Header().Rrtype == dns.TypeSOA:
			soas++
		case soas == 1:
			c.Removed = append(c.Removed, rr)
		default:
			c.Added = append(c.Added, rr)
		}
	}
}

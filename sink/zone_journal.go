package sink

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/lazyregexp"
)

// BIND keeps the changes to a zone in a journal beside its file. If those come from updates and
// the file is replaced, the two no longer fit, and after an unclean restart the zone does not load.
// BIND also keeps a journal of the differences between the files that it has loaded, for transfers
// or for signing. That one does no harm: it never has a later serial than the file, and BIND never
// writes that file itself.

// journalTakeover returns the hold for replacing a zone file that BIND changes too, or nil. serial
// is the one in that file.
func journalTakeover(path string, serial uint32) (*Takeover, error) {
	journal := path + ".jnl"
	last, hasChanges, err := lastSerialInJournal(journal)
	if err != nil {
		return nil, fmt.Errorf("cannot tell whether BIND changes %s too: %w; check that journal", path, err)
	}
	if !hasChanges || !isLaterSerial(last, serial) && !isWrittenByBIND(path) {
		return nil, nil
	}
	return &Takeover{
		Reason: fmt.Sprintf("BIND takes updates for the zone in %s, and if that file is replaced, "+
			"the whole zone may stop answering", path),
		Dropped: []string{fmt.Sprintf("the updates in %s, up to serial %d", journal, last)},
		Advice: "use an rfc2136 sink for this zone; or turn its updates off, run \"rndc sync -clean\", " +
			"and put their records in a records_file",
		IsShared: true,
	}, nil
}

// lastSerialInJournal reads the header of a journal. One that is missing has no changes.
func lastSerialInJournal(path string) (serial uint32, hasChanges bool, err error) {
	f, _, err := safefile.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, false, nil
	}
	if err != nil {
		return 0, false, err
	}
	defer f.Close()
	var header struct {
		Format     [16]byte
		Begin, End struct{ Serial, Offset uint32 }
	}
	err = binary.Read(f, binary.BigEndian, &header)
	if errors.Is(err, io.EOF) {
		return 0, false, nil
	}
	if err != nil || !bytes.HasPrefix(header.Format[:], []byte(";BIND LOG V9")) {
		return 0, false, fmt.Errorf("%s is not in a format that is known", path)
	}
	return header.End.Serial, header.Begin != header.End, nil
}

// bindsOwnStart matches how BIND starts a zone file: in its relative style, in its full style, or in binary.
var bindsOwnStart = lazyregexp.New(
	`^(?:(?:\$ORIGIN \.\n)?\$TTL \d+\t; \d|\S*\.\s+\d+ IN SOA\t+\S+ \S+(?: \d+){5}\n|\x00)`)

func isWrittenByBIND(path string) bool { return bindsOwnStart().Match(startOf(path, 1024)) }

// startOf returns the first bytes of a file, or none if it cannot be read.
func startOf(path string, size int64) []byte {
	f, _, err := safefile.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	start, _ := io.ReadAll(io.LimitReader(f, size))
	return start
}

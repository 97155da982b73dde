package sink

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/internal/support/option"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// Serial is a scheme for a zone's serial. Under each of them the serial moves
// only when the records do, and always forward.
type Serial string

// The schemes. The empty one means SerialDate.
const (
	SerialDate      Serial = "date" // YYYYMMDDnn, in UTC
	SerialUnixTime  Serial = "unixtime"
	SerialIncrement Serial = "increment"
)

func (s Serial) validate() error {
	if s != "" && s != SerialDate && s != SerialUnixTime && s != SerialIncrement {
		return option.Errorf("serial", "is %q; use date, unixtime or increment", string(s))
	}
	return nil
}

// first returns the serial of a zone that never had one.
func (s Serial) first(now time.Time) uint32 {
	switch s {
	case SerialIncrement:
		return 1
	case SerialUnixTime:
		return uint32(now.Unix())
	}
	year, month, day := now.UTC().Date()
	return uint32(year*1_000_000 + int(month)*10_000 + day*100)
}

// next returns the serial that follows old. That is the one that the scheme gives for now,
// unless it is not later than old.
func (s Serial) next(old uint32, now time.Time) uint32 {
	if choice := s.first(now); s != SerialIncrement && isLaterSerial(choice, old) {
		return choice
	}
	return max(old+1, 1) // After the largest serial comes 1, because some servers give 0 a meaning.
}

// isLaterSerial compares serials as RFC 1982 does.
func isLaterSerial(a, b uint32) bool { return int32(a-b) > 0 }

// serials hands out the serials of one sink's zones. Each zone's last serial is kept both in
// its file and in the memo, so losing one of those does no harm.
type serials struct {
	scheme Serial
	in     Input
	last   map[string]uint32 // by zone
}

func loadSerials(in Input, scheme Serial, records userZone) serials {
	in.Now = in.now()
	s := serials{scheme: scheme, in: in}
	if in.Memo != nil && json.Unmarshal(in.Memo, &s.last) != nil {
		in.warn("the state's record of serials is damaged; it is rebuilt from the zone files")
		s.last = nil
	}
	if s.last == nil {
		s.last = map[string]uint32{}
	}
	// The user may have moved an old zone to the records_file, and secondaries have its serial.
	for zone, serial := range records.serials {
		s.noteEarlier(zone, serial)
	}
	if in.FormerMemos == nil {
		return s
	}
	// A zone whose file has moved is still the same zone to its secondaries.
	for _, memo := range in.FormerMemos() {
		var former map[string]uint32
		_ = json.Unmarshal(memo, &former) // A damaged memo has nothing to add.
		for zone, serial := range former {
			s.noteEarlier(zone, serial)
		}
	}
	return s
}

// noteEarlier takes account of a serial that a zone had in another file.
func (s serials) noteEarlier(zone string, serial uint32) {
	if last, known := s.last[zone]; !known || isLaterSerial(serial, last) {
		s.last[zone] = serial
	}
}

func (s serials) memo() []byte {
	memo, _ := json.Marshal(s.last) // A map of numbers can always be encoded.
	return memo
}

// file returns a zone as a file at path, with the right serial. howToKeep is the advice for
// records of the old file that it would drop.
func (s serials) file(zone *convert.Zone, path string, opts FileOptions, howToKeep string) (File, error) {
	old, err := readZoneFile(path)
	if err != nil {
		return File{}, err
	}
	serial, err := s.choose(zone, path, &old)
	if err != nil {
		return File{}, err
	}
	lastWritten := s.last[zone.Name]
	if old.hasSerial {
		lastWritten = old.serial
	}
	s.last[zone.Name] = serial

	file := opts.file(path, func(w io.Writer) error { return zone.Write(w, serial) })
	for _, arg := range opts.Check {
		file.Check = append(file.Check, strings.ReplaceAll(arg, "{zone}", zone.Name))
	}
	if serial != lastWritten && path != "" {
		file.Takeover, err = journalTakeover(s.in, zone.Name, path, lastWritten)
	}
	if file.Takeover == nil && err == nil {
		file.Takeover, err = takeover(s.in, zone, path, howToKeep)
	}
	return file, err
}

// choose returns the serial for a zone that will replace the old file at path.
func (s serials) choose(zone *convert.Zone, path string, old *zoneFile) (uint32, error) {
	remembered, isRemembered := s.last[zone.Name]
	if !old.hasSerial && !isRemembered {
		serial := s.scheme.first(s.in.Now)
		if hasRecords := old.records.sum != 0; hasRecords {
			s.in.warn(fmt.Sprintf("%s had no serial that could be read, so it starts again at %d; "+
				"check that no secondary has a later one", path, serial))
		}
		return serial, nil
	}
	// The file is gone or out of date, so secondaries may have the serial in the memo.
	if !old.hasSerial || isRemembered && isLaterSerial(remembered, old.serial) {
		return s.scheme.next(remembered, s.in.Now), nil
	}

	var records lineSet
	if err := zone.Write(&records, old.serial); err != nil {
		return 0, err
	}
	if records.equal(&old.records) {
		return old.serial, nil
	}
	return s.scheme.next(old.serial, s.in.Now), nil
}

type zoneFile struct {
	serial    uint32
	hasSerial bool
	records   lineSet
}

// readZoneFile reads the serial and the records of the file at path, even if another program
// wrote it.
func readZoneFile(path string) (z zoneFile, err error) {
	f, info, err := safefile.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return z, nil
	}
	if err != nil {
		return z, err
	}
	defer f.Close()
	z.serial, z.hasSerial = findSerial(io.NewSectionReader(f, 0, info.Size()))
	_, err = io.Copy(&z.records, f)
	return z, err
}

// findSerial returns the third word after SOA. It does not use the zone parser, which fails on
// many files that servers load. With no serial found, the next one could be lower than the
// last.
func findSerial(zone io.Reader) (uint32, bool) {
	isSeparator := func(r rune) bool { return r <= ' ' || r == '(' || r == ')' }
	since := -1 // This counts the words since SOA, and is -1 before that.
	for lines := bufio.NewScanner(zone); lines.Scan(); {
		line, _, _ := strings.Cut(lines.Text(), ";")
		for _, word := range strings.FieldsFunc(line, isSeparator) {
			if serial, err := strconv.ParseUint(word, 10, 32); since == 2 && err == nil {
				return uint32(serial), true
			}
			if since >= 0 {
				since++
			}
			if strings.EqualFold(word, "SOA") && (since < 0 || since > 2) {
				since = 0
			}
		}
	}
	return 0, false
}

// A lineSet takes a checksum of the lines that are written to it, other than comments. It
// ignores their order, because the order of a zone's records does not matter.
type lineSet struct {
	sum     uint64
	partial []byte
}

func (s *lineSet) Write(p []byte) (int, error) {
	for line := range bytes.Lines(p) {
		if !bytes.HasSuffix(line, []byte("\n")) {
			s.partial = append(s.partial, line...) // The rest of it comes with the next write.
			break
		}
		if len(s.partial) > 0 {
			line = slices.Concat(s.partial, line)
			s.partial = nil
		}
		if line[0] != ';' && line[0] != '\n' {
			s.sum += xxhash.Sum64(line)
		}
	}
	return len(p), nil
}

func (s *lineSet) equal(other *lineSet) bool {
	return s.sum == other.sum && bytes.Equal(s.partial, other.partial)
}

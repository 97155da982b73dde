package changelog

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/klauspost/compress/zstd"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/ascii"
)

// A Log is the changes from one table to another, the most important first. It is lines of text, packed
// with zstd, so that it can be searched a piece at a time and with neither table. Each line has the fields
// of a [Row] between tabs, and then the names and addresses that it is about, in lower case between commas.
type Log []byte

// A Row is one change, in words.
type Row struct {
	Op      hosttab.Op
	Kind    string // as [Sort] gives it
	Name    string
	Details string
}

// Write writes the [Log] of some changes.
func Write(w io.Writer, changes []hosttab.Change) error {
	const window = 256 << 10 // A reader needs that much memory.
	packer, err := zstd.NewWriter(w, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(window),
		zstd.WithZeroFrames(true), zstd.WithEncoderConcurrency(1))
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(packer, 64<<10)
	for change := range ByImportance(changes) {
		_, _ = out.Write(appendLine(out.AvailableBuffer(), change)) // Flush gives any error.
	}
	return errors.Join(out.Flush(), packer.Close())
}

func appendLine(line []byte, c hosttab.Change) []byte {
	entry := cmp.Or(c.New, c.Old)
	for _, field := range []string{string(c.Op), Sort(c), entry.Name(), detailsOf(c)} {
		line = append(append(line, field...), '\t')
	}
	for _, e := range []*hosttab.Entry{c.Old, c.New} {
		if e == nil {
			continue
		}
		for _, subject := range slices.Concat(e.Names, e.Addresses()) {
			line = ascii.AppendLower(append(line, ','), subject)
		}
	}
	return append(line, ",\n"...)
}

func detailsOf(c hosttab.Change) string {
	if c.Old == nil || c.New == nil {
		return strings.Join(cmp.Or(c.New, c.Old).Addresses(), ", ")
	}
	edits := Edits(c)
	if c.Op == hosttab.Renamed {
		edits = slices.Insert(edits, 0, "was "+c.Old.Name())
	}
	return strings.Join(strings.FieldsFunc(strings.Join(edits, "; "), unicode.IsControl), " ")
}

// Scan calls visit with each line, until that returns false. A line is valid only during the call.
func (l Log) Scan(visit func(Line) bool) error {
	if len(l) == 0 {
		return io.ErrUnexpectedEOF
	}
	unpacker, err := zstd.NewReader(bytes.NewReader(l), zstd.WithDecoderConcurrency(1))
	if err != nil {
		return err
	}
	defer unpacker.Close()
	const longestLine = 16 << 20
	lines := bufio.NewScanner(unpacker)
	lines.Buffer(make([]byte, 64<<10), longestLine)
	for lines.Scan() {
		if !visit(lines.Bytes()) {
			break
		}
	}
	return lines.Err()
}

// A Line is one change in a [Log].
type Line []byte

// Is reports whether the change is of some sort.
func (l Line) Is(op hosttab.Op) bool { return len(l) > len(op) && string(l[:len(op)]) == string(op) }

// Subjects returns the names and addresses of the old and the new entry, in lower case. Each
// stands between two commas.
func (l Line) Subjects() []byte { return l[bytes.LastIndexByte(l, '\t')+1:] }

// Row returns the change's words.
func (l Line) Row() Row {
	var fields [4]string
	copy(fields[:], strings.Split(string(l), "\t"))
	return Row{hosttab.Op(fields[0]), fields[1], fields[2], fields[3]}
}

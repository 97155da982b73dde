package hosttab

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/hostsync/hostsync/hosttab/internal/workbook"
	"github.com/hostsync/hostsync/internal/input/unpack"
)

// Options adjust [Parse]. The zero value suits real tables.
type Options struct {
	// Format is the table's format. If it is empty the content tells.
	Format Format
	// Strict adds a warning for each departure from the letter of RFC 952.
	Strict bool
	// MaxSize is the most bytes that packed data may unpack to. The default is 256 MiB. A larger
	// value also raises the limit on a table's pairs of a name and an address.
	MaxSize int64

	// Columns, unless nil, says which columns of a sheet to read.
	Columns *Columns
	// Sheet is the name or the number of a workbook's sheet. It is needed only if several could be the table.
	Sheet string
	// Legacy is for a table that hostsync has stored before it looked at the content of columns. It
	// chooses them by their titles alone, and refuses no text that was taken then.
	Legacy bool
}

// ErrNoEntries is the error of [Parse] for text that has no readable entry.
var ErrNoEntries = errors.New("the table has no entries")

const (
	defaultMaxSize = 256 << 20
	maxEntrySize   = 64 << 10
	maxDiagnostics = 4_000_000
	// mostListed is how many diagnostics of each severity are kept. It limits the memory that nonsense can take.
	mostListed = 100_000
)

// Parse reads a table. It goes on past damage, and reports it. An error means
// that the table as a whole cannot be trusted: it is cut off, empty or not a
// table at all. The report then has whatever was found before that.
//
// The data may be packed by gzip or bzip2, or be a zip archive of one file.
//
// The table refers to data, which must not change afterwards.
func Parse(data []byte, opts Options) (*Table, Report, error) {
	return parseInParts(data, opts, partsForCores)
}

func parseInParts(data []byte, opts Options, partsFor func(size int) int) (*Table, Report, error) {
	if err := opts.Columns.Validate(); err != nil {
		return nil, Report{}, err
	}
	opts.MaxSize = cmp.Or(opts.MaxSize, defaultMaxSize)
	b := &builder{strict: opts.Strict, diagnosticCount: new(atomic.Int64), partsFor: partsFor}
	b.sheet = sheetOptions{columns: opts.Columns, name: opts.Sheet, legacy: opts.Legacy}
	format, err := b.read(data, opts)
	b.refuseTable(checkPairs(b.entries, opts.MaxSize))
	if errors.Is(err, unpack.ErrTooLarge) {
		err = fmt.Errorf("unpacked, the table is larger than the limit of %d bytes; "+
			"raise max_size if it really is that large", opts.MaxSize)
	}
	if err != nil {
		return nil, Report{}, err
	}

	report := Report{Format: format, Diagnostics: b.sortedDiagnostics(), Unreadable: b.unreadable, Layout: b.layout}
	if b.refusal == nil {
		return &Table{Version: b.version, Entries: b.entries, Allowed: b.exceptions}, report, nil
	}
	// If nothing could be read, a fault for each line says no more than the first few do.
	const fewFaults = 3
	if len(b.entries) == 0 {
		report.Diagnostics = report.Diagnostics[:min(len(report.Diagnostics), fewFaults)]
	}
	return nil, report, b.refusal
}

// read reads a workbook or a text, and returns its format. An error says that it is no table at all.
func (b *builder) read(data []byte, opts Options) (Format, error) {
	if !workbook.Is(data) {
		var err error
		data, err = unpack.Any(data, opts.MaxSize)
		if err != nil {
			return "", err
		}
	}
	if !workbook.Is(data) {
		return b.readText(data, opts)
	}
	if opts.Format != "" && !opts.Format.IsSheet() {
		return "", fmt.Errorf("this is a workbook (.xlsx), which cannot be read as %s; "+
			"check the source, or leave its format to be detected", opts.Format)
	}
	if err := b.readWorkbook(data, opts.MaxSize); err != nil {
		return "", err
	}
	b.reportRepeatedWarnings()
	b.finish("", XLSX)
	return XLSX, nil
}

func (b *builder) readText(data []byte, opts Options) (Format, error) {
	text, err := decode(data)
	if err != nil {
		return "", err
	}
	text = withoutSequenceNumbers(text)
	if err := checkMayBeATable(text, opts); err != nil {
		return "", err
	}
	format := opts.Format
	if format == "" {
		format = detect(text, opts)
	}
	d, err := readerOf(format)
	if err != nil {
		return "", err
	}
	d.read(b, text)
	b.reportRepeatedWarnings()
	if err := b.checkIsATable(text, format, opts.Format == ""); err != nil {
		return "", err
	}
	if !format.IsSheet() && !opts.Columns.IsZero() {
		b.report(place{1, 1}, Warning, fmt.Sprintf("columns are named, but this is read as %s, which has none; "+
			"if it is a sheet, set from to csv", format))
	}
	if opts.Sheet != "" {
		b.report(place{1, 1}, Warning, "a sheet is named, but this is no workbook, so that has no effect")
	}
	b.finish(text, format)
	return format, nil
}

// finish does the work that needs all the entries.
func (b *builder) finish(text string, format Format) {
	switch {
	case b.refusal != nil:
	case format.IsRules():
		b.finishRules()
	case format == HostsFile || format.IsSheet():
		b.mergeLines()
	default:
		b.checkSharedNames()
		b.checkOrder(format)
	}
	if len(b.entries) == 0 && b.refusal == nil {
		b.refuseTable(b.whyEmpty(text, format))
	}
}

func (b *builder) whyEmpty(text string, format Format) error {
	if len(b.exceptions) > 0 {
		return fmt.Errorf("%w: its @@ rules leave no name blocked; if it is an allow list, give it as one",
			ErrNoEntries)
	}
	if format.IsSheet() {
		return fmt.Errorf("%w: no row of the sheet has both a good address and a good name, with %s; %s",
			ErrNoEntries, b.layout, b.layout.advice())
	}
	if format == Zone {
		return fmt.Errorf("%w: the zone has no A or AAAA record at a host's name; check that it is the forward zone",
			ErrNoEntries)
	}
	cause := "it has only comments"
	if format.IsRules() {
		cause += ", or names such as localhost"
	}
	if len(b.diagnostics) > 0 {
		return fmt.Errorf("%w: nothing in it reads as one; %s", ErrNoEntries, whatIsRead)
	}
	if strings.TrimSpace(text) == "" {
		cause = "it is empty"
	}
	return fmt.Errorf("%w: %s; check that the source names the right file", ErrNoEntries, cause)
}

func errCutOff(line int) error {
	return fmt.Errorf("line %d: the last entry is cut off, with no line end; "+
		"fetch the table again, or end the line if it is whole", line)
}

func errTooLong(line int) error {
	return fmt.Errorf("line %d: the entry is longer than the limit of 64 KiB; split it, or check the file's line ends",
		line)
}

package hosttab

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/hostsync/hostsync/internal/unpack"
)

// Options adjust [Parse]. The zero value suits real tables.
type Options struct {
	// Format is the table's format. If it is empty the content tells.
	Format Format
	// Strict adds a warning for each departure from the letter of RFC 952.
	Strict bool
	// MaxSize is the most bytes that packed data may unpack to. The default is 256 MiB.
	MaxSize int64
}

// ErrNoEntries is the error of [Parse] for text that has no readable entry.
var ErrNoEntries = errors.New("the table has no entries")

const (
	defaultMaxSize = 256 << 20
	maxEntrySize   = 64 << 10
	maxDiagnostics = 4_000_000 // This limits the memory that a file of nonsense can take.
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
	maxSize := cmp.Or(opts.MaxSize, defaultMaxSize)
	data, err := unpack.Any(data, maxSize)
	if errors.Is(err, unpack.ErrTooLarge) {
		err = fmt.Errorf("unpacked, the table is larger than the limit of %d bytes; "+
			"raise max_size if it really is that large", maxSize)
	}
	if err != nil {
		return nil, Report{}, err
	}
	text, err := decode(data)
	if err != nil {
		return nil, Report{}, err
	}
	text = withoutSequenceNumbers(text)
	isDetected := opts.Format == ""
	if isDetected || opts.Format == BlockList {
		if err := recogniseResolverList(text); err != nil {
			return nil, Report{}, err
		}
	}
	if isDetected && hasAdblockHeader(text) {
		return nil, Report{}, filterList.err()
	}
	if isDetected {
		opts.Format = detect(text)
	}
	d, err := readerOf(opts.Format)
	if err != nil {
		return nil, Report{}, err
	}
	b := &builder{strict: opts.Strict, diagnosticCount: new(atomic.Int64), partsFor: partsFor}
	d.read(b, text)
	b.reportRepeatedWarnings()
	if err := b.checkIsATable(text, opts.Format, isDetected); err != nil {
		return nil, Report{}, err
	}
	b.finish(opts.Format)
	if len(b.entries) == 0 {
		b.refuseTable(b.whyEmpty(text, opts.Format))
	}

	slices.SortStableFunc(b.diagnostics, func(x, y Diagnostic) int {
		return cmp.Or(x.Line-y.Line, x.Column-y.Column)
	})
	report := Report{Format: opts.Format, Diagnostics: b.diagnostics, Unreadable: b.unreadable}
	if b.refusal != nil {
		return nil, report, b.refusal
	}
	return &Table{Version: b.version, Entries: b.entries, Allowed: b.exceptions}, report, nil
}

// checkIsATable fails if a text is another kind of file that people mistake for a table. One
// error that names that kind is more helpful than an error for each line.
func (b *builder) checkIsATable(text string, format Format, isDetected bool) error {
	if format.IsRules() {
		return b.checkIsAListOfRules(text, format)
	}
	if format == CSV || format == JSON || format == Zone || len(b.diagnostics) == 0 {
		return nil
	}
	if len(b.entries) == 0 || isDetected && b.strayLines > len(b.entries) {
		return recogniseOtherFile(text)
	}
	if format == HostsFile && isDetected {
		return checkNotASheet(text)
	}
	return nil
}

// finish does the work that needs all the entries.
func (b *builder) finish(format Format) {
	switch {
	case b.refusal != nil:
	case format.IsRules():
		b.finishRules()
	case format == HostsFile || format == CSV:
		b.mergeLines()
	default:
		b.checkSharedNames()
		b.checkOrder(format)
	}
}

func (b *builder) whyEmpty(text string, format Format) error {
	if len(b.exceptions) > 0 {
		return fmt.Errorf("%w: its @@ rules leave no name blocked; if it is an allow list, give it as one",
			ErrNoEntries)
	}
	if format == CSV {
		return fmt.Errorf("%w: no row of the sheet has both a good address and a good name; check those two columns",
			ErrNoEntries)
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

package hosttab

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/lazyregexp"
)

// A row is the cells of one row of a sheet. Their offsets count from the start of its line.
type row struct {
	line  int
	cells []token
}

// cell returns a cell without its blanks and odd spaces. One past the end is empty.
func (r row) cell(column int) token {
	if column >= len(r.cells) {
		return token{}
	}
	cell := r.cells[column]
	// Spreadsheets mark text with an apostrophe.
	cell.text = strings.TrimPrefix(strings.TrimSpace(normaliseSpaces(cell.text)), "'")
	return cell
}

// items returns the things that a cell lists, with blanks or punctuation between them.
func (r row) items(column int) []token {
	cell := r.cell(column)
	cell.text = strings.NewReplacer(",", " ", ";", " ", "|", " ").Replace(cell.text)
	return slices.Collect(cell.words())
}

func newCSVReader(text string, separator rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord = separator, -1
	reader.LazyQuotes = true // A cell may say 19" rack.
	reader.TrimLeadingSpace = separator != '\t'
	return reader
}

var wideGap = lazyregexp.New(`\s\s+`)

// splitRow returns the cells of one line.
func splitRow(line string, separator rune) []string {
	if separator != ' ' {
		cells, _ := newCSVReader(line, separator).Read() // A line that is no row has no cells.
		return cells
	}
	if cells := wideGap().Split(strings.TrimSpace(line), -1); len(cells) > 1 {
		return cells
	}
	return strings.Fields(line)
}

// readSheet reads CSV, TSV and their kin. Each row makes an entry for each of its
// addresses, and mergeLines joins those later.
func readSheet(b *builder, text string) {
	h, found := findHeader(text)
	if !found {
		titles, _ := firstRowOfSheet(text)
		b.refuseTable(errNoHeader(titles))
		return
	}
	b.refuseTable(h.check())
	if h.separator == ' ' {
		readAlignedRows(b, h, text[h.offset:])
		return
	}

	reader := newCSVReader(text[h.offset:], h.separator)
	for b.refusal == nil {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return
		}
		if err != nil {
			b.refuseTable(fmt.Errorf("the sheet cannot be read (%w); save it again as CSV", err))
			return
		}
		r := row{cells: make([]token, len(cells))}
		for i, cell := range slices.Backward(cells) {
			line, column := reader.FieldPos(i)
			r.line, r.cells[i] = h.line+line-1, token{cell, column - 1}
		}
		b.refuseTable(h.checkQuotes(r))
		readRow(b, h, r)
	}
}

// checkQuotes fails if a quote that was never closed has swallowed the rows after it.
func (h header) checkQuotes(r row) error {
	for _, cell := range r.cells {
		_, rest, hasLines := strings.Cut(cell.text, "\n")
		if !hasLines {
			continue
		}
		for line := range strings.Lines(rest) {
			cells := splitRow(line, h.separator)
			if len(cells) > max(h.addresses[0], h.names[0]) && isAddress(cells[h.addresses[0]]) {
				return fmt.Errorf("line %d: a quote is not closed, so the rows after it would be lost; "+
					"close it or remove it", r.line)
			}
		}
	}
	return nil
}

// readAlignedRows reads columns that only blanks keep apart.
func readAlignedRows(b *builder, h header, text string) {
	if !h.startsWithBoth() {
		readFullAlignedRows(b, h, text)
		return
	}
	// An empty cell cannot be seen, so only the first two are sure. What follows them
	// is aliases if there is no other column.
	isRestAliases := len(h.titles) == 2 || len(h.titles) == 3 && len(h.aliases) == 1
	h.addresses = h.addresses[:1]
	h.aliases = nil
	h.titles = append(h.titles[:2:2], "")
	if isRestAliases {
		h.aliases = []int{2}
	}
	for l := range lines(text, h.line, '#') {
		first, rest := l.cutWord()
		second, rest := rest.cutWord()
		if l.number > h.line && b.refusal == nil {
			readRow(b, h, row{l.number, []token{first, second, rest}})
		}
	}
}

// readFullAlignedRows reads the rows that have something in every column. In any
// other, it is not clear which cell is the name.
func readFullAlignedRows(b *builder, h header, text string) {
	for l := range lines(text, h.line, '#') {
		cells := splitRow(l.text, ' ')
		if l.number == h.line || strings.Trim(l.text, "-= ") == "" || b.refusal != nil {
			continue
		}
		if len(cells) != len(h.titles) {
			b.moveTo(line{number: l.number})
			b.failRow(token{}, fmt.Sprintf("the row has %d cells and the header %d; "+
				"separate the columns with commas or tabs", len(cells), len(h.titles)))
			continue
		}
		r := row{line: l.number}
		for _, cell := range cells {
			r.cells = append(r.cells, token{cell, strings.Index(l.text, cell)})
		}
		readRow(b, h, r)
	}
}

func (b *builder) failRow(at token, fault string) {
	b.unreadable++
	b.reportError(at, fault+"; the row is left out")
}

// isComment reports whether a row is commented out. A # in a column that is not
// read may just as well start a number, so that row is kept.
func (b *builder) isComment(h header, r row) bool {
	if !strings.HasPrefix(r.cell(0).text, "#") {
		return false
	}
	hasAddress := func(column int) bool { return len(r.items(column)) > 0 && isAddress(r.items(column)[0].text) }
	if h.reads(0) || !slices.ContainsFunc(h.addresses, hasAddress) {
		return true
	}
	if strings.TrimSpace(h.titles[0]) != "#" {
		b.warnOnce("hash", r.cell(0), "the row is read although it starts with #; "+
			"to leave it out, delete it or empty its address")
	}
	return false
}

// isShifted reports whether a row has more cells than the header, in a way that may
// have moved its name or its address to another column.
func (b *builder) isShifted(h header, r row) bool {
	extra := len(h.titles)
	for extra < len(r.cells) && r.cell(extra).text == "" {
		extra++
	}
	if extra >= len(r.cells) {
		return false
	}
	const fault = "the row has more cells than the header"
	lastRead := slices.Max(slices.Concat(h.addresses, h.names[:1], h.aliases))
	for column := range lastRead {
		if !h.reads(column) && strings.TrimSpace(h.titles[column]) != "" {
			b.failRow(r.cell(extra), fault+", so a cell with the separator in it may lack its quotes")
			return true
		}
	}
	if h.reads(len(h.titles) - 1) {
		b.warnOnce("wide", r.cell(extra), fault+"; "+quote(r.cell(extra).text)+" is skipped")
	}
	return false
}

func readRow(b *builder, h header, r row) {
	name := r.cell(h.names[0])
	var addresses, aliases []token
	for _, column := range h.addresses {
		addresses = append(addresses, r.items(column)...)
	}
	for _, column := range h.aliases {
		aliases = append(aliases, r.items(column)...)
	}
	start := line{number: r.line}
	b.moveTo(start)
	isHeader := name.text == strings.TrimSpace(normaliseSpaces(h.titles[h.names[0]])) &&
		!isAddress(r.cell(h.addresses[0]).text)
	// A cell with only a dash is an empty one, and so a ruled line is an empty row.
	isDash := func(t token) bool { return strings.Trim(t.text, "-=: ") == "" }
	addresses = slices.DeleteFunc(addresses, isDash)
	aliases = slices.DeleteFunc(aliases, isDash)
	switch {
	case isHeader, b.isComment(h, r), isDash(name) && len(addresses) == 0, b.isShifted(h, r):
		return
	case isDash(name):
		b.warnOnce("no name", addresses[0], "the row of "+quote(addresses[0].text)+" has no name, and is skipped")
		return
	case len(addresses) == 0:
		b.warnOnce("no address", name, "the row of "+quote(name.text)+" has no address, and is skipped")
		return
	case len(name.text)+len(aliases) > 1000 || len(addresses) > 1000:
		b.refuseTable(errTooLong(r.line))
		return
	}

	addrs := b.rowAddresses(addresses, name)
	if len(addrs) == 0 {
		b.unreadable++
		return
	}
	b.begin(Host, start)
	b.lineAddress(addresses[0], addrs[0])
	for _, t := range append([]token{name}, aliases...) {
		b.name(toASCII(t))
	}
	b.end()
	for _, addr := range addrs[1:] {
		if len(b.names) > 0 && !b.hasBadOfficialName {
			b.addrs[0] = addr
			b.addEntry()
		}
	}
}

// rowAddresses returns the good addresses of a row, and reports the others.
func (b *builder) rowAddresses(cells []token, name token) (addrs []netip.Addr) {
	for _, t := range cells {
		if addr, ok := ParseAddr(t.text); ok {
			addrs = append(addrs, addr)
		} else {
			b.reportError(t, fmt.Sprintf("%s, in the row of %s, is not an IP address; it is left out",
				quote(t.text), quote(name.text)))
		}
	}
	return addrs
}

package hosttab

import (
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// This file finds the tables among the rows of a sheet, and the header of each.

// A row is the cells of one row of a sheet. Their offsets count from the start of its line.
type row struct {
	line  int
	cells []token
	// text is the whole line, if only blanks keep its cells apart.
	text token
	// followsGap says that an empty row comes before it.
	followsGap bool
}

// cell returns a cell without its blanks and odd spaces. One past the end is empty.
func (r row) cell(column int) token {
	if column >= len(r.cells) {
		return token{}
	}
	cell := r.cells[column]
	if !ascii.IsPrintable(cell.text) {
		cell.text = normaliseSpaces(cell.text)
	}
	// Spreadsheets mark text with an apostrophe.
	cell.text = strings.TrimPrefix(strings.TrimSpace(cell.text), "'")
	return cell
}

func (r row) texts() []string {
	texts := make([]string, len(r.cells))
	for i := range texts {
		texts[i] = r.cell(i).text
	}
	return texts
}

// filledCells counts the cells that have something in them.
func (r row) filledCells() int { return len(slices.DeleteFunc(r.texts(), isPlaceholder)) }

// hasAddressAt reports whether a cell starts with an address, or with what is meant as one.
func (r row) hasAddressAt(column int) bool {
	first, _ := r.cell(column).cutWord()
	if first.text == "" || !startsDotted(first.text, 3) && lenIPv6(first.text) == 0 && !isAddress(first.text) {
		return false
	}
	read := readAddressCell(r.cell(column))
	return len(read.addrs) > 0 || len(read.networks) == 0 && startsDotted(first.text, 3)
}

// addressColumns returns the indexes of the cells that have an address. A row with none is no data.
func (r row) addressColumns() (columns []int) {
	for i := range r.cells {
		if r.hasAddressAt(i) {
			columns = append(columns, i)
		}
	}
	return columns
}

func (r row) isRemark() bool {
	first := r.cell(0).text
	return first != "#" && strings.IndexAny(first, "#;/") == 0
}

// titleFit says how well a row's cells fit as the titles of an address and a name. It is 0 unless both do.
func (r row) titleFit() int {
	var address, name int
	for _, text := range r.texts() {
		address, name = max(address, addressFit(titleWords(text))), max(name, nameFit(titleWords(text)))
	}
	if address == noFit || name == noFit {
		return 0
	}
	return address + name
}

// hasAddressTitle reports whether any of a row's cells fits as the title of an address.
func (r row) hasAddressTitle() bool {
	return slices.ContainsFunc(r.texts(), func(text string) bool { return addressTitleFit(text) != noFit })
}

// A grid is the rows of one sheet that are not empty.
type grid struct {
	name      string // of a workbook's sheet
	separator rune   // 0 in a workbook
	rows      []row
	// firstHeaderLine is the first line that may be a header.
	firstHeaderLine int
	lastLine        int
}

// add adds a row that ends at some line, unless it is empty.
func (g *grid) add(r row, lastLine int) {
	isEmpty := true
	for i := 0; isEmpty && i < len(r.cells); i++ {
		isEmpty = isPlaceholder(r.cell(i).text)
	}
	if !isEmpty {
		r.followsGap = r.line > g.lastLine+1
		g.rows, g.lastLine = append(g.rows, r), lastLine
	}
}

// A sheetTable is a header and the rows under it. A sheet may have several, one below another.
type sheetTable struct {
	header row // It has no cells if there is none.
	rows   []row
	// data has the indexes of the rows that have an address.
	data []int
}

// line returns where the table starts.
func (t sheetTable) line() int {
	if t.header.cells == nil && len(t.rows) > 0 {
		return t.rows[0].line
	}
	return t.header.line
}

// tables divides the grid into tables, of which there is at least one. It also returns the rows
// with an address that stand above the first header.
func (g grid) tables(opts sheetOptions) (tables []sheetTable, above []row) {
	addresses := make([][]int, len(g.rows))
	for i, r := range g.rows {
		addresses[i] = r.addressColumns()
	}
	var table sheetTable
	first := g.firstHeader(addresses, opts)
	if first >= 0 {
		table.header = g.rows[first]
	}
	var previous []int // the address columns of the last row that had any
	next := 0          // the next row that has any, or else the end
	for i, r := range g.rows {
		for next < len(g.rows) && (next <= i || addresses[next] == nil) {
			next++
		}
		switch {
		case i <= first && addresses[i] != nil:
			above = append(above, r)
		case i <= first:
		case addresses[i] != nil:
			table.data, table.rows = append(table.data, len(table.rows)), append(table.rows, r)
			previous = addresses[i]
		case slices.Equal(r.texts(), table.header.texts()): // A printed sheet repeats its header on each page.
		case !opts.legacy && previous != nil && isNextHeader(r, table.header, previous, addresses[next:], next == i+1):
			tables = append(tables, table)
			table, previous = sheetTable{header: r}, nil
		default:
			table.rows = append(table.rows, r)
		}
	}
	tables = append(tables, table)
	for i := 0; g.separator == 0 && i < len(tables); i++ {
		tables[i].widenHeader()
	}
	return tables, above
}

// widenHeader gives the header the empty cells at its end, which a workbook does not store.
func (t *sheetTable) widenHeader() {
	if missing := usualWidth(t.rows) - len(t.header.cells); t.header.cells != nil && missing > 0 {
		t.header.cells = slices.Concat(t.header.cells, make([]token, missing))
	}
}

// firstHeader returns the index of the first table's header, or -1. addresses has the address columns of each row.
func (g grid) firstHeader(addresses [][]int, opts sheetOptions) int {
	best, bestFit := -1, 0
	titles := opts.columns.titles()
	for i, r := range g.rows[:min(len(g.rows), mostRowsAboveData)] {
		lacks := func(title string) bool { return findTitle(r.cells, title) == nil }
		switch {
		case opts.legacy && r.line == g.firstHeaderLine:
			return i
		case addresses[i] != nil && best >= 0:
			return best
		case addresses[i] != nil:
		case len(titles) > 0 && !slices.ContainsFunc(titles, lacks):
			return i
		// A title above the header may have the same words, so the row that fits best wins.
		case r.line >= g.firstHeaderLine && !r.isRemark() && r.titleFit() > bestFit:
			best, bestFit = i, r.titleFit()
		}
	}
	if best >= 0 {
		return best
	}
	return g.headerByShape(addresses)
}

// headerByShape finds a header whose titles say nothing. It is the widest row before the first
// addresses. A few addresses may stand above it and a gap, such as that of the network's gateway.
func (g grid) headerByShape(addresses [][]int) int {
	const mostAbove = 5
	best, above := -1, 0
	for i, r := range g.rows[:min(len(g.rows), mostRowsAboveData)] {
		switch {
		case addresses[i] == nil && r.filledCells() > 1 && !r.isRemark() && (above == 0 || r.followsGap):
			// Of rows that are as wide, the first is the header and the others are hosts with no
			// address, unless a gap sets it apart as a title.
			if best < 0 || r.filledCells() > g.rows[best].filledCells() ||
				r.filledCells() == g.rows[best].filledCells() && r.followsGap {
				best = i
			}
		case addresses[i] == nil:
		case best >= 0 && (above == 0 || len(g.rows)-best > 2*above):
			return best
		case above == mostAbove:
			return -1
		default:
			best, above = -1, above+1
		}
	}
	return best
}

// isNextHeader reports whether a row with no address starts another table. previous has the
// address columns of the last row that had any, and later those of each row from the next that has any.
func isNextHeader(r, header row, previous []int, later [][]int, isJustAbove bool) bool {
	if r.filledCells() < 2 || r.isRemark() {
		return false
	}
	knownTitles := 0
	for _, text := range r.texts() {
		if text != "" && findTitle(header.cells, text) != nil {
			knownTitles++
		}
	}
	if knownTitles > 1 || len(later) == 0 {
		return knownTitles > 1
	}
	// A host with no address may say "server" and "no IP yet", but has nothing above the next addresses.
	var titles []string
	for _, column := range later[0] {
		titles = append(titles, r.cell(column).text)
	}
	isExact := func(title string) bool { return addressFit(titleWords(title)) == exactFit }
	isKnown := func(title string) bool { return addressTitleFit(title) != noFit && r.titleFit() > 0 }
	haveMoved := !slices.ContainsFunc(later[0], func(column int) bool { return slices.Contains(previous, column) })
	switch {
	case slices.ContainsFunc(titles, isExact):
		return true
	case !r.followsGap || slices.ContainsFunc(titles, isPlaceholder):
		return false
	}
	return haveMoved && isJustAbove || slices.ContainsFunc(titles, isKnown) ||
		slices.ContainsFunc(titles, isOfOtherDevice)
}

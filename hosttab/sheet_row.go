package hosttab

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// A rowReader makes entries of the rows of one table.
type rowReader struct {
	*builder
	separator rune
	// titles has one for each column. They are empty if the table has no header.
	titles []string
	// These are the indexes of the columns.
	nameColumns, addressColumns, aliasColumns []int
}

func newRowReader(b *builder, separator rune, t sheetTable, layout Layout) rowReader {
	indexes := func(columns []Column) (all []int) {
		for _, c := range columns {
			all = append(all, c.Number-1)
		}
		return all
	}
	r := rowReader{
		builder: b, separator: separator, titles: t.header.texts(),
		nameColumns: indexes(layout.Name), addressColumns: indexes(layout.Address),
		aliasColumns: indexes(layout.Aliases),
	}
	// What follows the first two words of a hosts file with a heading is further names.
	if separator == ' ' && len(r.titles) == 2 {
		r.aliasColumns = []int{2}
	}
	if t.header.cells == nil {
		r.titles = make([]string, usualWidth(t.rows))
	}
	return r
}

// usualWidth returns the number of cells that most rows have.
func usualWidth(rows []row) (width int) {
	counts := map[int]int{}
	for _, r := range rows {
		counts[len(r.cells)]++
		if counts[len(r.cells)] > counts[width] {
			width = len(r.cells)
		}
	}
	return width
}

// columnsRead returns the indexes of the columns with names, addresses or aliases.
func (rr rowReader) columnsRead() []int {
	return slices.Concat(rr.nameColumns, rr.addressColumns, rr.aliasColumns)
}

func (rr rowReader) read(r row) {
	rr.moveTo(line{number: r.line})
	if rr.separator == ' ' {
		var ok bool
		r, ok = rr.realign(r)
		if !ok {
			return
		}
	}
	rr.refuseTable(rr.checkQuotes(r))
	if rr.isComment(r) || rr.isShifted(r) || rr.hasBadCell(r) {
		return
	}

	var names []token
	for _, column := range rr.nameColumns {
		if cell := r.cell(column); !isPlaceholder(cell.text) {
			names = append(names, cell)
		}
	}
	firstAddress := rr.firstFilled(r, rr.addressColumns)
	switch {
	case names == nil && firstAddress.text == "":
		return
	case names == nil:
		rr.warnOnce("no name", firstAddress, "the row of "+quote(firstAddress.text)+" has no name, and is skipped")
		return
	case firstAddress.text == "":
		rr.warnOnce("no address", names[0], "the row of "+quote(names[0].text)+" has no address, and is skipped")
		return
	}
	addrs := rr.addressesOf(r, names[0])
	if len(addrs) == 0 {
		return
	}
	names = append(names, rr.aliasesOf(r)...)

	rr.begin(Host, line{number: r.line})
	rr.lineAddress(firstAddress, addrs[0])
	for _, name := range names {
		rr.name(toASCII(name))
	}
	rr.end()
	for _, addr := range addrs[1:] {
		if len(rr.names) > 0 && !rr.hasBadOfficialName {
			rr.addrs[0] = addr
			rr.addEntry()
		}
	}
}

func (rr rowReader) firstFilled(r row, columns []int) token {
	for _, column := range columns {
		if cell := r.cell(column); !isPlaceholder(cell.text) {
			return cell
		}
	}
	return token{}
}

// addressesOf returns the good addresses of a row, and reports all else in their columns.
func (rr rowReader) addressesOf(r row, name token) (addrs []netip.Addr) {
	hasFault := false
	for _, column := range rr.addressColumns {
		cell := r.cell(column)
		read := readAddressCell(cell)
		if read.isRange {
			rr.failRow(cell, quote(cell.text)+" is a range, so it is not known which address "+quote(name.text)+" has")
			return nil
		}
		for _, fault := range read.faults {
			hasFault = true
			rr.reportError(fault, fmt.Sprintf("%s, in the row of %s, is not an IP address; it is left out",
				quote(fault.text), quote(name.text)))
		}
		for _, doubted := range read.doubted {
			rr.reportError(doubted, fmt.Sprintf("%s follows a netmask or a remark, so it may not be an address of %s; "+
				"it is left out", quote(doubted.text), quote(name.text)))
		}
		for _, network := range read.networks {
			rr.warnOnce("network", network,
				quote(network.text)+" is a network's own address and no host's, so it is skipped")
		}
		for _, addr := range read.addrs {
			if !slices.Contains(addrs, addr) {
				addrs = append(addrs, addr)
			}
		}
	}
	if len(addrs) == 0 && hasFault {
		rr.unreadable++
	}
	return addrs
}

func (rr rowReader) aliasesOf(r row) (all []token) {
	for _, column := range rr.aliasColumns {
		aliases, phrases := readAliasCell(r.cell(column))
		all = append(all, aliases...)
		for _, phrase := range phrases {
			rr.warnOnce("phrase", phrase,
				quote(phrase.text)+" seems to be a remark, so its words are not read as aliases; "+
					"if they are, put commas between them")
		}
	}
	return all
}

func (rr rowReader) failRow(at token, fault string) {
	rr.unreadable++
	rr.reportError(at, fault+"; the row is left out")
}

// hasBadCell reports a row with a cell that no entry could be made of.
func (rr rowReader) hasBadCell(r row) bool {
	const longestName, longestList = 1000, 16 << 10
	for _, column := range rr.columnsRead() {
		cell := r.cell(column)
		limit := longestName
		if !slices.Contains(rr.nameColumns, column) && strings.ContainsAny(cell.text, " ,;|") {
			limit = longestList
		}
		switch {
		case len(cell.text) > limit:
			rr.failRow(cell,
				fmt.Sprintf("the cell %s has %d bytes, and the limit is %d", quote(cell.text), len(cell.text), limit))
		case slices.Contains(rr.aliasColumns, column):
			continue // A bad alias is left out alone.
		case cell.text == unsavedFormula:
			rr.failRow(cell, "a formula has no saved value (open the workbook in a spreadsheet program, and save it)")
		case isFormulaError(cell.text) && len(rr.addressColumns)+len(rr.nameColumns) == 2:
			rr.failRow(cell, quote(cell.text)+" is the error of a formula")
		default:
			continue
		}
		return true
	}
	return false
}

// checkQuotes fails if a quote that was never closed has swallowed the rows after it.
func (rr rowReader) checkQuotes(r row) error {
	for _, cell := range r.cells {
		_, rest, hasLines := strings.Cut(cell.text, "\n")
		if !hasLines || rr.separator == 0 {
			continue
		}
		for line := range strings.Lines(rest) {
			cells := splitRow(line, rr.separator)
			address := rr.addressColumns[0]
			if len(cells) > max(address, rr.nameColumns[0]) && hasOnlyAddresses(cells[address], rr.separator) {
				return fmt.Errorf("line %d: a quote is not closed, so the rows after it would be lost; "+
					"close it or remove it", r.line)
			}
		}
	}
	return nil
}

// realign returns a row of aligned columns with its cells under their titles. An empty cell cannot
// be seen there. So a row must have every cell, unless the address and the name are its first two words.
func (rr rowReader) realign(r row) (row, bool) {
	isFull := len(r.cells) == len(rr.titles)
	if rr.addressColumns[0]+rr.nameColumns[0] == 1 {
		first, rest := r.text.cutWord()
		second, rest := rest.cutWord()
		isRestAliases := len(rr.titles) == 2 || len(rr.titles) == 3 && len(rr.aliasColumns) == 1
		switch {
		case isFull && !isRestAliases && r.cells[0].text == first.text && r.cells[1].text == second.text:
			return r, true
		case isRestAliases:
			return row{line: r.line, cells: []token{first, second, rest}}, true
		case rest.text == "" || len(rr.addressColumns)+len(rr.nameColumns) == 2:
			return row{line: r.line, cells: []token{first, second}}, true
		}
		isFull = false
	}
	if !isFull {
		rr.failRow(token{}, fmt.Sprintf("the row has %d cells and the table %d; "+
			"separate the columns with commas or tabs", len(r.cells), len(rr.titles)))
	}
	return r, isFull
}

// isComment reports whether a row is commented out. A # in a column that is not
// read may just as well start a number, so that row is kept.
func (rr rowReader) isComment(r row) bool {
	first := r.cell(0)
	if !strings.HasPrefix(first.text, "#") || isFormulaError(first.text) {
		return false
	}
	if slices.Contains(rr.columnsRead(), 0) || !slices.ContainsFunc(rr.addressColumns, r.hasAddressAt) {
		return true
	}
	if rr.titles[0] != "#" {
		rr.warnOnce("hash", first, "the row is read although it starts with #; "+
			"to leave it out, delete it or empty its address")
	}
	return false
}

// isShifted reports whether a row has more cells than the header, in a way that may
// have moved its name or its address to another column. No cell of a workbook can move.
func (rr rowReader) isShifted(r row) bool {
	extra := len(rr.titles)
	for extra < len(r.cells) && r.cell(extra).text == "" {
		extra++
	}
	if extra >= len(r.cells) || rr.separator == 0 || rr.separator == ' ' {
		return false
	}
	const fault = "the row has more cells than the header"
	read := rr.columnsRead()
	hasHeader := slices.ContainsFunc(rr.titles, func(title string) bool { return title != "" })
	for column := range min(slices.Max(read), len(rr.titles)) {
		if !slices.Contains(read, column) && (rr.titles[column] != "" || !hasHeader) {
			rr.failRow(r.cell(extra), fault+", so a cell with the separator in it may lack its quotes")
			return true
		}
	}
	if slices.Max(read) == len(rr.titles)-1 {
		rr.warnOnce("wide", r.cell(extra), fault+"; "+quote(r.cell(extra).text)+" is skipped")
	}
	return false
}

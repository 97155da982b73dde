package hosttab

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// sheetOptions are the parts of [Options] that are about sheets.
type sheetOptions struct {
	columns *Columns
	name    string
	legacy  bool
}

// readSheet reads CSV, TSV and their kin.
func readSheet(b *builder, text string) {
	if !b.sheet.legacy && hasTooManyBadRows(text) {
		b.refuseTable(errTooManyFaults)
		return
	}
	g, isSheet, err := gridOf(text)
	switch {
	case err != nil:
		b.refuseTable(err)
	case !isSheet:
		b.refuseTable(errNoAddresses)
	default:
		b.readGrid(g)
	}
}

var errNoAddresses = fmt.Errorf("this seems to be a sheet, but it has %w of IP addresses; "+
	"check that it is the right one", errNoTable)

// firstChoice divides a grid into tables, and chooses the columns of the first.
func (g grid) firstChoice(opts sheetOptions) (c choice, tables []sheetTable, above []row, err error) {
	tables, above = g.tables(opts)
	const fewRows = 4
	first := tables[0]
	switch {
	case opts.legacy:
		c, err = chooseByTitles(first)
	case isKeaLeaseFile(first.header):
		err = errors.New("this is the lease file of the DHCP server Kea, which is a log that still has the leases " +
			"that have ended; have Kea update DNS, and fetch that zone with axfr://")
	case len(first.data) == 0 && first.header.titleFit() == 0:
		err = errNoAddresses
	case len(first.data) == 1 && !first.header.hasAddressTitle() && len(g.rows) < fewRows && opts.columns.IsZero():
		// It could just as well be a server's "Sorry, 203.0.113.9".
		err = fmt.Errorf("this may be a sheet, but it has %w with a known title, and only one address; "+
			"if it is one, use %s and %s%s", errNoTable, nameFlag, addressFlag, inAConfig)
	default:
		c, err = choose(first, opts.columns)
	}
	c.Sheet = g.name
	return c, tables, above, err
}

func isKeaLeaseFile(header row) bool {
	titles := header.texts()
	return slices.Contains(titles, "valid_lifetime") && slices.Contains(titles, "expire")
}

// readGrid reads each table of a sheet. Each row makes an entry for each of its
// addresses, and mergeLines joins those later.
func (b *builder) readGrid(g grid) {
	first, tables, above, err := g.firstChoice(b.sheet)
	if err != nil {
		b.refuseTable(err)
		return
	}
	b.layout = &first.Layout
	b.layout.Unread = unreadColumns(tables[0], first.Layout)
	if len(tables) > 1 {
		b.layout.Unread = append(b.layout.Unread, fmt.Sprint("the table at line ", tables[1].line()))
	}
	for _, r := range above {
		b.moveTo(line{number: r.line})
		b.warnOnce("above", token{}, "the row has an address, but stands above the header, and is skipped")
	}
	b.readTable(g, tables[0], first)

	for _, t := range tables[1:] {
		b.moveTo(line{number: t.line()})
		c, err := chooseForLaterTable(t, first)
		switch {
		case len(t.data) == 0:
		case err != nil:
			b.unreadable += len(t.data)
			b.reportError(token{}, "another table starts here, and it is not clear which of its columns to read; "+
				"it is left out, so if it has hosts, give it the titles of the first")
		default:
			if !c.HasSameColumns(&first.Layout) {
				b.warn(token{}, "another table starts here, and is read by its own header: "+c.String())
			}
			b.readTable(g, t, c)
		}
	}
}

// unreadColumns names the columns of a table that have anything in them, and are not read.
func unreadColumns(t sheetTable, layout Layout) (names []string) {
	var isFilled []bool
	for _, r := range t.rows {
		for i, cell := range r.cells {
			if i == len(isFilled) {
				isFilled = append(isFilled, false)
			}
			isFilled[i] = isFilled[i] || strings.TrimSpace(cell.text) != ""
		}
	}
	for _, c := range slices.Concat(layout.Name, layout.Address, layout.Aliases) {
		if c.Number <= len(isFilled) {
			isFilled[c.Number-1] = false
		}
	}
	for i, c := range columnsOf(t.header, len(isFilled)) {
		if isFilled[i] {
			names = append(names, c.String())
		}
	}
	return names
}

// chooseForLaterTable reads the columns with the titles of the first table's, if a table has those.
// Otherwise its own titles must make the choice clear, because it may be a table of something else.
func chooseForLaterTable(t sheetTable, first choice) (choice, error) {
	present := func(columns []Column) (titles []string) {
		for _, c := range columns {
			if c.Title != "" && findTitle(t.header.cells, c.Title) != nil {
				titles = append(titles, c.Title)
			}
		}
		return titles
	}
	wanted := &Columns{Name: present(first.Name), Address: present(first.Address), Aliases: present(first.Aliases)}
	c, err := choose(t, wanted)
	if err == nil && (c.IsGuess || len(c.doubts) > 0) {
		err = errNoTable
	}
	return c, err
}

func (b *builder) readTable(g grid, t sheetTable, c choice) {
	b.moveTo(line{number: t.line()})
	for _, doubt := range c.doubts {
		b.warn(token{}, doubt)
	}
	reader := newRowReader(b, g.separator, t, c.Layout)
	for i := 0; i < len(t.rows) && b.refusal == nil; i++ {
		reader.read(t.rows[i])
	}
}

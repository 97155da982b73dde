package hosttab

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hostsync/hostsync/hosttab/internal/workbook"
)

// unsavedFormula stands in a cell for a formula whose value the workbook does not have.
const unsavedFormula = workbook.UnsavedFormula

// readWorkbook reads the sheet of an .xlsx that the user has named, or else the only one that can be a table.
func (b *builder) readWorkbook(data []byte, maxSize int64) error {
	book, err := workbook.Open(data, maxSize)
	if err != nil {
		return err
	}
	if b.sheet.name != "" {
		name, err := findSheet(book.Sheets, b.sheet.name)
		if err != nil {
			return err
		}
		g, err := gridOfSheet(book, name)
		if err == nil {
			b.readSheetOf(book, g)
		}
		return err
	}

	var candidates []grid
	var unclear []string // the sheets that may have hosts, but no columns that can be chosen
	var fault error
	mostRows := 0
	for _, sheet := range book.Sheets {
		if sheet.IsHidden {
			continue
		}
		g, err := gridOfSheet(book, sheet.Name)
		if err != nil {
			return err
		}
		_, tables, _, err := g.firstChoice(b.sheet)
		hasRows := len(tables[0].data) > 0 || len(book.Sheets) == 1
		if hasRows && errors.Is(err, errNoTable) && tables[0].header.hasAddressTitle() {
			unclear = append(unclear, sheet.Name)
		}
		switch {
		case hasRows && !errors.Is(err, errNoTable), !hasRows && tables[0].awaitsFormulas():
			candidates = append(candidates, g)
		case hasRows && len(tables[0].data) >= mostRows:
			// The sheet with the most addresses is the one that the user most likely means.
			mostRows = len(tables[0].data)
			fault = fmt.Errorf("in the sheet %q: %w", sheet.Name, err)
		}
	}
	switch {
	case len(candidates) == 1:
		b.moveTo(line{number: 1})
		for _, name := range unclear {
			b.warn(token{}, fmt.Sprintf("the sheet %q has addresses too, and is not read; "+
				`if that is right, say so with --sheet %q ("sheet" in a config)`, name, candidates[0].name))
		}
		b.readSheetOf(book, candidates[0])
		return nil
	case len(candidates) > 1:
		return errSeveralSheets(candidates)
	case fault != nil:
		return fault
	}
	return fmt.Errorf("no sheet that the workbook shows has IP addresses; it has %s", listSheets(book.Sheets))
}

// readSheetOf reads one sheet of a workbook, and notes which others there are.
func (b *builder) readSheetOf(book *workbook.Book, g grid) {
	b.readGrid(g)
	for _, sheet := range book.Sheets {
		if sheet.Name != g.name && b.layout != nil {
			b.layout.Unread = append(b.layout.Unread, fmt.Sprintf("the sheet %q", sheet.Name))
		}
	}
}

// awaitsFormulas reports whether a table has the titles of one of hosts, and formulas with no saved value.
func (t sheetTable) awaitsFormulas() bool {
	hasUnsaved := func(r row) bool { return slices.Contains(r.texts(), unsavedFormula) }
	return t.header.hasAddressTitle() && slices.ContainsFunc(t.rows, hasUnsaved)
}

func refuseTextAsWorkbook(b *builder, _ string) {
	b.refuseTable(errors.New("this is text, and not a workbook (.xlsx); " +
		"check the source, or leave its format to be detected"))
}

func findSheet(sheets []workbook.Sheet, wanted string) (string, error) {
	isWanted := func(s workbook.Sheet) bool {
		return strings.EqualFold(strings.TrimSpace(s.Name), strings.TrimSpace(wanted))
	}
	if i := slices.IndexFunc(sheets, isWanted); i >= 0 {
		return sheets[i].Name, nil
	}
	if number, err := strconv.Atoi(wanted); err == nil && number >= 1 && number <= len(sheets) {
		return sheets[number-1].Name, nil
	}
	return "", fmt.Errorf("the workbook has no sheet %q; it has %s", wanted, listSheets(sheets))
}

func listSheets(sheets []workbook.Sheet) string {
	var names []string
	for _, s := range sheets {
		names = append(names, strconv.Quote(s.Name))
	}
	return joinFew(names, " and ")
}

func errSeveralSheets(candidates []grid) error {
	var flags []string
	for _, g := range candidates {
		flags = append(flags, "--sheet "+strconv.Quote(g.name))
	}
	return fmt.Errorf(`%d sheets of the workbook could each be the table; choose with %s ("sheet" in a config)`,
		len(candidates), joinFew(flags, " or "))
}

// gridOfSheet returns the cells of one sheet. A diagnostic's line is then a row's number, and its column a cell's.
func gridOfSheet(book *workbook.Book, name string) (grid, error) {
	g := grid{name: name}
	err := book.Read(name, func(number int, cells []string) {
		r := row{line: number, cells: make([]token, len(cells))}
		for i, cell := range cells {
			r.cells[i] = token{cell, i}
		}
		g.add(r, number)
	})
	return g, err
}

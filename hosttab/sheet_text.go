package hosttab

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// This file cuts the text of a sheet into rows and cells.

// separators are those that a sheet may have, in order of preference. A blank stands for columns
// that are only aligned.
const separators = "\t,;| "

// mostRowsAboveData is how far down a sheet its header may be.
const mostRowsAboveData = 50

// A header is a line whose titles name an address column and a name column.
type header struct {
	line      int // its number
	offset    int // where it starts in the text
	separator rune
	titles    []string

	// These are the indexes of the columns whose titles best fit each role.
	addresses, names []int
}

// findHeader looks among the first lines for one that names an address column and
// a name column. Title rows and empty rows may come before it.
func findHeader(text string) (header, bool) {
	offset, number := 0, 0
	for line := range strings.Lines(text) {
		number++
		if number > mostRowsAboveData || len(line) > maxEntrySize || isEntryOfAnotherFormat(line) {
			break
		}
		for _, separator := range separatorsToTry(line) {
			h := header{line: number, offset: offset, separator: separator, titles: splitRow(line, separator)}
			h.addresses = bestColumns(h.titles, addressFit)
			h.names = bestColumns(h.titles, nameFit)
			if len(h.addresses) > 0 && len(h.names) > 0 && h.isPlausible(line) {
				return h, true
			}
		}
		offset += len(line)
	}
	return header{}, false
}

// separatorsToTry returns the characters that may separate the titles in a line. It returns
// none if no title there could be that of an address, which spares most comments the work.
func separatorsToTry(line string) string {
	letters := strings.Join(titleWords(line), "")
	mayNameAnAddress := strings.Contains(letters, "ip") || strings.Contains(letters, "addr") ||
		strings.Contains(letters, "adr")
	if mayNameAnAddress && !strings.HasPrefix(line, "; ") {
		return separators
	}
	return ""
}

func isEntryOfAnotherFormat(line string) bool {
	line = strings.TrimSpace(line)
	return looksLikeHosts(line) || looksLikeRFC952(line) || strings.HasPrefix(line, "{")
}

// isPlausible tells a header from a comment or a title that has the same words.
func (h header) isPlausible(line string) bool {
	first := strings.TrimSpace(h.titles[0])
	isNumberColumn := first == "#" && h.separator != ' ' && h.separator != '\t'
	isComment := strings.HasPrefix(line, "; ") || strings.IndexAny(first, "#;/") == 0
	if isComment && !isNumberColumn {
		return false
	}
	// Any sentence has blanks between its words, so a header with only blanks needs more
	// evidence.
	startsWithBoth := h.addresses[0]+h.names[0] == 1
	isSure := h.addresses[0] == 0 || wideGap.MatchString(strings.TrimSpace(line))
	return h.separator != ' ' || startsWithBoth || isSure
}

// findSeparator returns the separator that sets the most addresses apart in the first lines of a
// text, and in how many lines it does. That is none unless most lines have several cells. Blanks
// count only if they line up columns, or if anyBlanks is set.
func findSeparator(text string, anyBlanks bool) (separator rune, rowsWithAddress int) {
	sample := sampleLines(text)
	mostRows := 0
	for _, candidate := range separators {
		rows, withAddress := 0, 0
		for _, line := range sample {
			cells := splitRow(line, candidate)
			isSentence := candidate == ' ' && !anyBlanks && len(cells) > 2 && !wideGap.MatchString(line)
			if len(cells) < 2 || isSentence {
				continue
			}
			rows++
			if slices.ContainsFunc(cells, func(cell string) bool { return hasOnlyAddresses(cell, candidate) }) {
				withAddress++
			}
		}
		isBetter := withAddress > rowsWithAddress || withAddress == rowsWithAddress && rows > mostRows
		if isBetter && withAddress > 0 && 2*rows > len(sample) && (candidate != ' ' || separator == 0) {
			separator, rowsWithAddress, mostRows = candidate, withAddress, rows
		}
	}
	return separator, rowsWithAddress
}

func hasOnlyAddresses(cell string, separator rune) bool {
	if separator == '|' {
		cell = withoutMarkdown(cell)
	}
	read := readAddressCell(row{cells: []token{{text: cell}}}.cell(0))
	return len(read.addrs) > 0 && len(read.faults) == 0
}

// gridOf cuts a text into cells. It returns false if the text has no separator.
func gridOf(text string) (g grid, isSheet bool, err error) {
	h, hasTitles := findHeader(text)
	if !hasTitles {
		h = header{line: 1}
		h.separator, _ = findSeparator(text, true)
	}
	if h.separator == 0 {
		return grid{}, false, nil
	}
	g = grid{separator: h.separator, firstHeaderLine: h.line}
	if h.separator == ' ' {
		g.addAlignedRows(text)
		return g, true, nil
	}
	// A title above the header may have a quote that is never closed.
	for l := range lines(text[:h.offset], 1, noCommentMark) {
		r := row{line: l.number}
		for _, cell := range splitRow(l.text, h.separator) {
			r.cells = append(r.cells, token{text: cell})
		}
		g.add(r, l.number)
	}
	return g, true, g.addSeparatedRows(text[h.offset:], h.line)
}

// hasTooManyBadRows reports whether more lines lack an address than a table may have faults. That is
// found out first, because the cells of so many rows would take gigabytes.
func hasTooManyBadRows(text string) bool {
	if strings.Count(text, "\n") < maxDiagnostics {
		return false
	}
	count := 0
	for line := range strings.Lines(text) {
		if strings.TrimSpace(line) != "" && !hasAddressAnywhere(line) {
			count++
		}
	}
	return count > maxDiagnostics
}

func hasAddressAnywhere(line string) bool {
	isBetweenAddresses := func(r rune) bool { return r != '.' && r != ':' && !unicode.Is(unicode.ASCII_Hex_Digit, r) }
	for word := range strings.FieldsFuncSeq(line, isBetweenAddresses) {
		if isAddress(word) {
			return true
		}
	}
	return false
}

func (g *grid) addSeparatedRows(text string, firstLine int) error {
	reader := newCSVReader(text, g.separator)
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return fmt.Errorf("the sheet cannot be read (%w); save it again as CSV", err)
		}
		r := row{cells: make([]token, len(cells))}
		lastLine := 0
		for i, cell := range slices.Backward(cells) {
			line, column := reader.FieldPos(i)
			lastLine = max(lastLine, firstLine+line-1+strings.Count(cell, "\n"))
			if g.separator == '|' {
				cell = withoutMarkdown(cell)
			}
			r.line, r.cells[i] = firstLine+line-1, token{cell, column - 1}
		}
		g.add(r, lastLine)
	}
}

// addAlignedRows adds the rows of columns that only blanks keep apart.
func (g *grid) addAlignedRows(text string) {
	for l := range lines(text, 1, '#') {
		r, end := row{line: l.number, text: l.token}, 0
		for _, cell := range splitRow(l.text, ' ') {
			start := end + strings.Index(l.text[end:], cell)
			r.cells, end = append(r.cells, token{cell, l.off + start}), start+len(cell)
		}
		g.add(r, l.number)
	}
}

var markdownLink = regexp.MustCompile(`\[([^\]]*)\]\([^)]*\)`)

// withoutMarkdown takes the marks for code, bold, italics and links from a cell of a Markdown table.
func withoutMarkdown(cell string) string {
	if !strings.ContainsAny(cell, "`*_[<") {
		return cell
	}
	cell = markdownLink.ReplaceAllString(cell, "$1")
	cell = strings.NewReplacer("`", "", "**", "", "__", "", `\_`, "_", "<br>", ",", "<br/>", ",", "<br />",
		",").Replace(cell)
	cell = strings.TrimSpace(cell)
	if len(cell) > 2 && cell[0] == cell[len(cell)-1] && (cell[0] == '*' || cell[0] == '_') {
		return cell[1 : len(cell)-1]
	}
	return cell
}

func newCSVReader(text string, separator rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord = separator, -1
	reader.LazyQuotes = true // A cell may say 19" rack.
	reader.TrimLeadingSpace = separator != '\t'
	return reader
}

var wideGap = regexp.MustCompile(`\s\s+`)

// splitRow returns the cells of one line.
func splitRow(line string, separator rune) []string {
	isOneCell := line != "" && line == strings.TrimSpace(line) && !strings.ContainsAny(line, string(separator)+"\"\n")
	if separator != ' ' && isOneCell {
		return []string{line} // Detection tries every separator on every line, and most lines have none.
	}
	if separator != ' ' {
		cells, _ := newCSVReader(line, separator).Read() // A line that is no row has no cells.
		return cells
	}
	if cells := wideGap.Split(strings.TrimSpace(line), -1); len(cells) > 1 {
		return cells
	}
	return strings.Fields(line)
}

// firstRowOfSheet reports whether a separator gives most lines of a text the same number of
// cells, and returns the first of those.
func firstRowOfSheet(text string, separator rune) (cells []string, isSheet bool) {
	sample := sampleLines(text)
	if len(sample) < 2 {
		return nil, false
	}
	width := len(splitRow(sample[len(sample)-1], separator))
	rows := slices.DeleteFunc(slices.Clone(sample), func(line string) bool {
		return len(splitRow(line, separator)) != width
	})
	if width < 2 || len(rows) < 2 || 2*len(rows) <= len(sample) {
		return nil, false
	}
	return splitRow(rows[0], separator), true
}

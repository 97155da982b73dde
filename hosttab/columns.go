package hosttab

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Columns says which columns of a sheet to read. Each is a title, or a number from 1. For a
// part that is left empty, the columns' content and titles decide.
type Columns struct {
	// Name has the column of the official name. Any further ones give nicknames, or
	// the official name in a row where those before them are empty.
	Name    []string `yaml:"name"    json:"name,omitempty"`
	Address []string `yaml:"address" json:"address,omitempty"`
	Aliases []string `yaml:"aliases" json:"aliases,omitempty"`
}

// IsZero reports whether c, which may be nil, names no column.
func (c *Columns) IsZero() bool { return len(c.all()) == 0 }

func (c *Columns) all() []string {
	if c == nil {
		return nil
	}
	return slices.Concat(c.Name, c.Address, c.Aliases)
}

// Validate fails if any column could be found in no sheet.
func (c *Columns) Validate() error {
	for _, column := range c.all() {
		if number, err := strconv.Atoi(column); err == nil && number < 1 || strings.TrimSpace(column) == "" {
			return fmt.Errorf("%q is not a column; give its title, or its number from 1", column)
		}
	}
	return nil
}

// titles returns the columns that are not given by their numbers.
func (c *Columns) titles() []string { return slices.DeleteFunc(c.all(), isNumber) }

func isNumber(text string) bool { return consistsOf(text, digit) }

// A Layout says which columns of a sheet were read.
type Layout struct {
	// Sheet names the sheet, if it is one of a workbook.
	Sheet   string   `json:"sheet,omitempty"`
	Name    []Column `json:"name"`
	Address []Column `json:"address"`
	Aliases []Column `json:"aliases,omitempty"`
	// OtherAddresses has the columns that have addresses too, and were not read.
	OtherAddresses []Column `json:"other_addresses,omitempty"`
	// Unread names the other columns that have anything in them, and a workbook's other sheets.
	Unread []string `json:"-"`
	// IsGuess says that a column was chosen by its content alone, and not by the user or its title.
	IsGuess bool `json:"-"`
}

// A Column is one column of a sheet.
type Column struct {
	Number int    `json:"number"`          // from 1
	Title  string `json:"title,omitempty"` // empty if it has none

	// isSpelt says that Title is surely what the sheet says, and that no other column has it.
	isSpelt bool
}

// String returns the column's title in quotes, or else its number.
func (c Column) String() string {
	const longest = 60
	title := []rune(c.Title)
	quoted := strconv.Quote(string(title[:min(len(title), longest)]))
	switch {
	case c.Title == "":
		return fmt.Sprint("column ", c.Number)
	case c.isSpelt:
		return quoted
	}
	return fmt.Sprintf("%s (column %d)", quoted, c.Number)
}

// argument returns the column as it can be pasted after a flag, in any shell.
func (c Column) argument() string {
	isUnsafe := func(r rune) bool { return !unicode.IsPrint(r) || strings.ContainsRune("\"$`\\!%", r) }
	isPlain := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' }
	switch {
	case !c.isSpelt || isNumber(c.Title) || strings.ContainsFunc(c.Title, isUnsafe):
		return strconv.Itoa(c.Number)
	case strings.TrimFunc(c.Title, isPlain) == "":
		return c.Title
	}
	return `"` + c.Title + `"`
}

// String returns the likes of: names from "Host", addresses from "IPv4" and "IPv6".
func (l *Layout) String() string {
	text := "names from " + joinColumns(l.Name) + ", addresses from " + joinColumns(l.Address)
	if len(l.Aliases) > 0 {
		text += ", aliases from " + joinColumns(l.Aliases)
	}
	if l.Sheet != "" {
		text += fmt.Sprintf(", in the sheet %q", l.Sheet)
	}
	return text
}

// Notice says which columns were read, and how to choose others if there is any reason to.
func (l *Layout) Notice() string {
	if !l.IsGuess && len(l.OtherAddresses) == 0 {
		return "read with " + l.String()
	}
	return "read with " + l.String() + "; " + l.advice()
}

func (l *Layout) advice() string {
	if len(l.OtherAddresses) == 0 {
		return "to choose other columns, use --name-column or --address-column" + inAConfig
	}
	return fmt.Sprintf("there are also addresses in %s; to read those instead, use %s%s",
		joinColumns(l.OtherAddresses), flagChoices(addressFlag, l.OtherAddresses), inAConfig)
}

// Flags returns the flags that ask for the same columns.
func (l *Layout) Flags() string {
	flags := []string{flagsFor(nameFlag, l.Name), flagsFor(addressFlag, l.Address), flagsFor(aliasFlag, l.Aliases)}
	if l.Sheet != "" {
		flags = append(flags, "--sheet "+strconv.Quote(l.Sheet))
	}
	return strings.Join(slices.DeleteFunc(flags, func(text string) bool { return text == "" }), " ")
}

// flagsFor returns a flag once for each of some columns.
func flagsFor(flag string, columns []Column) string {
	var words []string
	for _, c := range columns {
		words = append(words, flag, c.argument())
	}
	return strings.Join(words, " ")
}

// HasSameColumns reports whether two layouts read columns with the same titles, wherever those stand.
// Columns with no titles must have the same numbers. Those of two sheets of a workbook are not the same.
func (l *Layout) HasSameColumns(other *Layout) bool {
	if l.Sheet != "" && other.Sheet != "" && l.Sheet != other.Sheet {
		return false
	}
	keys := func(columns []Column) (all []string) {
		for _, c := range columns {
			all = append(all, cmp.Or(titleKey(c.Title), strconv.Itoa(c.Number)))
		}
		return all
	}
	return slices.Equal(keys(l.Name), keys(other.Name)) && sameWords(keys(l.Address), keys(other.Address)) &&
		sameWords(keys(l.Aliases), keys(other.Aliases))
}

// The flags of the hostsync command that set [Columns].
const (
	nameFlag    = "--name-column"
	addressFlag = "--address-column"
	aliasFlag   = "--alias-column"
	inAConfig   = ` ("columns" in a config)`
)

func joinColumns(columns []Column) string {
	texts := make([]string, len(columns))
	for i, c := range columns {
		texts[i] = c.String()
	}
	return joinFew(texts, " and ")
}

// flagChoices returns a flag with each of some columns, for the user to choose from.
func flagChoices(flag string, columns []Column) string {
	texts := make([]string, len(columns))
	for i, c := range columns {
		texts[i] = flag + " " + c.argument()
	}
	return joinFew(texts, " or ")
}

// joinFew lists some texts, with a word such as "and" before the last. It counts those past a dozen.
func joinFew(texts []string, beforeLast string) string {
	const most = 12
	if len(texts) > most {
		texts = append(texts[:most:most], fmt.Sprint(len(texts)-most, " more"))
	}
	if len(texts) < 2 {
		return strings.Join(texts, "")
	}
	return strings.Join(texts[:len(texts)-1], ", ") + beforeLast + texts[len(texts)-1]
}

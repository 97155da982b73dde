package hosttab

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// This file chooses the columns of a table. sheet_addresses.go and sheet_names.go have the rules for each part.

// A rank says how strong a column's claim to a part is.
type rank int

const (
	unfit rank = iota
	// lastResort is for a column that is most likely something else, such as the gateway.
	lastResort
	// looseButEmpty and exactButEmpty are for a column that has the title and none of the content. It is
	// read all the same, so that the choice does not change when someone fills it in.
	looseButEmpty
	byContent
	exactButEmpty
	looseTitle
	exactTitle
)

// best returns the columns with the highest rank, unless that is unfit.
func best(profiles []*profile, rankOf func(*profile) rank) (found []*profile, top rank) {
	for _, p := range profiles {
		top = max(top, rankOf(p))
	}
	return where(profiles, func(p *profile) bool { return top > unfit && rankOf(p) == top }), top
}

// A pick is the choice for one part: the addresses or the names.
type pick struct {
	part, flag string
	// chosen is empty if no column fits, or if several fit alike. rivals then has those.
	chosen []*profile
	// rivals has the columns that could as well be read.
	rivals  []*profile
	isGuess bool
}

// A choice is how one table is read.
type choice struct {
	Layout
	// doubts has a warning for each part that another column could as well have.
	doubts []string
}

// errNoTable is in the error for a sheet that has no column of addresses, or none of names.
var errNoTable = errors.New("no column")

// choose decides which columns of a table to read. Those that the user has named are not questioned.
func choose(t sheetTable, wanted *Columns) (choice, error) {
	all := profilesOf(t)
	if wanted == nil {
		wanted = new(Columns)
	}
	var given [3][]*profile
	for i, columns := range [][]string{wanted.Name, wanted.Address, wanted.Aliases} {
		var err error
		given[i], err = findColumns(t, all, columns)
		if err != nil {
			return choice{}, err
		}
	}
	names := pick{chosen: given[0]}
	addresses := pick{chosen: given[1]}
	aliases := given[2]
	isFree := func(p *profile) bool {
		return !slices.Contains(slices.Concat(names.chosen, addresses.chosen, aliases), p)
	}
	var otherAddresses []*profile
	if addresses.chosen == nil {
		addresses = pickAddresses(where(all, isFree))
		otherAddresses = where(all,
			func(p *profile) bool { return isFree(p) && addressRank(p) >= byContent && p.addresses > 0 })
	}
	if aliases == nil {
		aliases = where(all, func(p *profile) bool { return isFree(p) && aliasFit(titleWords(p.Title)) != noFit })
	}
	if names.chosen == nil {
		// A scanner gives the address as the name of a host that has none.
		mayHaveNames := func(p *profile) bool { return 2*p.addresses <= p.filled || nameTitleFit(p) != noFit }
		names = pickNames(where(where(all, isFree), mayHaveNames), addresses)
	}

	c := choice{Layout: Layout{
		Name:           columnsIn(names.chosen),
		Address:        columnsIn(addresses.chosen),
		Aliases:        columnsIn(aliases),
		OtherAddresses: columnsIn(otherAddresses),
		IsGuess:        names.isGuess || addresses.isGuess,
	}}
	for _, p := range []pick{addresses, names} {
		if len(p.chosen) > 0 && len(p.rivals) > 0 {
			c.doubts = append(c.doubts, p.doubt())
		}
	}
	if len(names.chosen) > 0 && isHostsRow(t.header, names.chosen[0]) {
		c.doubts = append(c.doubts, "the row of "+quote(names.chosen[0].Title)+" is taken for the header; "+
			"if it is a host's, put a header above it")
	}
	return c, whyNoChoice(t, all, addresses, names)
}

// isHostsRow reports whether a header may be the row of a host that has no address.
func isHostsRow(header row, names *profile) bool {
	return !header.hasAddressTitle() && nameTitleFit(names) == noFit && mayBeAName(names.Title) &&
		strings.ContainsAny(names.Title, "0123456789.")
}

// findColumns returns the columns that the user has named.
func findColumns(t sheetTable, all []*profile, wanted []string) (found []*profile, err error) {
	for _, column := range wanted {
		matches := findTitle(t.header.cells, column)
		if number, err := strconv.Atoi(column); err == nil && number >= 1 && number <= len(all) {
			matches = []int{number - 1}
		}
		switch {
		case len(matches) == 0 && (isNumber(column) || t.header.cells == nil):
			return nil, fmt.Errorf("the sheet has %w %s; give a number from 1 to %d", errNoTable, strconv.Quote(column),
				len(all))
		case len(matches) == 0:
			return nil, fmt.Errorf("the sheet has %w %s; it has %s",
				errNoTable, strconv.Quote(column), joinColumns(columnsIn(all)))
		case len(matches) > 1:
			return nil, fmt.Errorf("the columns %d and %d both have the title %s; give the number of the one to read",
				matches[0]+1, matches[1]+1, strconv.Quote(column))
		}
		found = append(found, all[matches[0]])
	}
	return found, nil
}

// doubt returns the warning for a part that has both a choice and rivals.
func (p pick) doubt() string {
	chosen, rivals := columnsIn(p.chosen), columnsIn(p.rivals)
	if slices.Contains(p.chosen, p.rivals[0]) {
		return fmt.Sprintf("the %s is read from %s, which may be another device's; if that is right, say so with %s%s",
			p.part, rivals[0], flagsFor(p.flag, chosen), inAConfig)
	}
	return fmt.Sprintf("the %s is read from %s, but %s could as well have it; choose with %s%s",
		p.part, joinColumns(chosen), joinColumns(rivals), flagChoices(p.flag, slices.Concat(chosen, rivals)), inAConfig)
}

// whyNoChoice returns the error for the parts that have no column, or nil.
func whyNoChoice(t sheetTable, all []*profile, picks ...pick) error {
	var problems, flags []string
	for _, p := range picks {
		switch {
		case len(p.chosen) > 0:
		case len(p.rivals) == 0:
			return fmt.Errorf("this seems to be a sheet, but it has %w that is clearly the %s of each host; "+
				"it has %s, so choose with %s%s", errNoTable, p.part, joinColumns(columnsIn(all)), p.flag, inAConfig)
		default:
			rivals := columnsIn(p.rivals)
			problems = append(problems, fmt.Sprintf("%s could each be the %s", joinColumns(rivals), p.part))
			flags = append(flags, flagChoices(p.flag, rivals))
		}
	}
	if problems == nil {
		return nil
	}
	return fmt.Errorf("line %d: %s; choose with %s%s",
		t.line(), strings.Join(problems, ", and "), strings.Join(flags, ", and with "), inAConfig)
}

// chooseByTitles is choose for [Options.Legacy].
func chooseByTitles(t sheetTable) (choice, error) {
	titles, all := t.header.texts(), columnsOf(t.header, len(t.header.cells))
	fitting := func(fit func([]string) int) (columns []Column) {
		for _, i := range bestColumns(titles, fit) {
			columns = append(columns, all[i])
		}
		return columns
	}
	c := choice{Layout: Layout{Name: fitting(nameFit), Address: fitting(addressFit), Aliases: fitting(aliasFit)}}
	if len(c.Name) == 0 || len(c.Address) == 0 {
		return c, fmt.Errorf("the sheet has %w with the title of an address, or none with that of a name", errNoTable)
	}
	return c, nil
}

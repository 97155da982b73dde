package hosttab

import (
	"fmt"
	"strings"
)

// This file warns of a hosts file that may be a sheet, whose further columns would pass for names.

// commentedColumn returns the title of a third column that has no names, if a
// comment near the top of a hosts file looks like a sheet's header. Otherwise it returns "".
func commentedColumn(text string) string {
	for line := range strings.Lines(text[:min(len(text), 4096)]) {
		titles := strings.FieldsFunc(strings.Trim(line, "# \r\n"), func(r rune) bool { return r == '\t' })
		if line[0] != '#' || len(titles) < 3 {
			continue
		}
		isHeader := addressFit(titleWords(titles[0])) != noFit && nameFit(titleWords(titles[1])) != noFit
		third := titleWords(titles[2])
		thirdHasNames := aliasFit(third) != noFit || strings.Contains(strings.Join(third, ""), "name")
		if isHeader && !thirdHasNames {
			return titles[2]
		}
	}
	return ""
}

// warnOfCommentedHeader warns if the file may be a sheet, whose third column would pass for names.
func (b *builder) warnOfCommentedHeader(text string) {
	column := commentedColumn(text)
	if column == "" {
		return
	}
	number := 0
	for raw := range strings.Lines(text) {
		number++
		entry, _, _ := strings.Cut(raw, "#")
		if len(strings.FieldsFunc(strings.TrimSpace(entry), func(r rune) bool { return r == '\t' })) > 2 {
			b.moveTo(line{number: number})
			b.warn(token{}, "the column "+quote(column)+" is read as names; "+
				"if this is a sheet, take the # off its header")
			b.hasWarnedOfSheet = true
			return
		}
	}
}

// warnOfRepeatedWord warns if a file has columns between tabs, and one word is a nickname of many
// hosts. It reports whether there is now a warning that the file may be a sheet.
func (b *builder) warnOfRepeatedWord(ix *Index) bool {
	const manyHosts = 3
	if !b.hasTabbedColumns {
		return false
	}
	for _, head := range ix.byName.Shared() {
		hosts := map[string]bool{}
		for id := range ix.byName.Chain(head) {
			if e := ix.entry(id); !e.leadsNowhere() && e.Name() != ix.name(id) {
				hosts[strings.ToLower(e.Name())] = true
			}
		}
		if len(hosts) < min(manyHosts, len(b.entries)) {
			continue
		}
		if !b.hasWarnedOfSheet {
			b.report(place{ix.entry(head).Line, 1}, Warning, fmt.Sprintf("%s is read as a name of %d hosts, "+
				"so this may be a sheet; if it is, use --address-column 1 --name-column 2%s",
				quote(ix.name(head)), len(hosts), inAConfig))
		}
		return true
	}
	return false
}

// hasTabbedColumns reports whether most of the first lines of a text have three cells or more between tabs.
func hasTabbedColumns(text string) bool {
	sample, rows := sampleLines(text), 0
	for _, line := range sample {
		if len(strings.FieldsFunc(line, func(r rune) bool { return r == '\t' })) > 2 {
			rows++
		}
	}
	return 2*rows > len(sample)
}

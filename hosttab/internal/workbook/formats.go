package workbook

import (
	"strings"

	"github.com/xuri/excelize/v2"
)

// The library takes the zeros in a number format's literal text for places of digits, so that
// 5 in the format "192.0.2."0 becomes 192.5.2.0. This file hides such characters from it.

const (
	misreadCharacters = "0123456789.#"
	// disguiseOffset moves those to a part of Unicode that is for private use.
	disguiseOffset = 0xF0000
)

// disguiseLiterals changes the literal text in each number format of a workbook.
func disguiseLiterals(file *excelize.File) {
	if file.Styles == nil || file.Styles.NumFmts == nil {
		return
	}
	for _, format := range file.Styles.NumFmts.NumFmt {
		isQuoted, isEscaped := false, false
		format.FormatCode = strings.Map(func(r rune) rune {
			isLiteral := isQuoted || isEscaped
			if r == '"' && !isEscaped {
				isQuoted = !isQuoted
			}
			isEscaped = r == '\\' && !isLiteral
			if isLiteral && strings.ContainsRune(misreadCharacters, r) {
				return r + disguiseOffset
			}
			return r
		}, format.FormatCode)
	}
}

// undisguise returns the character that a cell should show.
func undisguise(r rune) rune {
	if r > disguiseOffset && strings.ContainsRune(misreadCharacters, r-disguiseOffset) {
		return r - disguiseOffset
	}
	return r
}

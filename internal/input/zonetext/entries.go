package zonetext

import (
	"errors"
	"iter"
	"strings"
)

// An entry is a record or a directive, which parentheses may spread over several lines.
type entry struct {
	words    []string // with their quotes and escapes
	line     int      // that it ends on
	hasOwner bool     // Its first word is at the start of a line.
	isCutOff bool     // The text ends in it, with no line end.
	fault    error
}

// entries yields the entries of a zone file that have any words.
func entries(text string) iter.Seq[entry] {
	return func(yield func(entry) bool) {
		var e entry
		number, depth := 0, 0
		for line := range strings.Lines(text) {
			number++
			if depth == 0 {
				e = entry{hasOwner: line[0] != ' ' && line[0] != '\t'}
			}
			e.line, e.isCutOff = number, !strings.HasSuffix(line, "\n")
			depth, e.fault = e.addWords(line, depth)
			isWhole := depth == 0 && len(e.words) > 0
			if (isWhole || e.fault != nil) && !yield(e) {
				return
			}
		}
		if depth > 0 {
			e.fault = errors.New("a parenthesis is not closed, so the file may be cut off")
			yield(e)
		}
	}
}

// addWords adds the words of a line, up to its comment. It returns how many parentheses are open afterwards.
func (e *entry) addWords(line string, depth int) (int, error) {
	for line != "" && line[0] != ';' {
		length := 1
		switch line[0] {
		case ' ', '\t', '\r', '\n':
		case '(':
			depth++
		case ')':
			depth--
		default:
			var isQuoteOpen bool
			length, isQuoteOpen = wordLength(line)
			if isQuoteOpen {
				return 0, errors.New("a quote is not closed, so the records after it would be lost")
			}
			e.words = append(e.words, line[:length])
		}
		if depth < 0 {
			return 0, errors.New("a parenthesis is closed that was never opened")
		}
		line = line[length:]
	}
	return depth, nil
}

// wordLength returns the length of the word that a line starts with.
func wordLength(line string) (length int, isQuoteOpen bool) {
	line = strings.TrimRight(line, "\r\n")
	for ; length < len(line); length++ {
		switch c := line[length]; {
		case c == '\\':
			length++
		case c == '"':
			isQuoteOpen = !isQuoteOpen
		case !isQuoteOpen && strings.IndexByte(" \t\r();", c) >= 0:
			return length, false
		}
	}
	return len(line), isQuoteOpen
}

package zonetext

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	generateRange = regexp.MustCompile(`^(\d{1,9})-(\d{1,9})(?:/([1-9]\d{0,8}))?$`)
	// placeholder matches $ or ${offset,width,base}, and the escapes that hide a dollar sign.
	placeholder = regexp.MustCompile(`\\.|\$\$|\$\{([+-]?\d{1,9})(?:,(\d{1,2})(?:,([doxXnN]))?)?\}|\$\{?`)
)

// generate makes the records of BIND's line "$GENERATE first-last/step owner [TTL] [class] type data".
func (r *reader) generate(e entry, f file) error {
	const mostGenerated = 1_000_000
	bounds := generateRange.FindStringSubmatch(e.words[1])
	if bounds == nil || number(bounds[1]) > number(bounds[2]) {
		return fmt.Errorf("%q is not a range such as 1-254", e.words[1])
	}
	first, last, step := number(bounds[1]), number(bounds[2]), number(cmp.Or(bounds[3], "1"))
	r.generated += (last-first)/step + 1
	if r.generated > mostGenerated {
		return errors.New("$GENERATE makes more than the limit of 1000000 records")
	}

	template := strings.Join(withoutDataQuotes(e.words[2:]), " ")
	for i := first; i <= last; i += step {
		line, err := fillIn(template, i)
		if err != nil {
			return err
		}
		made := entry{line: e.line, hasOwner: true, isCutOff: e.isCutOff}
		if _, err := made.addWords(line, 0); err != nil {
			return err
		}
		if err := r.record(made, &f); err != nil {
			return err
		}
	}
	return nil
}

// withoutDataQuotes takes the quotes off the last word. BIND needs them around data with a blank
// in it. They stay around a text, whose blanks would otherwise be lost.
func withoutDataQuotes(words []string) []string {
	last := len(words) - 1
	if !strings.EqualFold(words[last-1], "TXT") && strings.Count(words[last], `"`) == 2 {
		words[last] = strings.Trim(words[last], `"`)
	}
	return words
}

// fillIn puts a number in place of each placeholder.
func fillIn(template string, i int) (line string, err error) {
	line = placeholder.ReplaceAllStringFunc(template, func(text string) string {
		switch {
		case text == "$":
			return strconv.Itoa(i)
		case text == "$$":
			return `\$`
		case text[0] == '\\':
			return text
		}
		parts := placeholder.FindStringSubmatch(text)
		value, width, base := i+number(parts[1]), number(parts[2]), cmp.Or(parts[3], "d")
		switch {
		case text == "${" || value < 0:
			err = errors.New("a modifier of $GENERATE is not like ${0,3,d}, or gives a number below zero")
		case base == "n":
			return nibbles(value, width)
		case base == "N":
			return strings.ToUpper(nibbles(value, width))
		}
		return fmt.Sprintf("%0*"+base, width, value)
	})
	return line, err
}

// nibbles returns a number's hex digits as labels, the lowest first. The dots count towards the width.
func nibbles(value, width int) string {
	var text []byte
	for {
		text = strconv.AppendInt(text, int64(value&0xf), 16)
		value >>= 4
		if value != 0 || len(text) < width {
			text = append(text, '.')
		}
		if value == 0 && len(text) >= width {
			return string(text)
		}
	}
}

// number reads digits that a pattern has matched. With none it returns zero.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// Package zonetext works on the text of zone files, where their parser falls short.
package zonetext

import (
	"fmt"
	"strings"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/lazyregexp"
)

// Data returns the text of a record after its owner, TTL, class and type.
func Data(rr dns.RR) string {
	fields := strings.SplitN(rr.String(), "\t", 5)
	return fields[len(fields)-1]
}

// withoutGenerateQuotes takes the quotes off the data of a $GENERATE line. BIND needs them
// around data with a blank in it, and the parser does not know them.
func withoutGenerateQuotes(line string) string {
	if !strings.HasPrefix(strings.ToUpper(line), "$GENERATE") || strings.Count(line, `"`) != 2 {
		return line
	}
	head, _, _ := strings.Cut(line, `"`)
	if strings.HasSuffix(strings.ToUpper(strings.TrimSpace(head)), "TXT") || strings.Contains(head, ";") {
		return line
	}
	return strings.ReplaceAll(line, `"`, "")
}

var unquotedText = lazyregexp.New(`(?i)^[^\s;]*(?:\s+(?:\d\w*|IN))*\s+(?:TXT|SPF)\s+([^\s"(;\\][^"]*)$`)

// QuotingMistake says what becomes of a line's text for want of quotes, or returns "".
func QuotingMistake(line string) string {
	match := unquotedText().FindStringSubmatch(strings.TrimRight(line, " \t\r\n"))
	if match == nil {
		return ""
	}
	text := match[1]
	kept, comment, hasComment := strings.Cut(text, ";")
	isEscaped := strings.Contains(kept, `\`)
	isRemark := strings.TrimSpace(kept) != kept && !strings.Contains(comment, "=")
	switch {
	case isEscaped:
		return ""
	case hasComment && !isRemark:
		return fmt.Sprintf("the text %q is cut off at the semicolon; put double quotes around it", text)
	case len(strings.Fields(kept)) > 1:
		return fmt.Sprintf("the text %q is split at its blanks, and most programs join the parts without them; "+
			"put double quotes around it", text)
	}
	return ""
}

// ForParser returns the text of a zone file in a form that the parser reads as servers do.
// It fails at a quote that is not closed, which would swallow the records after it.
func ForParser(text string) (string, error) {
	var plain strings.Builder
	depth, number, isKey := 0, 0, false
	for line := range strings.Lines(text) {
		number++
		if depth > 0 {
			plain.WriteByte(' ') // The parser would join this line's first word to the last one's last.
		}
		code, opened, isQuoteOpen := scan(line)
		if isQuoteOpen {
			return "", fmt.Errorf("line %d: a quote is not closed, so the records after it would be lost; close it",
				number)
		}
		plain.WriteString(withoutGenerateQuotes(line))
		depth += opened
		isKey = isKey || strings.Contains(strings.ToUpper(code), "IPSECKEY")
		if isKey && depth <= 0 {
			plain.WriteString("\n") // The parser reads one line too many for that type.
			isKey = false
		}
	}
	return plain.String(), nil
}

// scan returns a line up to its comment, and how many more parentheses it opens than it closes.
func scan(line string) (code string, opened int, isQuoteOpen bool) {
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '\\':
			i++
		case c == '"':
			isQuoteOpen = !isQuoteOpen
		case isQuoteOpen:
		case c == ';':
			return line[:i], opened, false
		case c == '(':
			opened++
		case c == ')':
			opened--
		}
	}
	return line, opened, isQuoteOpen
}

package zonetext

import (
	"fmt"
	"regexp"
	"strings"
)

var unquotedText = regexp.MustCompile(`(?i)^[^\s;]*(?:\s+(?:\d\w*|IN))*\s+(?:TXT|SPF)\s+([^\s"(;\\][^"]*)$`)

// QuotingMistake says what becomes of a line's text for want of quotes, or returns "".
func QuotingMistake(line string) string {
	match := unquotedText.FindStringSubmatch(strings.TrimRight(line, " \t\r\n"))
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

package hosttab

import (
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// An adblockRule is a rule of an ad blocker that is about whole names.
type adblockRule struct {
	name string
	// isException says that the rule starts with @@, and so unblocks.
	isException bool
	// hasSubdomains says that the rule starts with ||, and not with one |.
	hasSubdomains bool
	// isWithdrawn says that the rule has the option badfilter, which turns off the same rule elsewhere.
	isWithdrawn bool
}

// parseAdblockRule reads rules such as ||name^, @@||name^ and ||name^$important. Any other
// option, and any path, limits a rule to some requests, and it then returns false.
func parseAdblockRule(text string) (rule adblockRule, ok bool) {
	text, rule.isException = strings.CutPrefix(text, "@@")
	text, options, _ := strings.Cut(text, "$")
	for option := range strings.SplitSeq(options, ",") {
		switch option {
		case "", "important", "all":
		case "badfilter":
			rule.isWithdrawn = true
		default:
			return rule, false
		}
	}
	text, hasStart := strings.CutPrefix(text, "|")
	text, rule.hasSubdomains = strings.CutPrefix(text, "|")
	text, hasEnd := strings.CutSuffix(strings.TrimSuffix(text, "|"), "^")
	name, fault := ruleName(text)
	rule.name = name
	return rule, hasStart && hasEnd && fault == ""
}

// readAdblockRule reads the first word of a line. isAlone says that at most a comment follows it.
func (r ruleReader) readAdblockRule(word token, isAlone bool) {
	rule, ok := parseAdblockRule(word.text)
	if !ok || !isAlone || rule.isWithdrawn && (rule.isException || r.allows) {
		r.passOver(word)
		return
	}
	names := []string{rule.name}
	if rule.hasSubdomains && (rule.isException || r.allows) {
		names = append(names, "*."+rule.name)
	}
	switch {
	case rule.isWithdrawn:
		r.withdrawn = append(r.withdrawn, rule.name)
	case rule.isException && !r.allows:
		r.exceptions = append(r.exceptions, names...)
	default:
		for _, name := range names {
			r.add(word, name)
		}
	}
}

// isAboutAPage reports whether a word starts a rule that changes what a site's pages show, such as
// a.example##.banner, or one whose options may have blanks in them.
func isAboutAPage(word string) bool {
	_, afterMark, _ := strings.Cut(word, "#")
	return strings.HasPrefix(strings.TrimLeft(afterMark, "@$?%"), "#") || strings.Contains(word, "$")
}

// hasAdblockHeader reports whether a text starts as the lists for Adblock Plus must.
func hasAdblockHeader(text string) bool {
	const mark = "[adblock"
	text = strings.TrimLeft(text, " \t\r\n")
	return len(text) > len(mark) && ascii.EqualFold(text[:len(mark)], mark)
}

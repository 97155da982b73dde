package report

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"
)

// Width is the number of columns that help and messages should fit in.
const Width = 80

// Say prints a message and a line end. On a terminal it breaks long lines. Anywhere else
// each line stays whole, because a script may search for it.
func Say(w io.Writer, message string) {
	if isTerminal(w) {
		message = wrap(message)
	}
	fmt.Fprintln(w, message)
}

// diagnosticStart matches a line that starts with a position in a file. Editors read such lines.
var diagnosticStart = regexp.MustCompile(`^\s*(hostsync: )?([A-Z]:)?[^:]+(:\d+){1,2}: `)

// wrap breaks each line of a message that is wider than Width, unless it is a diagnostic.
func wrap(message string) string {
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		if !fits(line) && !diagnosticStart.MatchString(line) {
			lines[i] = wrapLine(line)
		}
	}
	return strings.Join(lines, "\n")
}

func fits(line string) bool { return utf8.RuneCountInString(line) <= Width }

// wrapLine breaks a line between its phrases. The rest is indented further than the
// details that may follow a message, so that the two can be told apart.
func wrapLine(line string) string {
	text := strings.TrimLeft(line, " ")
	indent := strings.TrimSuffix(line, text)
	phrases := splitIntoPhrases(text)

	var wrapped strings.Builder
	current := indent + phrases[0]
	for _, phrase := range phrases[1:] {
		if fits(current+" "+phrase) || current == "hostsync:" {
			current += " " + phrase
			continue
		}
		wrapped.WriteString(current + "\n")
		current = indent + "    " + phrase
	}
	return wrapped.String() + current
}

// splitIntoPhrases splits text at each space where a line may end. Most phrases are one word.
func splitIntoPhrases(text string) []string {
	words := strings.Split(text, " ")
	phrases := []string{words[0]}
	isCommand := words[0] == "hostsync"
	for _, word := range words[1:] {
		last := len(phrases) - 1
		phrase := phrases[last]
		if isCommand && !isWholeCommand(phrase) || !isCommand && belongsTo(phrase, word) {
			phrases[last] += " " + word
			continue
		}
		phrases = append(phrases, word)
		// Messages put a command either in quotes or after a colon.
		isCommand = word == "hostsync" && strings.HasSuffix(phrase, ":")
	}
	return phrases
}

// isWholeCommand reports whether a command ends in a semicolon that is not in a quoted argument.
func isWholeCommand(command string) bool {
	quotes := strings.Count(command, "'") - strings.Count(command, `\'`) + strings.Count(command, `"`)
	return strings.HasSuffix(command, ";") && quotes%2 == 0
}

// belongsTo reports whether a word must stay on the same line as the phrase before it.
func belongsTo(phrase, word string) bool {
	isInQuotes := (strings.Count(phrase, `"`)-strings.Count(phrase, `\"`))%2 == 1
	isInList := strings.Count(phrase, "[") > strings.Count(phrase, "]")
	isInShortAside := strings.HasPrefix(phrase, "(") && !strings.Contains(phrase, ")") && len(phrase) < Width/2
	return isInQuotes || isInList || isInShortAside || mayContinuePath(phrase, word)
}

// mayContinuePath reports whether a phrase is a path that may go on with a word. A path can have
// spaces, so only punctuation or the start of another path shows that it has ended.
func mayContinuePath(phrase, word string) bool {
	isPath := strings.ContainsAny(phrase, `/\`) && !strings.Contains(phrase, "://")
	hasEnded := strings.TrimRight(phrase, `,;:")`) != phrase
	startsAnother := strings.HasPrefix(word, "/") || strings.Contains(word, `:\`) || strings.Contains(word, "://")
	return isPath && !hasEnded && !startsAnother
}

package config

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// parseYAML returns the one document in data.
func parseYAML(data []byte) (*yaml.Node, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var first, next yaml.Node
	if err := decoder.Decode(&first); errors.Is(err, io.EOF) {
		return nil, errors.New(`the config is empty; "hostsync init" writes one to start from`)
	} else if err != nil {
		return nil, explainSyntax(err, text)
	}
	switch err := decoder.Decode(&next); {
	case err == nil && next.Content[0].Tag != "!!null":
		return nil, atLine(next.Line, errors.New(`a second YAML document starts here; remove the "---"`))
	case err != nil && !errors.Is(err, io.EOF):
		return nil, explainSyntax(err, text)
	}
	budget := 100_000
	if !isWithinBudget(&first, &budget) {
		return nil, errors.New("an alias refers to itself, or the config is too large; write it without aliases")
	}
	return first.Content[0], nil
}

// isWithinBudget reports whether node, with its aliases followed, is within a budget of nodes.
func isWithinBudget(node *yaml.Node, budget *int) bool {
	*budget--
	for _, child := range resolveAlias(node).Content {
		if *budget < 0 || !isWithinBudget(child, budget) {
			return false
		}
	}
	return true
}

var comment = regexp.MustCompile(`(^|\s)#.*`)

// decodeText returns the config as UTF-8 with plain line ends. Comments may be in any code
// page. Anywhere else, bytes that are not UTF-8 are an error.
func decodeText(data []byte) (string, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return "", fmt.Errorf("unreadable text (%w); save the file as UTF-8", err)
	}
	text := strings.ToValidUTF8(strings.TrimRight(string(data), "\x00\x1a"), "\ufffd")
	text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	for i, line := range strings.Split(text, "\n") {
		line = comment.ReplaceAllString(line, "")
		switch {
		case strings.ContainsAny(line, "\ufffd\x00"):
			return "", atLine(i+1, errors.New("this line is not UTF-8; save the file as UTF-8"))
		case strings.ContainsAny(line, "\u00a0\u200b\ufeff"):
			return "", atLine(i+1,
				errors.New("this line has a no-break or invisible space; retype it with plain blanks"))
		}
	}
	return text, nil
}

var (
	syntaxError    = regexp.MustCompile(`^yaml: (?:line (\d+): )?(?s)(.*)`)
	commonMistakes = []struct {
		line   *regexp.Regexp
		advice string
	}{
		{regexp.MustCompile(`^ *\t`), "YAML does not allow a tab in an indent; use blanks"},
		{
			regexp.MustCompile(`(:\s|^\s*-\s|[\[,])\s*(@|\*[^\w]|\*$)`),
			`YAML needs quotes around a value that starts with @ or *, as in "@daily", ` +
				`"*/5 * * * *" or "*.example.org"`,
		},
		{regexp.MustCompile(`[\[{][^"']*\$\{`),
			`inside [ ] or { }, YAML needs quotes around a value with ${NAME} in it`},
		{
			regexp.MustCompile(`"[A-Za-z]:\\`),
			`in double quotes a backslash is an escape; put a Windows path in single quotes`,
		},
	}
)

// explainSyntax rewords the library's error if the text has one of the common mistakes.
func explainSyntax(err error, text string) error {
	match := syntaxError.FindStringSubmatch(err.Error())
	if match == nil {
		return err
	}
	near, _ := strconv.Atoi(match[1])
	for i, line := range strings.Split(text, "\n") {
		// The library's line number may be out by one, and is 0 if it has none.
		number := i + 1
		isNear := near == 0 || near-1 <= number && number <= near+1
		for _, mistake := range commonMistakes {
			if isNear && mistake.line.MatchString(comment.ReplaceAllString(line, "")) {
				return atLine(number, errors.New(mistake.advice))
			}
		}
	}
	return atLine(near,
		fmt.Errorf("this is not valid YAML (%s); check the indentation, quotes and brackets from here on", match[2]))
}

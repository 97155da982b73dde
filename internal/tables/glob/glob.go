// Package glob matches host names against patterns such as *.example.org.
package glob

import (
	"path"
	"strings"
)

// A Glob matches names as [path.Match] does, whatever their case. The zero value
// matches no name, and neither does a malformed glob.
type Glob struct {
	pattern string
	// parts has the text between the stars, if the pattern has no other special
	// character. Looking for those is many times faster than path.Match.
	parts []string
}

// New returns the glob with a pattern.
func New(pattern string) Glob {
	g := Glob{pattern: strings.ToLower(pattern)}
	if !strings.ContainsAny(pattern, `?[\`) {
		g.parts = strings.Split(g.pattern, "*")
	}
	return g
}

// Match reports whether the glob matches a name.
func (g Glob) Match(name string) bool {
	if g.pattern == "" {
		return false
	}
	name = strings.ToLower(name)
	if len(g.parts) == 1 {
		return name == g.pattern
	}
	if g.parts == nil {
		isMatch, _ := path.Match(g.pattern, name)
		return isMatch
	}

	last := len(g.parts) - 1
	rest, isMatch := strings.CutPrefix(name, g.parts[0])
	for i := 1; isMatch && i < last; i++ {
		_, rest, isMatch = strings.Cut(rest, g.parts[i])
	}
	return isMatch && strings.HasSuffix(rest, g.parts[last])
}

package glob

import (
	"iter"
	"strings"
)

// HasWildcard reports whether a pattern can match more than one name.
func HasWildcard(pattern string) bool {
	// This is asked of every name in a block list, and is several times as quick as strings.ContainsAny.
	return strings.Contains(pattern, "*") || strings.Contains(pattern, "?") || strings.Contains(pattern, "[")
}

// Parent returns the name whose subdomains a pattern such as *.example.org stands for.
func Parent(pattern string) (name string, ok bool) {
	name, ok = strings.CutPrefix(pattern, "*.")
	return name, ok && !HasWildcard(name)
}

// Domain returns the labels at the end of a pattern that have no wildcard. Every name that the
// pattern matches is that domain or under it. It is empty if the last label has a wildcard.
func Domain(pattern string) string {
	if last := strings.LastIndexAny(pattern, "*?]"); last >= 0 {
		_, pattern, _ = strings.Cut(pattern[last:], ".")
	}
	return strings.ToLower(pattern)
}

// WithParents yields a name, and then each domain that it is under.
func WithParents(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for name != "" && yield(name) {
			_, name, _ = strings.Cut(name, ".")
		}
	}
}

// A Set matches a name against many patterns. Plain names, and patterns such as
// *.example.org, are found in the same time however many there are. The zero value is empty.
type Set struct {
	names   map[string]bool
	parents map[string]bool
	others  []Glob
}

// NewSet returns the set of some patterns.
func NewSet(patterns []string) Set {
	s := Set{names: map[string]bool{}, parents: map[string]bool{}}
	for _, pattern := range patterns {
		pattern = strings.ToLower(pattern)
		if parent, ok := Parent(pattern); ok {
			s.parents[parent] = true
		} else if HasWildcard(pattern) {
			s.others = append(s.others, New(pattern))
		} else {
			s.names[pattern] = true
		}
	}
	return s
}

// IsEmpty reports whether the set has no pattern.
func (s Set) IsEmpty() bool { return len(s.names)+len(s.parents)+len(s.others) == 0 }

// Match reports whether any pattern matches a name.
func (s Set) Match(name string) bool {
	name = strings.ToLower(name)
	if s.names[name] {
		return true
	}
	for rest, hasDot := name, len(s.parents) > 0; hasDot; {
		_, rest, hasDot = strings.Cut(rest, ".")
		if hasDot && s.parents[rest] {
			return true
		}
	}
	for _, other := range s.others {
		if other.Match(name) {
			return true
		}
	}
	return false
}

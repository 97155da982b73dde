//go:build ruleguard

// Package lint has this project's own rules for golangci-lint.
package lint

import "github.com/quasilyte/go-ruleguard/dsl"

// assignmentInHeader finds an if or a switch whose header changes a variable that already
// exists, because a reader looks there only for a condition. A header may declare one with :=.
func assignmentInHeader(m dsl.Matcher) {
	m.Match(
		`if $first; $_ { $*_ }`,
		`if $first; $_ { $*_ } else { $*_ }`,
		`if $first; $_ { $*_ } else if $*_ { $*_ }`,
		`if $first; $_ { $*_ } else if $*_ { $*_ } else { $*_ }`,
		`switch $first; { $*_ }`,
		`switch $first; $_ { $*_ }`,
	).
		Where(!m["first"].Text.Matches(`^\w+(, \w+)* := `)).
		At(m["first"]).
		Report(`put this statement on a line of its own, before the condition`)
}

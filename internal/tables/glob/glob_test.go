package glob

import (
	"path"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestAGlobMatchesWhatPathMatchDoes(t *testing.T) {
	testenv.Seed(t)
	rapid.Check(t, func(t *rapid.T) {
		glob := rapid.StringMatching(`[aAb.**]{1,6}|[ab*?\[\]]{1,4}`).Draw(t, "glob")
		for _, name := range rapid.SliceOfN(rapid.StringMatching(`[aAb.]{1,5}`), 50, 50).Draw(t, "names") {
			want, _ := path.Match(strings.ToLower(glob), strings.ToLower(name))
			if got := New(glob).Match(name); got != want {
				t.Fatalf("%q against %q gives %v, want %v", glob, name, got, want)
			}
		}
	})
}

func TestASetMatchesWhatAnyOfItsGlobsDoes(t *testing.T) {
	testenv.Seed(t)
	rapid.Check(t, func(t *rapid.T) {
		patterns := rapid.SliceOfN(rapid.StringMatching(`(\*\.)?[aAb.]{1,3}|[ab.*?]{1,4}`), 0, 3).Draw(t, "patterns")
		set := NewSet(patterns)
		for _, name := range rapid.SliceOfN(rapid.StringMatching(`[aAb.]{1,5}`), 50, 50).Draw(t, "names") {
			want := slices.ContainsFunc(patterns, func(pattern string) bool { return New(pattern).Match(name) })
			if got := set.Match(name); got != want {
				t.Fatalf("%q against %q gives %v, want %v", patterns, name, got, want)
			}
		}
	})
}

package ascii

import (
	"strings"
	"testing"
)

// eachByteInEachPlace calls check with texts of several lengths. Each has one byte that
// takes every value.
func eachByteInEachPlace(check func(text string)) {
	for _, filler := range []string{"A", "z", "~", " ", "\xff"} {
		for length := 1; length <= 4; length++ {
			for place := range length {
				text := []byte(strings.Repeat(filler, length))
				for c := range 256 {
					text[place] = byte(c)
					check(string(text))
				}
			}
		}
	}
}

func TestEachFunctionAgreesWithAPlainLoop(t *testing.T) {
	eachByteInEachPlace(func(text string) {
		lower, isPrintable := []byte(text), true
		for i, c := range lower {
			if 'A' <= c && c <= 'Z' {
				lower[i] = c - 'A' + 'a'
			}
			isPrintable = isPrintable && ' ' <= c && c <= '~'
		}
		if got := AppendLower([]byte("X"), text); string(got) != "X"+string(lower) {
			t.Fatalf("AppendLower(%q) gives %q", text, got)
		}
		if IsPrintable(text) != isPrintable {
			t.Fatalf("IsPrintable(%q) is not %v", text, isPrintable)
		}
		if HashFold(text) != HashFold(string(lower)) || !EqualFold(text, string(lower)) {
			t.Fatalf("%q and %q count as two names", text, lower)
		}
	})
}

func TestDifferentNamesDiffer(t *testing.T) {
	long := strings.Repeat("a", 300)
	for a, b := range map[string]string{"a": "b", "a-": "a\r", "host": "hosts", long + "x": long + "y"} {
		if EqualFold(a, b) || HashFold(a) == HashFold(b) {
			t.Errorf("%q and %q count as one name", a, b)
		}
	}
}

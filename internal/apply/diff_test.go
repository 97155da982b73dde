package apply

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestADiffIsOfLinesInAnyEncoding(t *testing.T) {
	littleEndian := func(s string) string { return strings.Join(strings.Split(s, ""), "\x00") + "\x00" }
	bigEndian := func(s string) string { return "\x00" + strings.Join(strings.Split(s, ""), "\x00") }
	for name, encode := range map[string]func(string) string{
		"plain":             strings.Clone,
		"CR":                func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
		"UTF-16LE":          func(s string) string { return "\xff\xfe" + littleEndian(s) },
		"UTF-16BE":          func(s string) string { return "\xfe\xff" + bigEndian(s) },
		"UTF-16LE, no mark": littleEndian,
		"UTF-16BE, no mark": bigEndian,
	} {
		t.Run(name, func(t *testing.T) {
			diff := Diff{Lines: hunks([]byte(encode("a\nb\n")), []byte(encode("a\nc\nd\n")))}
			testenv.Equal(t, diff.Lines, "@@ -1,2 +1,3 @@\n a\n-b\n+c\n+d\n")
			testenv.Equal(t, fmt.Sprint(CountLines([]Diff{diff})), "2 1")
		})
	}
}

// BenchmarkDiff shows how the cost grows with the size, for changes of several shapes.
func BenchmarkDiff(b *testing.B) {
	shapes := []struct {
		name string
		line func(i, lines int) int // the number of the host that line i has afterwards
	}{
		{"one line in 100", func(i, lines int) int {
			if i%100 == 0 {
				return i + lines
			}
			return i
		}},
		{"every line", func(i, lines int) int { return i + lines }},
		{"reversed", func(i, lines int) int { return lines - i }},
	}
	for _, shape := range shapes {
		for _, lines := range []int{500_000, 1_000_000, 2_000_000} {
			b.Run(fmt.Sprint(shape.name, "/", lines), func(b *testing.B) {
				var before, after bytes.Buffer
				for i := range lines {
					fmt.Fprintf(&before, "0.0.0.0\tad%07d.example.com\n", i)
					fmt.Fprintf(&after, "0.0.0.0\tad%07d.example.com\n", shape.line(i, lines))
				}
				b.ReportAllocs()
				for b.Loop() {
					hunks(before.Bytes(), after.Bytes())
				}
			})
		}
	}
}

func TestOneOddByteDoesNotMakeAFileUTF16(t *testing.T) {
	for _, text := range []string{
		"\xffabc\n", "a\xfebc\n", "\xfeabc\n", "a\xffbc\n", "a\x00bc\n", "abc\x00\n", "\x00abc\n", "ab\x00c\n",
	} {
		testenv.Equal(t, string(readable([]byte(text))), text)
	}
}

package apply

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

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

// patch applies hunks to some lines, and checks all that they say about both texts.
func patch(t *rapid.T, lines []string, hunks string) (patched []string) {
	done := 0
	hunks = strings.ReplaceAll(hunks, "\n\\ No newline at end of file\n", "$\n")
	for line := range strings.Lines(hunks) {
		text := strings.TrimSuffix(line[1:], "$\n")
		var oldStart, oldCount, newStart, newCount int
		if _, err := fmt.Sscanf(line, "@@ -%d,%d +%d,%d @@", &oldStart, &oldCount, &newStart, &newCount); err == nil {
			next := oldStart - min(1, oldCount)
			patched, done = append(patched, lines[done:next]...), next
			if len(patched) != newStart-min(1, newCount) {
				t.Fatalf("%q comes after %d lines", line, len(patched))
			}
			continue
		}
		if line[0] != '+' {
			if lines[done] != text {
				t.Fatalf("%q is not line %d", line, done+1)
			}
			done++
		}
		if line[0] != '-' {
			patched = append(patched, text)
		}
	}
	return append(patched, lines[done:]...)
}

func TestADiffInPiecesTurnsTheOneTextIntoTheOther(t *testing.T) {
	testenv.Seed(t)
	line := rapid.Map(rapid.IntRange(0, 30), func(i int) string { return fmt.Sprintln(i) })
	rapid.Check(t, func(t *rapid.T) {
		before := rapid.SliceOfN(line, 100, 150).Draw(t, "before")
		after := slices.Clone(before)
		for range rapid.IntRange(0, 8).Draw(t, "edits") {
			from := rapid.IntRange(0, len(after)).Draw(t, "from")
			to := rapid.IntRange(from, min(from+10, len(after))).Draw(t, "to")
			after = slices.Replace(after, from, to, rapid.SliceOfN(line, 0, 10).Draw(t, "new")...)
		}
		ending := rapid.SampledFrom([]string{"", "no line end"})
		old := strings.Join(before, "") + ending.Draw(t, "old ending")
		fresh := strings.Join(after, "") + ending.Draw(t, "new ending")

		hunks := hunksInPieces([]byte(old), []byte(fresh), 1)
		if got := strings.Join(patch(t, slices.Collect(strings.Lines(old)), hunks), ""); got != fresh {
			t.Fatalf("the diff\n%s\ngives %q, want %q", hunks, got, fresh)
		}
	})
}

func TestADiffInPiecesIsAsShortAsAWholeOne(t *testing.T) {
	var before, after []byte
	for i := range 5000 {
		if i < 1000 || i > 1400 {
			before = fmt.Appendln(before, "host", i)
		}
		if i%50 != 0 && (i < 3000 || i > 3700) {
			after = fmt.Appendln(after, "host", i)
		}
	}
	testenv.Equal(t, hunksInPieces(before, after, 256), hunksInPieces(before, after, len(before)))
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

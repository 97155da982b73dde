package hosttab_test

import (
	"archive/tar"
	"runtime"
	"strings"
	"testing"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/testenv"
)

var packers = map[string]func(testing.TB, string) string{
	"gzip":  testenv.Gzip,
	"bzip2": testenv.Bzip2,
	"zip": func(t testing.TB, text string) string {
		return testenv.Zip(t, text, "lab/", "lab/hosts.txt", "__MACOSX/lab/._hosts.txt")
	},
}

func TestAPackedTableIsReadWholeOrNotAtAll(t *testing.T) {
	text := testenv.Hosts(0, 50)
	for name, pack := range packers {
		t.Run(name, func(t *testing.T) {
			packed := []byte(pack(t, text))
			whole, _, err := hosttab.Parse(packed, hosttab.Options{MaxSize: int64(len(text))})
			testenv.Check(t, err)
			testenv.Equal(t, len(whole.Entries), 50)
			_, _, err = hosttab.Parse(packed, hosttab.Options{MaxSize: int64(len(text) - 1)})
			testenv.Fails(t, err, "unpacked", "max_size")

			for i := range packed {
				if _, _, err := hosttab.Parse(packed[:i], hosttab.Options{}); err == nil {
					t.Errorf("its first %d bytes read as a table", i)
				}
				// A damaged byte does no harm only if it is in a part that has no content.
				packed[i] ^= 0x10
				if table, _, err := hosttab.Parse(packed, hosttab.Options{}); err == nil &&
					len(hosttab.Diff(whole, table)) > 0 {
					t.Errorf("with byte %d damaged, it reads as another table", i)
				}
				packed[i] ^= 0x10
			}
		})
	}
}

func TestABombTakesNextToNoMemory(t *testing.T) {
	const limit = 16 << 20
	for name, pack := range packers {
		t.Run(name, func(t *testing.T) {
			bomb := []byte(pack(t, strings.Repeat(";", 2*limit)))
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, _, err := hosttab.Parse(bomb, hosttab.Options{MaxSize: limit})
			runtime.ReadMemStats(&after)
			testenv.Fails(t, err, "max_size")
			if taken := after.TotalAlloc - before.TotalAlloc; taken > limit/4 {
				t.Errorf("it took %d bytes", taken)
			}
		})
	}
}

func TestAnArchiveThatIsNotOneTableIsNamed(t *testing.T) {
	text := testenv.Hosts(0, 1)
	var archive strings.Builder
	w := tar.NewWriter(&archive)
	testenv.Check(t, w.WriteHeader(&tar.Header{Name: "hosts.txt"}))
	testenv.Check(t, w.Close())
	for want, data := range map[string]string{
		`has 2 files ["a" "b"]`:    testenv.Zip(t, text, "a", "b"),
		"has 0 files":              testenv.Zip(t, text),
		"OpenDocument file (.ods)": testenv.Zip(t, text, "META-INF/manifest.xml", "b"),
		"binary workbook":          testenv.Zip(t, text, "xl/workbook.bin", "b"),
		"Word document":            testenv.Zip(t, text, "word/document.xml", "b"),
		"pack it just once":        testenv.Gzip(t, testenv.Gzip(t, text)),
		"this is a tar archive":    testenv.Gzip(t, archive.String()),
		"gzip data is cut off":     testenv.Gzip(t, text)[:20],
		"bzip2 data is cut off":    testenv.Bzip2(t, text)[:20],
		"the zip data is cut of":   testenv.Zip(t, text, "a")[:50],
	} {
		_, _, err := hosttab.Parse([]byte(data), hosttab.Options{})
		testenv.Fails(t, err, want)
	}
}

func TestGzipMayHaveSeveralMembersAndPadding(t *testing.T) {
	members := testenv.Gzip(t, testenv.Hosts(0, 2)) + testenv.Gzip(t, testenv.Hosts(2, 3))
	table, _, err := hosttab.Parse([]byte(members+strings.Repeat("\x00", 512)), hosttab.Options{})
	testenv.Check(t, err)
	testenv.Equal(t, len(table.Entries), 3)
	for _, rest := range []string{"\x1f", "more text than a header has"} {
		_, _, err = hosttab.Parse([]byte(members+rest), hosttab.Options{})
		testenv.Fails(t, err, "cut off or damaged")
	}
}

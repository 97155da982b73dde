package unpack

import (
	"errors"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

const table = "192.0.2.1 alpha\n192.0.2.2 beta\n"

func TestAnyGivesTheWholeContentOrAnError(t *testing.T) {
	for kind, pack := range map[string]func(*testing.T) string{
		"gzip":  func(t *testing.T) string { return testenv.Gzip(t, table) },
		"bzip2": func(t *testing.T) string { return testenv.Bzip2(t, table) },
		"zip":   func(t *testing.T) string { return testenv.Zip(t, table, "lab/", "lab/hosts", "__MACOSX/._hosts") },
	} {
		t.Run(kind, func(t *testing.T) {
			packed := []byte(pack(t))
			content, err := Any(packed, int64(len(table)))
			testenv.Check(t, err)
			testenv.Equal(t, string(content), table)

			_, err = Any(packed, int64(len(table))-1)
			testenv.Equal(t, errors.Is(err, ErrTooLarge), true)
			_, err = Any(packed[:len(packed)-3], 1000)
			testenv.Fails(t, err, "the "+kind+" data is cut off or damaged")
		})
	}
}

func TestAnyLeavesTextAlone(t *testing.T) {
	const text = "BZh9-router 192.0.2.1\n"
	content, err := Any([]byte(text), 1)
	testenv.Check(t, err)
	testenv.Equal(t, string(content), text)
}

func TestGzipJoinsMembersAndIgnoresPadding(t *testing.T) {
	content, err := Gzip([]byte(testenv.Gzip(t, "one\n")+testenv.Gzip(t, "two\n")+"\x00\x00\x00"), 1000)
	testenv.Check(t, err)
	testenv.Equal(t, string(content), "one\ntwo\n")
}

func TestAZipArchiveMustHaveJustTheTable(t *testing.T) {
	_, err := Any([]byte(testenv.Zip(t, table, "hosts", "README")), 1000)
	testenv.Fails(t, err, "has 2 files")
	_, err = Any([]byte(testenv.Zip(t, "", "META-INF/manifest.xml")), 1000)
	testenv.Fails(t, err, "save the sheet as .xlsx or CSV")
}

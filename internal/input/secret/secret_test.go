package secret

import (
	"fmt"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestReadGivesTheOneLineAsEditorsSaveIt(t *testing.T) {
	for _, content := range []string{
		"pa ss", "pa ss\n", "pa ss\r\n\r\n", "\ufeffpa ss\n", "\xff\xfep\x00a\x00 \x00s\x00s\x00",
	} {
		got, err := Read(testenv.Write(t, t.TempDir()+"/secret", content))
		testenv.Check(t, err)
		testenv.Equal(t, got, "pa ss")
	}
}

func TestReadRefusesAnythingElseWithoutQuotingIt(t *testing.T) {
	for _, content := range []string{"", "\n", "user\nhunter2\n"} {
		path := testenv.Write(t, t.TempDir()+"/secret", content)
		_, err := Read(path)
		testenv.Equal(t, fmt.Sprint(err), path+" must have the secret alone, on one line")
	}
	_, err := Read(t.TempDir() + "/missing")
	testenv.Fails(t, err, "check the path")
}

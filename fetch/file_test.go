package fetch

import (
	"os"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestAFileThatIsNotItsStatedSizeIsAnError(t *testing.T) {
	t.Parallel()
	const table = "192.0.2.1 a\n192.0.2.2 b\n"
	f, err := os.Open(testenv.Write(t, t.TempDir()+"/hosts", table))
	testenv.Check(t, err)
	defer f.Close()

	data, err := readInParallel(f, len(table))
	testenv.Check(t, err)
	testenv.Equal(t, string(data), table)
	_, err = readInParallel(f, len(table)/2)
	testenv.Fails(t, err, "more than its 12 bytes")
	_, err = readInParallel(f, len(table)+1)
	testenv.Fails(t, err, "fewer than its 25 bytes")
}

func TestAPanicInAReadIsAnError(t *testing.T) {
	t.Parallel()
	_, err := withDeadline(func(*attempt) ([]byte, error) { panic("a bug") })(t.Context(), nil)
	testenv.Fails(t, err, "internal error: a bug")
}

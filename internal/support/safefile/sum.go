package safefile

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"

	"github.com/cespare/xxhash/v2"
)

// A Sum is a checksum that shows whether content has changed. It is no protection against
// forgery. It is quick enough to take of every output on every pass.
type Sum string

// A Summer takes the sum of what is written to it.
type Summer struct{ digest *xxhash.Digest }

// NewSummer returns a Summer that has seen nothing.
func NewSummer() Summer { return Summer{xxhash.New()} }

func (s Summer) Write(p []byte) (int, error) { return s.digest.Write(p) }

// Sum returns the sum so far.
func (s Summer) Sum() Sum { return Sum(fmt.Sprintf("%016x", s.digest.Sum64())) }

// SumOf returns the sum of data.
func SumOf(data []byte) Sum {
	s := NewSummer()
	_, _ = s.Write(data) // This never fails.
	return s.Sum()
}

// SumFile returns the sum of a file's content.
func SumFile(path string) (Sum, fs.FileInfo, error) {
	f, info, err := Open(path)
	if err != nil {
		return "", nil, err
	}
	defer f.Close()
	s := NewSummer()
	_, err = io.CopyBuffer(s, io.LimitReader(f, info.Size()+1), make([]byte, min(info.Size()+1, 256<<10)))
	return s.Sum(), info, err
}

// HasMode reports whether a file has the given permissions, as far as its
// system has any.
func HasMode(info fs.FileInfo, mode fs.FileMode) bool {
	return info.Mode().Perm() == mode || runtime.GOOS == "windows"
}

// IsSameVersion reports whether a file has been neither replaced nor written to
// between two looks at it, as far as its size and time show.
func IsSameVersion(a, b fs.FileInfo) bool {
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

package state

import (
	"errors"
	"os"
	"slices"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// putTable stores a table, and returns its reference and the content of its file.
func putTable(t *testing.T, s Store, text string) (Ref, []byte) {
	t.Helper()
	ref := Ref{ID: ID([]byte(text))}
	_, err := s.Put(&Copy{ID: ref.ID, Data: []byte(text)}, false)
	testenv.Check(t, err)
	packed, err := os.ReadFile(s.tablePath(ref.ID))
	testenv.Check(t, err)
	return ref, packed
}

func TestASealedTableIsUnpackedOnlyWhenItIsNeeded(t *testing.T) {
	s := Store{Dir: t.TempDir()}
	ref, _ := putTable(t, s, "192.0.2.1 alpha\n")
	c, err := s.Open(ref)
	testenv.Check(t, err)
	testenv.Equal(t, len(c.Data), 0)
	testenv.Check(t, c.Parse())
	testenv.Equal(t, string(c.Data), "192.0.2.1 alpha\n")
}

func TestAnyDamageToAStoredTableIsFoundAndRepaired(t *testing.T) {
	const text = "192.0.2.1 alpha\n"
	s := Store{Dir: t.TempDir()}
	ref, packed := putTable(t, s, text)
	_, other := putTable(t, s, "192.0.2.2 bravo\n")
	files := [][]byte{other}
	for i := range packed {
		flipped := slices.Clone(packed)
		flipped[i] ^= 1
		files = append(files, flipped, packed[:i])
	}
	for _, file := range files {
		testenv.Check(t, os.WriteFile(s.tablePath(ref.ID), file, 0o644))
		// Damage to the seal alone leaves a good table, which Open must then have read.
		c, err := s.Open(ref)
		if errors.Is(err, ErrDamaged) {
			c = &Copy{ID: ref.ID, Data: []byte(text)}
		} else if err != nil || string(c.Data) != text {
			t.Fatalf("the file %x opens with the error %v", file, err)
		}

		_, err = s.Put(c, false)
		testenv.Check(t, err)
		repaired, err := os.ReadFile(s.tablePath(ref.ID))
		testenv.Check(t, err)
		testenv.Equal(t, string(repaired), string(packed))
	}
}

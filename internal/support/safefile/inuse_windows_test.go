package safefile

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

// A scanner opens a file as os.Open does, which lets nobody rename or replace it.
func TestARenameWaitsForAScanner(t *testing.T) {
	for _, scanned := range []string{"the old file", "the new file"} {
		dir, err := os.MkdirTemp("", "scanned") // Wine 8 lacks the call that the clean-up of t.TempDir needs.
		if err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(dir, "hosts")
		if err := os.WriteFile(path, []byte("old"), 0o644); err != nil {
			t.Fatal(err)
		}
		scan := func(step, _ string) error {
			if step != "rename" {
				return nil
			}
			opened := path
			if scanned == "the new file" {
				opened = temporaries(filepath.Dir(path))[0]
			}
			f, err := os.Open(opened)
			if os.Rename(temporaries(filepath.Dir(path))[0], path) == nil {
				t.Errorf("%s is open, but that does not block a rename", scanned)
			}
			time.AfterFunc(300*time.Millisecond, func() { _ = f.Close() })
			return err
		}
		err = Writer{Fault: scan}.WriteFile(path, []byte("new"), 0)
		if got, _ := os.ReadFile(path); err != nil || string(got) != "new" {
			t.Errorf("with %s open, the content is %q and the error is %v", scanned, got, err)
		}
		_, _ = os.Remove(path), os.Remove(dir)
	}
}

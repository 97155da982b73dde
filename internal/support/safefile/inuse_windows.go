package safefile

import (
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/windows"
)

const permissionAdvice = "; run as an administrator, " +
	"and check that the file is not read-only or guarded by a virus scanner"

// whileInUse calls try again for as long as another program may be the cause of
// its failure. Virus scanners and indexers open each new file for a moment, and
// until they close it, it can neither be renamed nor be replaced.
func whileInUse(try func() error) error {
	const patience = 10 * time.Second
	start := time.Now()
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		err := try()
		mayBeInUse := errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_LOCK_VIOLATION) ||
			errors.Is(err, windows.ERROR_ACCESS_DENIED)
		if !mayBeInUse {
			return err
		}
		if time.Since(start) > patience {
			return fmt.Errorf("it was in use or protected for all of %s: %w", patience, errors.Unwrap(err))
		}
		time.Sleep(pause)
	}
}

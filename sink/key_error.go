package sink

import (
	"errors"
	"fmt"

	"github.com/hostsync/hostsync/internal/support/option"
)

// A KeyError is an error of [Sink.Prepare] that is about one config key. The user
// is shown the line of that key, or the flag that stands for it.
type KeyError struct {
	// Key is the key's name. A key inside another is written like "soa.contact".
	Key string
	// Err is the rest of a sentence that starts with the key, such as
	// "is not set; name the server".
	Err error
}

// Error returns the key, a blank and the text of Err.
func (e *KeyError) Error() string { return fmt.Sprint(e.Key, " ", e.Err) }

// Unwrap returns Err.
func (e *KeyError) Unwrap() error { return e.Err }

// keyErrorf returns a [*KeyError] with a formatted text.
func keyErrorf(key, format string, args ...any) error {
	return &KeyError{Key: key, Err: fmt.Errorf(format, args...)}
}

// asKeyError turns another package's error about an option into a [*KeyError].
// It returns any other error as it is.
func asKeyError(err error) error {
	if invalid, ok := errors.AsType[*option.Error](err); ok {
		return &KeyError{Key: invalid.Key, Err: invalid.Err}
	}
	return err
}

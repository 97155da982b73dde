// Package option has the error for an option that cannot be used. It lets a package
// say which config key is at fault, although it knows nothing of configs.
package option

import "fmt"

// An Error says what is wrong with one option.
type Error struct {
	// Key is the option's key in a config. A key inside another is written like "soa.contact".
	Key string
	// Err is the rest of a sentence that starts with the key.
	Err error
}

func (e *Error) Error() string { return e.Key + " " + e.Err.Error() }

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an [*Error] whose message is the key, a blank and the formatted text.
func Errorf(key, format string, args ...any) error {
	return &Error{Key: key, Err: fmt.Errorf(format, args...)}
}

// Package option has the error for an option that cannot be used. It lets a package
// say which config key is at fault, although it knows nothing of configs.
package option

import "fmt"

// An Error says what is wrong with one option. It is public as sink.KeyError, so its fields and methods must stay.
type Error struct {
	// Key is the option's key in a config. A key inside another is written like "soa.contact".
	Key string
	// Err is the rest of a sentence that starts with the key.
	Err error
}

func (e *Error) Error() string { return fmt.Sprint(e.Key, " ", e.Err) }

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an [*Error] whose message is the key, a blank and the formatted text.
func Errorf(key, format string, args ...any) error {
	return &Error{Key: key, Err: fmt.Errorf(format, args...)}
}

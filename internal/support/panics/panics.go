// Package panics turns a panic into an error that keeps its stack, so that a bug
// in one part neither stops the others nor goes unreported.
package panics

import (
	"errors"
	"fmt"
	"runtime/debug"
)

// An Error is a panic that was caught.
type Error struct {
	// Value is what the panic said.
	Value string
	// Stack is that of the goroutine that first panicked.
	Stack string
}

func (e *Error) Error() string {
	return fmt.Sprintf("internal error: %s; please report it, with the stack, the config and the table", e.Value)
}

// Catch runs work, and returns its error. If work panics, it returns an [*Error].
func Catch(work func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *Error: // It was caught on another goroutine, and raised again on this one.
			err = cause
		default:
			err = &Error{Value: fmt.Sprint(cause), Stack: string(debug.Stack())}
		}
	}()
	return work()
}

// Run is [Catch] for work that cannot fail in any other way.
func Run(work func()) error {
	return Catch(func() error {
		work()
		return nil
	})
}

// StackOf returns the stack of the panic that err comes from, or "".
func StackOf(err error) string {
	if caught, ok := errors.AsType[*Error](err); ok {
		return caught.Stack
	}
	return ""
}

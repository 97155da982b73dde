package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// Reading a config goes on past a fault, so that all of them can be listed. An
// error in this package may therefore be several, joined by [errors.Join].

// A lineError is an error at a line of the config.
type lineError struct {
	line int
	error
}

func (e *lineError) Unwrap() error { return e.error }

// splitErrors returns the single errors in err.
func splitErrors(err error) (all []error) {
	joined, isJoined := err.(interface{ Unwrap() []error }) // Only an outermost join is a list.
	if !isJoined {
		return slices.DeleteFunc([]error{err}, func(e error) bool { return e == nil })
	}
	for _, inner := range joined.Unwrap() {
		all = append(all, splitErrors(inner)...)
	}
	return all
}

// mapErrors replaces each single error in err.
func mapErrors(err error, replace func(error) error) error {
	all := splitErrors(err)
	for i := range all {
		all[i] = replace(all[i])
	}
	return errors.Join(all...)
}

// atLine gives each error in err a line number, unless it has one already.
func atLine(line int, err error) error {
	return mapErrors(err, func(e error) error {
		if _, isPlaced := errors.AsType[*lineError](e); isPlaced {
			return e
		}
		return &lineError{line, e}
	})
}

// underKey says which key each error in err is about.
func underKey(key string, err error) error {
	return mapErrors(err, func(e error) error { return fmt.Errorf("%s: %w", key, e) })
}

func lineOfError(err error) int {
	if placed, ok := errors.AsType[*lineError](err); ok {
		return placed.line
	}
	return 0
}

// inFile starts each error in err with the file's name and its line, in the order of those lines.
func inFile(path string, err error) error {
	all := splitErrors(err)
	slices.SortStableFunc(all, func(a, b error) int { return cmp.Compare(lineOfError(a), lineOfError(b)) })
	return mapErrors(errors.Join(all...), func(e error) error {
		if line := lineOfError(e); line > 0 {
			return fmt.Errorf("%s:%d: %w", path, line, e)
		}
		return fmt.Errorf("%s: %w", path, e)
	})
}

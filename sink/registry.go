package sink

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
)

var registry struct {
	sync.RWMutex
	creators map[string]func() Sink
}

// Register makes a type of sink known, so that a config can name it as a sink's
// "type". Call it before the config is read, from init or at the start of main.
//
// The name has lower-case letters, digits, hyphens and underscores. Each call of
// create must return a pointer to a new struct, in which it may set defaults.
// Register panics if either is not so, or if the name is taken.
func Register(name string, create func() Sink) {
	if name == "" || strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789-_") != "" {
		panic(fmt.Sprintf("sink.Register: the name %q may have only lower-case letters, digits, - and _", name))
	}
	if create == nil || !isNewStruct(create(), create()) {
		panic(fmt.Sprintf("sink.Register: the function for %q must return a pointer to a new struct each time", name))
	}

	registry.Lock()
	defer registry.Unlock()
	if registry.creators[name] != nil {
		panic(fmt.Sprintf("sink.Register: there is a sink named %q already; choose another name", name))
	}
	if registry.creators == nil {
		registry.creators = map[string]func() Sink{}
	}
	registry.creators[name] = create
}

// isNewStruct reports whether two results of one function point to two structs.
// Sinks that shared one would overwrite each other's keys.
func isNewStruct(first, second Sink) bool {
	pointer := reflect.ValueOf(first)
	if pointer.Kind() != reflect.Pointer || pointer.Elem().Kind() != reflect.Struct {
		return false
	}
	hasNoFields := pointer.Elem().Type().Size() == 0 // All such structs may have one address.
	return first != second || hasNoFields
}

// Types returns the names that [New] knows, sorted.
func Types() []string {
	registry.RLock()
	defer registry.RUnlock()
	return slices.Sorted(maps.Keys(registry.creators))
}

// New returns a sink of the named type, with no key set.
func New(name string) (Sink, error) {
	registry.RLock()
	create := registry.creators[name]
	registry.RUnlock()
	if create == nil {
		return nil, fmt.Errorf("unknown sink type %q; use one of %s", name, strings.Join(Types(), ", "))
	}
	return create(), nil
}

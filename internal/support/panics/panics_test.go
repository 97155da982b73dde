package panics

import (
	"errors"
	"fmt"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func buggyFunction() { panic("a bug") }

func TestAPanicKeepsTheStackWhereItBegan(t *testing.T) {
	caught := make(chan error)
	go func() { caught <- Run(buggyFunction) }()
	err := Run(func() { panic(<-caught) })
	testenv.Fails(t, err, "internal error: a bug")
	testenv.Contains(t, StackOf(fmt.Errorf("wrapped: %w", err)), "buggyFunction")
}

func TestOtherErrorsPassThrough(t *testing.T) {
	plain := errors.New("no bug")
	testenv.Equal(t, Catch(func() error { return plain }), plain)
	testenv.Equal(t, StackOf(plain), "")
}

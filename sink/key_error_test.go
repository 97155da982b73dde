package sink_test

import (
	"errors"
	"io/fs"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/sink"
)

func TestKeyErrorIsAsItWasReleased(t *testing.T) {
	type released struct {
		Key string
		Err error
	}
	// This compiles only if the fields are exactly the same.
	invalid := sink.KeyError(released{"path", fs.ErrExist})
	testenv.Equal(t, invalid.Error(), "path file already exists")
	testenv.Equal(t, errors.Is(&invalid, fs.ErrExist), true)
	testenv.Equal(t, (&sink.KeyError{Key: "path"}).Error(), "path <nil>")
}

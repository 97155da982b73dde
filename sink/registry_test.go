package sink

import (
	"fmt"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

// A byValue is a sink that is no pointer, so a config could not set its keys.
type byValue struct{ *JSON }

func TestRegisterRefusesWhatAConfigCouldNotUse(t *testing.T) {
	shared := new(JSON)
	fresh := func() Sink { return new(JSON) }
	for _, c := range []struct {
		name   string
		create func() Sink
		want   string
	}{
		{"hosts", fresh, `there is a sink named "hosts" already`},
		{"", fresh, "may have only lower-case letters"},
		{"my sink", fresh, "may have only lower-case letters"},
		{"mine", nil, "a pointer to a new struct"},
		{"mine", func() Sink { return nil }, "a pointer to a new struct"},
		{"mine", func() Sink { return (*JSON)(nil) }, "a pointer to a new struct"},
		{"mine", func() Sink { return byValue{} }, "a pointer to a new struct"},
		{"mine", func() Sink { return shared }, "a pointer to a new struct"},
	} {
		func() {
			defer func() { testenv.Contains(t, fmt.Sprint(recover()), c.want) }()
			Register(c.name, c.create)
		}()
	}
	_, err := New("mine")
	testenv.Fails(t, err, "unknown sink type")
}

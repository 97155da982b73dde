package config

import (
	"context"
	"errors"
	"fmt"
	"net"
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
	"github.com/hostsync/hostsync/sink"
)

// An outsideSink has the kinds of key that other people's sinks may have, and
// resolves none of its own paths.
type outsideSink struct {
	File    string            `yaml:"file" is:"output"`
	Extra   []string          `yaml:"extra" is:"input"`
	Port    uint16            `yaml:"port"`
	Offset  int64             `yaml:"offset"`
	Weight  float64           `yaml:"weight,omitempty"`
	Labels  map[string]string `yaml:"labels"`
	Gateway net.IP            `yaml:"gateway"`
	Copies  []struct {
		File string `yaml:"file" is:"output"`
	} `yaml:"copies"`
	Skipped string            `yaml:"-"`
	Paths   map[string]string `yaml:"paths" is:"output"`
}

func (s *outsideSink) Prepare(string) error {
	if s.Port == 1 {
		return fmt.Errorf("checking: %w", &sink.KeyError{Key: "port", Err: errors.New("is taken")})
	}
	return nil
}

func (s *outsideSink) Target() string { return s.File }

func (s *outsideSink) Plan(context.Context, sink.Input) (sink.Plan, error) { return sink.Plan{}, nil }

func init() { sink.Register("outside", func() sink.Sink { return &outsideSink{Port: 53} }) }

func TestAnOutsideSinkGetsItsKeys(t *testing.T) {
	t.Setenv("SITE", "lab")
	c, err := Parse([]byte(aSource+`
sinks:
  - type: outside
    file: out
    extra: ["${SITE}.txt", /b]
    offset: -5
    weight: 1.5
    labels: {rack: 4}
    gateway: 192.0.2.1
    copies: [{file: copy}]
`), "/site/c.yaml")
	testenv.Check(t, err)
	testenv.Equal(t, fmt.Sprint(c.Sinks[0].Sink),
		"&{/site/out [/site/lab.txt /b] 53 -5 1.5 map[rack:4] 192.0.2.1 [{/site/copy}]  map[]}")
}

func TestAnOutsideSinksErrorsHaveTheirLines(t *testing.T) {
	for keys, want := range map[string]string{
		"port: 1":                     "c.yaml:5: outside sink: checking: port is taken",
		"port: 70000":                 `c.yaml:5: sinks: port: "70000" is not a whole number from 0 to 65535`,
		"prot: 2":                     `c.yaml:5: sinks: unknown key "prot"; did you mean "port"?`,
		"'-': x":                      `unknown key "-"`,
		"paths: {a: hosts.txt}":       "keeps paths in a map",
		"weight: much":                "is not a number",
		"labels: [a]":                 `expected "key: value" pairs`,
		"extra: [a, out]":             "out is the extra of the sink at line 3, and would be overwritten",
		"copies: [{file: hosts.txt}]": "c.yaml:5: outside sink: hosts.txt is a source, and would be overwritten",
	} {
		_, err := Parse([]byte(aSource+"sinks:\n  - type: outside\n    file: out\n    "+keys+"\n"), "c.yaml")
		testenv.Fails(t, err, want)
	}
	_, err := Parse([]byte(aSource+"sinks: {type: outside}"), "c.yaml")
	testenv.Fails(t, err, "does not say what it writes to")
}

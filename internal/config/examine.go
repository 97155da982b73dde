package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/hostsync/hostsync/internal/support/command"
)

// Examine is Load, and also looks for the files and programs that the config
// names. It uses no network, and runs nothing.
func Examine(path string) (*Config, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, err
	}
	c, err := parse(data, path)
	if c != nil {
		err = errors.Join(err, c.Examine())
	}
	return c, inFile(path, err)
}

// Examine looks for the files and programs that a config names.
func (c *Config) Examine() error {
	return errors.Join(c.examineSources(), c.examineSinks(), c.Hub.ReadKey())
}

func (c *Config) examineSources() error {
	var errs []error
	for i, s := range c.allSources() {
		if s.Name == "" {
			continue // It has been reported.
		}
		_, err := s.Options()
		errs = append(errs, atLine(s.node.Line, err))
		isOneOfSeveralMirrors := i < len(c.Sources) && len(c.Sources) > 1
		if !s.Source.IsRemote() && s.URL != "-" && !isOneOfSeveralMirrors {
			errs = append(errs, atLine(s.node.Line, checkExists(s.Name)))
		}
	}
	return errors.Join(errs...)
}

func (c *Config) examineSinks() error {
	var errs []error
	for i := range c.Sinks {
		s := &c.Sinks[i]
		if !s.isPrepared {
			continue
		}
		for _, input := range s.Inputs() {
			errs = append(errs, atLine(lineOf(s.node, input.What), underKey(input.What, checkExists(input.Path))))
		}
		checked := map[string]bool{} // Several fields may take one key.
		for key, f := range s.fields.all() {
			words := f.texts()
			if f.role == "command" && len(words) > 0 && !checked[key] {
				checked[key] = true
				errs = append(errs, atLine(lineOf(s.node, key), underKey(key, c.checkProgram(words[0].String()))))
			}
		}
	}
	for _, n := range c.Notify {
		_, err := n.Token()
		errs = append(errs, atLine(n.line, underKey("notify", err)))
		if len(n.Command) > 0 {
			errs = append(errs, atLine(n.line, underKey("notify", c.checkProgram(n.Command[0]))))
		}
	}
	return errors.Join(errs...)
}

func checkExists(path string) error {
	if _, err := os.Stat(path); err != nil {
		return fmt.Errorf("%s: %w; check the path", path, errors.Unwrap(err))
	}
	return nil
}

func (c *Config) checkProgram(program string) error {
	for i := range c.Sinks {
		if !c.Sinks[i].isPrepared {
			continue
		}
		if _, isAnOutput := c.Sinks[i].Writes(filepath.Clean(c.resolve(program))); isAnOutput {
			return nil // The first pass makes it.
		}
	}
	return command.Runner{Dir: c.Dir}.CheckStart([]string{program})
}

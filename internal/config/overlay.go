package config

import (
	"errors"
	"fmt"

	"go.yaml.in/yaml/v3"

	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/signature"
)

// An Overlay is a table that is laid over the main one.
type Overlay struct {
	Source    `yaml:",inline"`
	PublicKey *signature.Key `yaml:"public_key"`

	// Key is the same from pass to pass while the overlay's location is.
	Key string
}

func (o *Overlay) decode(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		return o.Source.decode(node)
	}
	err := decodeStruct(node, o)
	o.node, o.isDecoded = node, err == nil
	return err
}

// IsFetched reports whether the overlay is someone else's, and so is stored, judged
// and held as the main table is. Any other is a local file that the user edits.
func (o *Overlay) IsFetched() bool {
	return o.Source.Source.IsRemote() || o.URL == "-" || o.PublicKey != nil
}

// An Input is a table that is fetched: the main one, or an overlay.
type Input struct {
	Key       string // empty for the main table
	Sources   []Source
	PublicKey *signature.Key
}

// Inputs returns the main table, and then the overlays that are fetched.
func (c *Config) Inputs() []Input {
	inputs := []Input{{Sources: c.Sources, PublicKey: c.PublicKey}}
	for _, o := range c.Overlays {
		if o.IsFetched() {
			inputs = append(inputs, Input{o.Key, []Source{o.Source}, o.PublicKey})
		}
	}
	return inputs
}

func (c *Config) prepareOverlays() error {
	var errs []error
	named := map[string]int{}
	for i := range c.Overlays {
		o := &c.Overlays[i]
		errs = append(errs, o.prepare(c, o.PublicKey))
		named[o.Name]++
	}
	seen := map[string]bool{}
	for i := range c.Overlays {
		o := &c.Overlays[i]
		// A name leaves out the query, which may be all that tells two lists apart.
		// Otherwise the key leaves it out too, so that a new token keeps the history.
		if o.Key == "" && named[o.Name] > 1 {
			o.Key = fmt.Sprintf("%s #%.6s", o.Name, safefile.SumOf([]byte(o.URL)))
		} else if o.Key == "" {
			o.Key = o.Name
		}
		if o.isDecoded && o.IsFetched() && seen[o.Key] {
			errs = append(errs, atLine(o.node.Line, fmt.Errorf("the overlay %s is there twice; keep one", o.Name)))
		}
		seen[o.Key] = true
	}
	return errors.Join(errs...)
}

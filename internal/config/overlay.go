package config

import (
	"errors"
	"fmt"

	"go.yaml.in/yaml/v3"

	"github.com/hostsync/hostsync/internal/signature"
)

// An Overlay is a table that is laid over the main one.
type Overlay struct {
	Source    `yaml:",inline"`
	PublicKey *signature.Key `yaml:"public_key"`
}

func (o *Overlay) decode(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		return o.Source.decode(node)
	}
	err := decodeStruct(node, o)
	o.node, o.isDecoded = node, err == nil
	return err
}

func (c *Config) prepareOverlays() error {
	var errs []error
	isSeen := map[string]bool{}
	for i := range c.Overlays {
		o := &c.Overlays[i]
		errs = append(errs, o.prepare(c, o.PublicKey))
		// A job that was loaded has passed this check, and may since have lost the secrets in its URLs.
		isChecked := c.Job != nil && c.Job.IsLoaded()
		if o.isDecoded && LocalPath(o.Source.Source) == "" && isSeen[o.URL] && !isChecked {
			errs = append(errs, atLine(o.node.Line, fmt.Errorf("the overlay %s is there twice; keep one", o.Name)))
		}
		isSeen[o.URL] = true
	}
	return errors.Join(errs...)
}

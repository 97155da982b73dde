package config

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// An Overlay is a list other than the main table: one that is laid over it, a block list or an allow list.
type Overlay struct {
	Source    `yaml:",inline"`
	PublicKey *signature.Keys `yaml:"public_key"`
}

func (o *Overlay) decode(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		return o.Source.decode(node)
	}
	err := decodeStruct(node, o)
	o.node, o.isDecoded = node, err == nil
	return err
}

// furtherLists yields each list other than the main table with its role, in the order of the installed set.
func (c *Config) furtherLists() iter.Seq2[merge.Role, *Overlay] {
	return func(yield func(merge.Role, *Overlay) bool) {
		byRole := map[merge.Role][]Overlay{merge.Hosts: c.Overlays, merge.Block: c.Block, merge.Allow: c.Allow}
		for _, role := range []merge.Role{merge.Hosts, merge.Block, merge.Allow} {
			for i := range byRole[role] {
				if !yield(role, &byRole[role][i]) {
					return
				}
			}
		}
	}
}

// allSources returns the sources of every list.
func (c *Config) allSources() []Source {
	sources := slices.Clone(c.Sources)
	for _, o := range c.furtherLists() {
		sources = append(sources, o.Source)
	}
	return sources
}

func (c *Config) prepareOverlays() error {
	var errs []error
	roles := map[string]merge.Role{} // of the lists so far, by key
	for _, s := range c.Sources {
		roles[s.Key] = merge.Hosts
	}
	isSeen := map[string]bool{}
	for role, o := range c.furtherLists() {
		errs = append(errs, o.setRole(role), o.prepare(c, o.PublicKey))
		// A job that was loaded has passed these checks, and may since have lost the secrets in its URLs.
		isChecked := c.Job != nil && c.Job.IsLoaded()
		earlierRole, hasRole := roles[o.Key]
		switch {
		case o.Key == "" || isChecked:
		case hasRole && earlierRole != role:
			errs = append(errs, atLine(o.node.Line,
				fmt.Errorf("the %s %s is also there as another kind of list; keep one", role.Noun(), o.Name)))
		case LocalPath(o.Source.Source) == "" && isSeen[o.URL]:
			errs = append(errs,
				atLine(o.node.Line, fmt.Errorf("the %s %s is there twice; keep one", role.Noun(), o.Name)))
		}
		isSeen[o.URL], roles[o.Key] = true, role
	}
	return errors.Join(errs...)
}

// setRole makes a source be read as its place in the config calls for.
func (s *Source) setRole(role merge.Role) error {
	switch {
	case !s.isDecoded || merge.RoleOf(s.From) == role:
		return nil
	case s.From == "":
		s.From = role.Format()
		return nil
	case role == merge.Hosts:
		return s.keyError("from", fmt.Sprintf("cannot be %s here; put the list under the key %[1]s", s.From))
	}
	return s.keyError("from", fmt.Sprintf("is not for a %s, whose lines are each read as they come; take it out",
		role.Noun()))
}

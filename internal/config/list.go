package config

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A List is the main table, an overlay, a block list or an allow list.
type List struct {
	Sources   []Source
	PublicKey *signature.Keys
	Role      merge.Role
	// IsMain says that it is the list of the key sources. A config with block lists may have none.
	IsMain bool
	// IsOwn says that it is a local file other than the main table, which the user edits. It may be empty.
	IsOwn bool
}

// Name names the list in messages.
func (l List) Name() string { return l.Sources[0].Name }

// Lists returns the lists that the config asks for: the main one, the overlays, the block lists and
// then the allow lists.
func (c *Config) Lists() (lists []List) {
	if len(c.Sources) > 0 {
		lists = append(lists, List{Sources: c.Sources, PublicKey: c.PublicKey, IsMain: true})
	}
	for role, o := range c.furtherLists() {
		isOwn := LocalPath(o.Source.Source) != "" && o.PublicKey == nil
		lists = append(lists, List{Sources: []Source{o.Source}, PublicKey: o.PublicKey, Role: role, IsOwn: isOwn})
	}
	return lists
}

// FindLists returns what the state has for each of [Config.Lists], or nil for one that is new.
// A list that shares its role and a source with a known list is that list. If it has the sources of two, it is
// the one of its first source. If the sources of one have been split, it goes with the one that gave its table.
func (c *Config) FindLists(st *state.State) []*state.List {
	var known []*state.List
	for _, member := range st.Installed().Members {
		known = append(known, st.List(member.List))
	}
	for i := range st.Lists {
		known = append(known, &st.Lists[i])
	}

	lists := c.Lists()
	found := make([]*state.List, len(lists))
	for wanted := closest; wanted > unlike; wanted-- {
		for i, list := range lists {
			for _, candidate := range known {
				if found[i] == nil && !slices.Contains(found, candidate) && list.likeness(candidate) == wanted {
					found[i] = candidate
				}
			}
		}
	}
	return found
}

// A likeness says how sure it is that a list or a source is a known one.
type likeness int

const (
	unlike likeness = iota
	// sameName is all that state format 1 can say of a URL with a query, or of a file that has
	// moved with its config.
	sameName
	sameSource

	// These are added for a source that is the first in the config, and for the one that gave the list's table.
	isFirstSource likeness = 4
	gaveTheTable  likeness = 2
	closest                = sameSource + isFirstSource + gaveTheTable
)

func (l List) likeness(known *state.List) likeness {
	if l.Role != known.Role {
		return unlike
	}
	best := unlike
	for i, source := range l.Sources {
		for _, knownSource := range known.Sources {
			like := source.likeness(knownSource)
			if like != sameSource {
				best = max(best, like)
				continue
			}
			if i == 0 {
				like += isFirstSource
			}
			if knownSource.Name == known.Origin() {
				like += gaveTheTable
			}
			best = max(best, like)
		}
	}
	return best
}

// Is reports whether the source is one that the state knows.
func (s *Source) Is(known state.Source) bool { return s.likeness(known) > unlike }

func (s *Source) likeness(known state.Source) likeness {
	isLocal := LocalPath(s.Source) != ""
	hasMoved := isLocal && strings.HasSuffix(known.Name, string(filepath.Separator)+s.Key)
	keyOfTwin := fmt.Sprintf("%s #%.6s", s.Name, safefile.SumOf([]byte(s.URL)))
	switch {
	case known.Key == s.Key, isLocal && known.Name == s.Name:
		return sameSource
	case known.Key != "":
		return unlike
	case known.OldKey == state.OldKey(s.Key), known.OldKey == state.OldKey(keyOfTwin):
		return sameSource
	case known.OldKey == state.OldKey(s.Name), hasMoved:
		return sameName
	}
	return unlike
}

// makeKey returns what tells a source from all others. A name leaves out the query, which may
// be secret, and may also be all that differs. A file keeps its key when it moves with the config.
func (s *Source) makeKey(c *Config) string {
	if !s.Source.IsRemote() {
		return c.relative(s.Name)
	}
	location, _, _ := strings.Cut(s.URL, "#")
	if _, query, _ := strings.Cut(location, "?"); query != "" {
		return fmt.Sprintf("%s #%.8x", s.Name, sha256.Sum256([]byte(query)))
	}
	return s.Name
}

// Sum differs for configs that ask for other lists or other outputs.
func (c *Config) Sum() safefile.Sum {
	text := fmt.Append(nil, c.BlockAddress)
	for _, s := range c.allSources() {
		text = fmt.Append(text, s.Key, s.From, s.SheetKeys())
	}
	for _, s := range c.Sinks {
		text = fmt.Append(text, s.Key, s.Sum)
	}
	return safefile.SumOf(text)
}

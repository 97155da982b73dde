package config

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/internal/tables/filter"
	"github.com/hostsync/hostsync/sink"
)

// A Sink is a sink with the keys that every sink takes.
type Sink struct {
	Type    string        `yaml:"type"`
	Name    string        `yaml:"name"` // for messages; made from the type if not given
	Reload  []string      `yaml:"reload" is:"command"`
	Timeout time.Duration `yaml:"timeout"` // of each command
	Filter  filter.Filter `yaml:",inline"`

	Sink sink.Sink
	Key  string       // the same from pass to pass while the type and target are
	Sum  safefile.Sum // of all of its keys and values
	// WholeKey is the Key that the sink would have if it owned all of its target.
	WholeKey string
	// MemoKey is the Key, with the TSIG key by which the sink chooses a server's view.
	MemoKey string

	node   *yaml.Node
	fields fields
	place  string // its target, with links followed
	// These say which steps have succeeded. Later checks skip a sink that has failed an
	// earlier one.
	isDecoded, isPrepared bool
}

// ViewMark comes before the TSIG key in a [Sink.MemoKey].
const ViewMark = " with "

func (s *Sink) decode(node *yaml.Node) error {
	pairs, err := pairsOf(node)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(pairs, func(p pair) bool { return p.key.Value == "type" })
	if i < 0 {
		return atLine(node.Line, fmt.Errorf("the sink has no type; add one of %s", strings.Join(sink.Types(), ", ")))
	}
	s.Sink, err = sink.New(pairs[i].value.Value)
	if err != nil {
		return atLine(pairs[i].value.Line, fmt.Errorf("%w%s", err, DidYouMean(pairs[i].value.Value, sink.Types())))
	}
	s.node, s.fields = node, fields{}
	s.fields.add(reflect.ValueOf(s).Elem())
	s.fields.add(reflect.ValueOf(s.Sink).Elem())
	if err := s.fields.decode(node); err != nil {
		return err
	}
	// The paths are added as they were expanded, since a variable may have changed.
	s.Sum = safefile.SumOf(fmt.Append(appendValues(nil, node), s.Inputs(), s.filesWithRole("output")))
	s.isDecoded = true
	return nil
}

// appendValues appends the keys and values in a node, without its comments and layout.
func appendValues(buf []byte, node *yaml.Node) []byte {
	node = resolveAlias(node)
	buf = fmt.Appendf(buf, "%q(", node.Value)
	for _, child := range node.Content {
		buf = appendValues(buf, child)
	}
	return append(buf, ')')
}

func (c *Config) prepareSinks() error {
	ofType := map[string]int{}
	for _, s := range c.Sinks {
		ofType[s.Type]++
	}
	faults := make([]error, len(c.Sinks))
	for i := range c.Sinks {
		if s := &c.Sinks[i]; s.isDecoded {
			faults[i] = c.prepareSink(s)
		}
	}
	var errs []error
	for i := range c.Sinks {
		if s := &c.Sinks[i]; s.isDecoded && faults[i] == nil {
			faults[i] = c.nameSink(s, ofType[s.Type] > 1, c.Sinks[:i])
		}
		errs = append(errs, faults[i])
	}
	// Only now are the paths of all the sinks' inputs known.
	for i := range c.Sinks {
		if s := &c.Sinks[i]; s.isPrepared {
			errs = append(errs, c.checkOverwrites(s))
		}
	}
	return errors.Join(errs...)
}

func (c *Config) prepareSink(s *Sink) error {
	if err := s.Sink.Prepare(c.Dir); err != nil {
		return atLine(s.lineOfFault(err), underKey(s.Type+" sink", err))
	}
	if _, isMirror := s.Sink.(*sink.Mirror); isMirror && len(c.Sources) == 0 && len(c.Block) > 0 {
		return atLine(s.node.Line, errors.New("a mirror sink copies the table of sources, and there are only "+
			"block lists; to publish their names, use a hosts sink with whole_file"))
	}
	s.fields.resolvePaths(c)
	if name := bareVariable(c.relative(s.Sink.Target())); name != "" {
		c.Warnings = append(c.Warnings, fmt.Sprintf("%s:%d: warning: $%s is taken as it stands; "+
			"for the variable, write ${%[3]s}", c.Path, s.node.Line, name))
	}
	for _, warning := range s.Filter.Warnings(c.Dir) {
		c.Warnings = append(c.Warnings, fmt.Sprintf("%s:%d: warning: %s", c.Path, lineOf(s.node, "exclude"), warning))
	}
	s.place = realPath(s.Sink.Target())
	s.WholeKey = s.Type + " " + c.relative(s.Sink.Target())
	s.Key = s.WholeKey
	if s.partName() != "" {
		s.Key += " " + s.partName()
	}
	s.MemoKey = s.Key
	if updater, isUpdater := s.Sink.(*sink.RFC2136); isUpdater {
		view := ViewMark + cmp.Or(c.relative(updater.KeyFile), strings.ToLower(updater.KeyName), "no key")
		s.MemoKey, s.place = s.Key+view, s.place+view
	}
	return nil
}

// nameSink settles a sink's key and name, and checks it against those before it.
func (c *Config) nameSink(s *Sink, isOneOfSeveral bool, earlier []Sink) error {
	isOtherView := func(other Sink) bool { return other.WholeKey == s.WholeKey && other.MemoKey != s.MemoKey }
	if slices.ContainsFunc(c.Sinks, isOtherView) {
		s.Key = s.MemoKey
	}
	if updater, isUpdater := s.Sink.(*sink.RFC2136); isUpdater {
		updater.OtherOrigins = c.originsAt(updater.Server)
	}
	if isOneOfSeveral {
		s.Name = cmp.Or(s.Name, s.Key)
	}
	s.Name = cmp.Or(s.Name, s.Type)

	err := s.checkHasTarget()
	for i := range earlier {
		if earlier[i].isPrepared {
			err = cmp.Or(err, c.checkClash(s, &earlier[i]))
		}
	}
	s.isPrepared = err == nil
	return atLine(s.node.Line, underKey(s.Type+" sink", err))
}

// HasView reports whether the sink's memo depends on a TSIG key.
func (s *Sink) HasView() bool { return strings.HasPrefix(s.MemoKey, s.WholeKey+ViewMark) }

// originsAt returns the origins of the sinks that send forward records to a server.
func (c *Config) originsAt(server string) (origins []string) {
	for _, s := range c.Sinks {
		if updater, ok := s.Sink.(*sink.RFC2136); ok && updater.Server == server && len(updater.Networks) == 0 {
			origins = append(origins, updater.Origin)
		}
	}
	return origins
}

// Verifier returns how to tell that a server has loaded the sink's files, or nil.
func (s *Sink) Verifier() sink.Verifier {
	if verifiable, ok := s.Sink.(sink.Verifiable); ok {
		return verifiable.Verifier()
	}
	return nil
}

// Reloads reports whether anything must follow a change to the sink's target.
func (s *Sink) Reloads() bool { return len(s.Reload) > 0 || s.Verifier() != nil }

// SharesFile reports whether two sinks keep blocks in one file.
func (s *Sink) SharesFile(other *Sink) bool { return s.place == other.place }

// OwnsWholeFiles reports whether all that is in the sink's files, if it has any, is its own.
func (s *Sink) OwnsWholeFiles() bool {
	if namer, ok := s.Sink.(sink.PartNamer); ok {
		return namer.PartName() == ""
	}
	_, ownsPart := s.Sink.(sink.PartOwner)
	return !ownsPart
}

// partName returns the name of the part of its file that the sink owns, or "".
func (s *Sink) partName() string {
	if namer, ok := s.Sink.(sink.PartNamer); ok {
		return namer.PartName()
	}
	return ""
}

// SinkTakesKey reports whether a type of sink exists and has a key of its own with that name.
func SinkTakesKey(sinkType, key string) bool {
	s, err := sink.New(sinkType)
	if err != nil {
		return false
	}
	keys := fields{}
	keys.add(reflect.ValueOf(s).Elem())
	return keys[key] != nil
}

// relative returns a path relative to the config's folder, if it is inside that.
func (c *Config) relative(path string) string {
	return strings.TrimPrefix(path, c.Dir+string(filepath.Separator))
}

// lineOfFault returns the line of the key that an error of the sink's Prepare is
// about, or else the sink's first line.
func (s *Sink) lineOfFault(err error) int {
	if invalid, ok := errors.AsType[*sink.KeyError](err); ok {
		return lineOf(s.node, invalid.Key)
	}
	return s.node.Line
}

// A Setting is one key of a sink, as a command line gives it.
type Setting struct {
	Key    string // "soa.contact" for a key under another
	Values []string
}

// NewSink returns a sink of one type with the given keys, not yet prepared.
// It reports in unknown the first key that the type does not take.
func NewSink(sinkType string, settings []Setting) (s *Sink, unknown string, err error) {
	scalar := func(value string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: value} }
	s = new(Sink)
	onlyType := &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{scalar("type"), scalar(sinkType)}}
	if err := s.decode(onlyType); err != nil {
		return nil, "", err
	}
	for _, setting := range settings {
		value := scalar(setting.Values[0])
		if len(setting.Values) > 1 {
			value = &yaml.Node{Kind: yaml.SequenceNode}
			for _, v := range setting.Values {
				value.Content = append(value.Content, scalar(v))
			}
		}
		keys := strings.Split(setting.Key, ".")
		if s.fields[keys[0]] == nil {
			return nil, setting.Key, nil
		}
		for _, key := range slices.Backward(keys) {
			value = &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{scalar(key), value}}
		}
		if err := s.fields.decode(value); err != nil {
			return nil, "", err
		}
	}
	return s, "", nil
}

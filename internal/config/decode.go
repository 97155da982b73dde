package config

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"iter"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"

	"github.com/hostsync/hostsync/convert"
)

// The YAML library parses, and this file fills in the structs. The library's
// own decoder speaks of Go types, cannot suggest a key, cannot share one
// mapping between two structs, and reads "mode: 644" as decimal.

// fields has the struct fields that each key of a mapping fills.
type fields map[string][]field

type field struct {
	value reflect.Value
	// role is the field's "is" tag: "command", "url", "seconds", "folder", or "input" or "output"
	// for a file's path.
	role string
}

// add adds the keys that a struct's yaml tags declare.
func (f fields) add(structure reflect.Value) {
	for declared, value := range structure.Fields() {
		key, option, _ := strings.Cut(declared.Tag.Get("yaml"), ",")
		switch {
		case option == "inline" && value.Kind() == reflect.Struct:
			f.add(value)
		case key != "" && key != "-" && value.CanSet():
			f[key] = append(f[key], field{value, declared.Tag.Get("is")})
		}
	}
}

// all yields each field with its key, in the order of the keys. The fields inside
// a key's value come with that key.
func (f fields) all() iter.Seq2[string, field] {
	return func(yield func(string, field) bool) {
		for _, key := range slices.Sorted(maps.Keys(f)) {
			for _, outer := range f[key] {
				for _, inner := range outer.withInnerFields() {
					if !yield(key, inner) {
						return
					}
				}
			}
		}
	}
}

// withInnerFields returns the field, and those of any structs that its value has.
func (f field) withInnerFields() []field {
	all := []field{f}
	value := reflect.Indirect(f.value)
	if value.Kind() == reflect.Struct {
		inner := fields{}
		inner.add(value)
		for _, field := range inner.all() {
			all = append(all, field)
		}
	}
	if value.Kind() == reflect.Slice && value.Type().Elem().Kind() == reflect.Struct {
		for i := range value.Len() {
			all = append(all, field{value: value.Index(i)}.withInnerFields()...)
		}
	}
	return all
}

func (f field) isPath() bool { return f.role == "input" || f.role == "output" || f.role == "folder" }

var errPathInMap = errors.New("this sink keeps paths in a map, where they cannot be checked; " +
	"its author must use a list")

// texts returns the field's value if that is a string, or its items if they are.
func (f field) texts() []reflect.Value {
	value := reflect.Indirect(f.value)
	if value.Kind() == reflect.String {
		return []reflect.Value{value}
	}
	var texts []reflect.Value
	if value.Kind() == reflect.Slice && value.Type().Elem().Kind() == reflect.String {
		for i := range value.Len() {
			texts = append(texts, value.Index(i))
		}
	}
	return texts
}

func decodeStruct[T Config | Source | Overlay | Notifier](node *yaml.Node, into *T) error {
	f := fields{}
	f.add(reflect.ValueOf(into).Elem())
	return f.decode(node)
}

func (f fields) decode(node *yaml.Node) error {
	if resolveAlias(node).Kind != yaml.MappingNode {
		return atLine(node.Line, fmt.Errorf(`expected "key: value" pairs here, from among %s`,
			strings.Join(slices.Sorted(maps.Keys(f)), ", ")))
	}
	pairs, err := pairsOf(node)
	if err != nil {
		return err
	}
	var errs []error
	for _, p := range pairs {
		key := p.key.Value
		if f[key] == nil {
			errs = append(errs, atLine(p.key.Line, fmt.Errorf("unknown key %s%s", quoteKey(key), f.hintFor(key))))
		}
		for _, field := range f[key] {
			if err := field.decode(p.value); err != nil {
				errs = append(errs, atLine(p.value.Line, underKey(key, err)))
				break // The key's other fields would only say it again.
			}
		}
	}
	return errors.Join(errs...)
}

// hintFor says what the user may have meant by an unknown key.
func (f fields) hintFor(key string) string {
	if home := rightPlaces[key]; home != "" {
		return "; it belongs " + home
	}
	known := slices.Sorted(maps.Keys(f))
	return cmp.Or(DidYouMean(key, known), "; the keys here are "+strings.Join(known, ", "))
}

// rightPlaces has the keys that people put at the wrong level.
var rightPlaces = map[string]string{
	"max_loss": "under guard", "max_damage": "under guard",
	"allow_loss": "under guard", "max_growth": "under guard", "http": "under listen", "hostname": "under listen",
	"web": "under listen", "reader": "under listen, or in a table sink",
	"timeout": "in a source or a sink", "reload": "in a sink", "password": "in the URL, or in a password_file",
	"token":   "in a file, which token_file names",
	"retries": "at the top", "public_key": "at the top", "max_size": "at the top", "overlays": "at the top",
	"secret_key_file": "under hub", "title": "under hub", "report": "in a source",
	"columns": "in a source", "sheet": "in a source",
	"block": "at the top", "allow": "at the top", "block_address": "at the top",
}

// quoteKey quotes a key for a message. If the blank after the colon is missing, YAML takes the
// value for a part of the key. That is left out, because it may be a secret.
func quoteKey(key string) string {
	if cut := strings.IndexAny(key, ":= "); cut >= 0 {
		return fmt.Sprintf("%q (a key ends in a colon and a blank)", key[:cut+1]+"...")
	}
	return fmt.Sprintf("%q", key)
}

func (f field) decode(node *yaml.Node) error {
	if f.role == "command" && node.Tag != "!!null" && (node.Kind != yaml.SequenceNode || len(node.Content) == 0) {
		return errors.New("a command runs with no shell; write it as a list, such as [rndc, reload]")
	}
	if f.isPath() && reflect.Indirect(f.value).Kind() == reflect.Map {
		return errPathInMap
	}
	err := decodeValue(node, f.value)
	if f.role == "seconds" && f.value.IsZero() && resolveAlias(node).Value != "" {
		f.value.SetInt(int64(convert.ZeroTime))
	}
	isFromFlag := node.Line == 0 // The shell has expanded that already.
	if err != nil || f.role == "" || f.role == "command" || isFromFlag {
		return err
	}
	var errs []error
	for _, text := range f.texts() {
		expanded, err := expandPath(text.String())
		text.SetString(expanded)
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

func decodeValue(node *yaml.Node, v reflect.Value) error {
	node = resolveAlias(node)
	if node.Tag == "!!null" && node.Value == "" && v.Kind() != reflect.Pointer {
		return nil // A key with no value leaves the default.
	}
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	if self, ok := reflect.TypeAssert[interface{ decode(*yaml.Node) error }](v.Addr()); ok {
		return self.decode(node)
	}
	text, isText := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr())
	switch {
	case v.Kind() == reflect.Slice && !isText:
		return decodeList(node, v)
	case v.Kind() == reflect.Map && v.Type().Key().Kind() == reflect.String && !isText:
		return decodeMap(node, v)
	case v.Kind() == reflect.Struct && !isText:
		f := fields{}
		f.add(v)
		return f.decode(node)
	case node.Kind == yaml.MappingNode && node.Style == yaml.FlowStyle && len(node.Content) <= 2:
		return errors.New(`YAML reads braces as a mapping; put quotes around them, as in "{}"`)
	case node.Kind != yaml.ScalarNode:
		return errors.New("this takes one value, not a list or a mapping")
	case node.Style == 0 && strings.IndexAny(node.Value, "“”‘’") == 0:
		return errors.New(`YAML does not know curly quotes; retype them as "`)
	case isText:
		return unmarshalText(text, node.Value)
	}
	return decodeScalar(node.Value, v)
}

// decodeList fills a slice. A single value counts as a list with one item.
func decodeList(node *yaml.Node, v reflect.Value) error {
	items := node.Content
	if node.Kind != yaml.SequenceNode {
		items = []*yaml.Node{node}
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	var errs []error
	for i, item := range items {
		item = resolveAlias(item)
		if item.Tag == "!!null" && item.Value == "" {
			errs = append(errs, atLine(item.Line, errors.New("an item of the list is empty; fill it in or remove it")))
		} else {
			errs = append(errs, atLine(item.Line, decodeValue(item, v.Index(i))))
		}
	}
	return errors.Join(errs...)
}

func decodeMap(node *yaml.Node, v reflect.Value) error {
	pairs, err := pairsOf(node)
	if err != nil {
		return err
	}
	v.Set(reflect.MakeMap(v.Type()))
	var errs []error
	for _, p := range pairs {
		key := reflect.ValueOf(p.key.Value).Convert(v.Type().Key())
		value := reflect.New(v.Type().Elem()).Elem()
		errs = append(errs, atLine(p.value.Line, decodeValue(p.value, value)))
		v.SetMapIndex(key, value)
		if slices.ContainsFunc(field{value: value}.withInnerFields(), field.isPath) {
			return errPathInMap
		}
	}
	return errors.Join(errs...)
}

type pair struct{ key, value *yaml.Node }

// pairsOf returns the keys and values of a mapping, and of those that it
// merges in with "<<".
func pairsOf(node *yaml.Node) ([]pair, error) {
	node = resolveAlias(node)
	if node.Kind != yaml.MappingNode {
		return nil, atLine(node.Line,
			errors.New(`expected "key: value" pairs here; check the indentation, and the blank after each colon`))
	}
	var own, merged []pair
	index := func(key *yaml.Node) int {
		return slices.IndexFunc(own, func(p pair) bool { return p.key.Value == key.Value })
	}
	for kv := range slices.Chunk(node.Content, 2) {
		p := pair{kv[0], resolveAlias(kv[1])}
		if i := index(p.key); i >= 0 {
			return nil, atLine(p.key.Line,
				fmt.Errorf("key %s is at line %d too; keep one", quoteKey(p.key.Value), own[i].key.Line))
		}
		if p.key.Tag != "!!merge" {
			own = append(own, p)
			continue
		}
		more, err := pairsOf(p.value)
		if err != nil {
			return nil, err
		}
		merged = append(merged, more...)
	}
	return append(own, slices.DeleteFunc(merged, func(p pair) bool { return index(p.key) >= 0 })...), nil
}

func resolveAlias(node *yaml.Node) *yaml.Node {
	if node.Alias != nil {
		return node.Alias
	}
	return node
}

// lineOf returns the line of a key in a mapping, or else the mapping's own line.
// A key inside another is written like "soa.contact".
func lineOf(node *yaml.Node, key string) int {
	outer, inner, isNested := strings.Cut(key, ".")
	pairs, _ := pairsOf(node) // A node that is no mapping has no keys.
	for _, p := range pairs {
		if p.key.Value == outer && isNested {
			return lineOf(p.value, inner)
		}
		if p.key.Value == outer {
			return p.key.Line
		}
	}
	return node.Line
}

// DidYouMean suggests the known word that is nearest to word, if any is near.
func DidYouMean(word string, known []string) string {
	word = strings.ToLower(word[:min(len(word), 40)])
	distance := func(k string) int { return levenshtein.ComputeDistance(word, k) }
	nearest := slices.MinFunc(known, func(a, b string) int { return distance(a) - distance(b) })
	if distance(nearest) > max(2, len(word)/2) {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", nearest)
}

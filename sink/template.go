package sink

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/option"
)

func init() { Register("template", func() Sink { return new(Template) }) }

// Template keeps a file made from the table by a text/template.
type Template struct {
	OneFile `yaml:",inline"`
	// Template is the path of the template.
	Template string `yaml:"template" is:"input"`
}

// Prepare implements [Sink].
func (s *Template) Prepare(dir string) error {
	if s.Template == "" {
		return option.Errorf("template", "is not set; name the file that has it")
	}
	s.Template = resolve(dir, s.Template)
	if err := s.OneFile.Prepare(dir); err != nil {
		return err
	}
	if s.Path == s.Template {
		return option.Errorf("path", "is the template, and would be overwritten; choose another")
	}
	_, _, err := s.load()
	return err
}

func (s *Template) load() (*template.Template, []byte, error) {
	text, err := os.ReadFile(s.Template)
	if err != nil {
		return nil, nil, option.Errorf("template", "cannot be read: %w; check the path", err)
	}
	t, err := template.New(filepath.Base(s.Template)).Funcs(helpers).Parse(strings.TrimPrefix(string(text), "\ufeff"))
	if err != nil {
		return nil, nil, option.Errorf("template", "has a fault: %s", strings.TrimPrefix(err.Error(), "template: "))
	}
	return t, text, nil
}

// Plan implements [Sink].
func (s *Template) Plan(_ context.Context, in Input) (Plan, error) {
	t, text, err := s.load()
	if err != nil {
		return Plan{}, err
	}
	data := newTemplateData(in.Table)
	plan := s.PlanFile(func(w io.Writer) error {
		buffered := bufio.NewWriterSize(w, 64<<10)
		if err := t.Execute(buffered, data); err != nil {
			return explainField(err)
		}
		return buffered.Flush()
	})
	plan.Read = map[string][]byte{s.Template: text}
	return plan, nil
}

// explainField rewords an error about a field that does not exist. It lists the fields that
// do, in place of the name of a Go type.
func explainField(err error) error {
	for _, typ := range []reflect.Type{reflect.TypeFor[templateEntry](), reflect.TypeFor[templateData]()} {
		if text, ok := strings.CutSuffix(err.Error(), " in type "+typ.String()); ok {
			text += "; here there are"
			for field := range typ.Fields() {
				text += " ." + field.Name
			}
			return errors.New(text)
		}
	}
	return err
}

// The value that a helper works on comes last, so that it can come from a pipeline.
var helpers = template.FuncMap{
	"lower":      strings.ToLower,
	"upper":      strings.ToUpper,
	"quote":      strconv.Quote,
	"join":       func(separator string, items []string) string { return strings.Join(items, separator) },
	"hasSuffix":  func(suffix, s string) bool { return strings.HasSuffix(s, suffix) },
	"trimSuffix": func(suffix, s string) string { return strings.TrimSuffix(s, suffix) },
	"isHostName": hosttab.IsHostName,
	"isIPv6":     func(address string) bool { return strings.Contains(address, ":") },
	"reverse":    dns.ReverseAddr,
}

// templateData is what a template sees. Users' templates depend on every name in it.
type templateData struct {
	Version string
	Entries []templateEntry
	Hosts   []templateEntry // hosts and gateways, without any name that would take over localhost
}

type templateEntry struct {
	Kind, Name       string
	Nicknames, Names []string
	Addresses        []string
	OtherAddresses   []string
	Machine, System  string
	Protocols        []string
	Status           string
}

func newTemplateData(t *hosttab.Table) templateData {
	view := func(e *hosttab.Entry, names []string) templateEntry {
		d := e.Details()
		return templateEntry{
			Kind:           e.Kind.String(),
			Name:           names[0],
			Nicknames:      names[1:],
			Names:          names,
			Addresses:      e.Addresses()[:len(e.Addrs)],
			OtherAddresses: d.OtherAddrs,
			Machine:        d.Machine,
			System:         d.System,
			Protocols:      slices.Collect(d.Protocols.All()),
			Status:         d.Status,
		}
	}
	data := templateData{Version: t.Version}
	for i := range t.Entries {
		e := &t.Entries[i]
		data.Entries = append(data.Entries, view(e, e.Names))
		names := slices.DeleteFunc(slices.Clone(e.Names), e.HijacksLocalhost)
		if e.Kind.IsMachine() && len(e.Addrs) > 0 && len(names) > 0 {
			data.Hosts = append(data.Hosts, view(e, names))
		}
	}
	return data
}

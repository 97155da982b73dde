package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"text/template"

	"go.yaml.in/yaml/v3"
)

// A Body is a template for what a notifier gets in place of an event's JSON.
type Body struct{ template *template.Template }

// BodyFields are what a Body can use.
type BodyFields struct {
	Text  string `json:"text"`
	Event string `json:"event"`
	Host  string `json:"host"`
}

// IsSet reports whether the notifier has a body of its own.
func (b Body) IsSet() bool { return b.template != nil }

// Render fills in a body that is set.
func (b Body) Render(fields BodyFields) ([]byte, error) {
	var out bytes.Buffer
	err := b.template.Execute(&out, fields)
	return out.Bytes(), err
}

func (b *Body) decode(node *yaml.Node) error {
	if node.Kind != yaml.ScalarNode || node.Value == "" {
		return errors.New(`this is a template; put it in single quotes, as in '{"text": {{json .Text}}}'`)
	}
	toJSON := func(text string) (string, error) {
		quoted, err := json.Marshal(text)
		return string(quoted), err
	}
	var err error
	b.template, err = template.New("body").Funcs(template.FuncMap{"json": toJSON}).Parse(node.Value)
	if err != nil {
		return fmt.Errorf("%w; correct the template", err)
	}
	return b.try()
}

// try finds the mistakes that would otherwise show only when there is something to tell.
func (b Body) try() error {
	for _, event := range allEvents {
		body, err := b.Render(BodyFields{Text: "a \"quote\"\nand a line", Event: string(event), Host: "host"})
		if err != nil {
			return fmt.Errorf("%w; a body may use .Text, .Event, .Host and json", err)
		}
		if bytes.HasPrefix(bytes.TrimSpace(body), []byte("{")) && !json.Valid(body) {
			return errors.New("this does not give valid JSON for every text; " +
				"check its brackets, and write each value like {{json .Text}}, with no quotes around it")
		}
	}
	return nil
}

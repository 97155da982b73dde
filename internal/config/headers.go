package config

import (
	"errors"
	"fmt"
	"net/textproto"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

// Headers are more HTTP request headers, by their canonical names. Their values
// may be secret, so no error here quotes one.
type Headers map[string]string

// ownHeaders are those that a fetch must set itself, or must not send.
var ownHeaders = []string{"Accept-Encoding", "Connection", "If-Modified-Since", "If-None-Match", "Range"}

func (h *Headers) decode(node *yaml.Node) error {
	pairs, err := pairsOf(node)
	if err != nil {
		return err
	}
	*h = Headers{}
	for _, p := range pairs {
		name := textproto.CanonicalMIMEHeaderKey(p.key.Value)
		switch {
		case name == "" || strings.ContainsFunc(name, isForbiddenInHeaderName):
			err = fmt.Errorf(`%s is not a header's name; write each like "Accept: text/plain"`, quoteKey(name))
		case slices.Contains(ownHeaders, name):
			err = fmt.Errorf("hostsync decides about %s itself; take it out", name)
		case (*h)[name] != "":
			err = fmt.Errorf("%s is there twice; keep one", name)
		case p.value.Kind != yaml.ScalarNode || p.value.Value == "" ||
			strings.ContainsFunc(p.value.Value, unicode.IsControl):
			err = errors.New(name + " needs one line of text as its value; put it in quotes")
		}
		if err == nil {
			(*h)[name], err = expandVariables(p.value.Value)
		}
		if err != nil {
			return atLine(p.key.Line, err)
		}
	}
	return nil
}

func isForbiddenInHeaderName(r rune) bool {
	return r <= ' ' || r > '~' || strings.ContainsRune(`"(),/:;<=>?@[\]{}`, r)
}

package hosttab

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

func looksLikeJSON(line string) bool { return line[0] == '{' }

type entryJSON struct {
	Kind       string   `json:"kind"`
	Name       string   `json:"name"`
	Nicknames  []string `json:"nicknames"`
	Addrs      []string `json:"addresses"`
	OtherAddrs []string `json:"other_addresses"`
	Machine    string   `json:"machine"`
	System     string   `json:"system"`
	Protocols  []string `json:"protocols"`
	Status     string   `json:"status"`
}

// A jsonReader goes through the document a value at a time, so that each
// entry has a position and a bad one spoils no other.
type jsonReader struct {
	*builder
	*json.Decoder
	source string
	// at is the place in source that has been counted up to.
	at struct{ offset, line, lineStart int }
}

func readJSON(b *builder, text string) {
	text = strings.TrimRight(text, ascii.Padding)
	r := &jsonReader{builder: b, Decoder: json.NewDecoder(strings.NewReader(text)), source: text}
	switch err := r.document(); {
	case !utf8.ValidString(text):
		b.refuseTable(errors.New("the JSON is not UTF-8; save it as UTF-8"))
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		b.refuseTable(errors.New("the JSON is cut off; fetch the table again"))
	case err != nil:
		b.refuseTable(fmt.Errorf("line %d: this is not hostsync's JSON (%w); check the source", r.next().number, err))
	}
}

// next returns the position of the value that comes next, as a line with no text.
func (r *jsonReader) next() line {
	offset := len(r.source) - len(strings.TrimLeft(r.source[r.InputOffset():], ",: \t\r\n"))
	passed := r.source[r.at.offset:offset]
	if last := strings.LastIndexByte(passed, '\n'); last >= 0 {
		r.at.line += strings.Count(passed, "\n")
		r.at.lineStart = r.at.offset + last + 1
	}
	r.at.offset = offset
	return line{token: token{off: offset - r.at.lineStart}, number: r.at.line + 1}
}

func (r *jsonReader) expect(delimiter json.Delim) error {
	got, err := r.Token()
	if err == nil && got != delimiter {
		err = fmt.Errorf("expected %q", rune(delimiter))
	}
	return err
}

func (r *jsonReader) document() error {
	if err := r.expect('{'); err != nil {
		return err
	}
	hasFormat := false
	for r.More() && r.refusal == nil {
		l := r.next()
		key, err := r.Token()
		if key == "entries" {
			err = r.entries()
		} else if err == nil {
			err = r.setting(l, fmt.Sprint(key))
		}
		if err != nil {
			return err
		}
		hasFormat = hasFormat || key == "format"
	}
	if err := r.expect('}'); err != nil {
		return err
	}
	if strings.TrimSpace(r.source[r.InputOffset():]) != "" {
		return errors.New("there is more after its end")
	}
	if !hasFormat {
		return errors.New(`it has no "format"`)
	}
	return nil
}

func (r *jsonReader) setting(l line, key string) error {
	var raw json.RawMessage
	if err := r.Decode(&raw); err != nil {
		return err
	}
	r.moveTo(l)
	value := strings.Trim(string(raw), `"`)
	switch number, _ := strconv.ParseFloat(value, 64); {
	case key == "format" && number > 1:
		r.refuseTable(fmt.Errorf("the JSON has format %s, and this release reads format 1; upgrade hostsync",
			quote(value)))
	case key == "format" && number != 1:
		return fmt.Errorf("its format is %s, not 1", quote(value))
	case key == "format", key == "$schema", key == "version" && (value == "" || value == "null"):
	case key == "version" && isVersion(value):
		r.version = value
	default:
		r.reportError(l.token, fmt.Sprintf("%s: %s is not understood; it is left out", quote(key), quote(value)))
	}
	return nil
}

func (r *jsonReader) entries() error {
	if err := r.expect('['); err != nil {
		return err
	}
	for r.More() && r.refusal == nil {
		l := r.next()
		var raw json.RawMessage
		if err := r.Decode(&raw); err != nil {
			return err
		}
		if len(raw) > 2*maxEntrySize { // Quotes can make an entry twice as long as in other formats.
			r.refuseTable(errTooLong(l.number))
		}
		r.entry(l, raw)
	}
	return r.expect(']')
}

func (r *jsonReader) entry(l line, raw []byte) {
	var e entryJSON
	exact := json.NewDecoder(bytes.NewReader(raw))
	exact.DisallowUnknownFields()
	err := exact.Decode(&e)
	r.begin(kindOf(strings.TrimSpace(e.Kind)), l)
	if err != nil && json.Unmarshal(raw, &e) != nil || r.kind == 0 {
		r.reportError(l.token, "the entry lacks a known kind, or has a value of the wrong type; "+
			"it is left out (see the JSON Schema)")
		r.unreadable++
		return
	}
	if err != nil {
		r.reportError(l.token, "the entry has an "+strings.TrimPrefix(err.Error(), "json: ")+", which is left out")
	}

	item := func(s string) token { return token{token{text: normaliseSpaces(s)}.trim().text, l.off} }
	for _, name := range append([]string{e.Name}, e.Nicknames...) {
		r.name(item(name))
	}
	for _, address := range append(e.Addrs, e.OtherAddrs...) {
		r.address(item(address))
	}
	r.details = &Details{
		Machine: r.text(item(e.Machine)),
		System:  r.text(item(e.System)),
		Status:  r.text(item(e.Status)),
	}
	r.details.Protocols = r.protocols(item(strings.Join(e.Protocols, ",")))
	r.end()
}

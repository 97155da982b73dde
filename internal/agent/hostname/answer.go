package hostname

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
)

// An edition is one table with its answers. The long ones are made once, when
// first asked for, and shared by all clients.
type edition struct {
	version string
	index   func() *hosttab.Index
	lists   map[string]func() []byte // by request
}

func newEdition(t *hosttab.Table, version string, reader convert.Reader) *edition {
	shortestList := 0
	if reader == convert.ReaderTOPS20 {
		shortestList = shortestTOPS20Reply
	}
	if reader != "" {
		version += "-" + string(reader) // A client must fetch again when the reader changes.
	}
	list := func(pick func(e *hosttab.Entry) bool) func() []byte {
		return sync.OnceValue(func() []byte {
			part := &hosttab.Table{Version: t.Version}
			for _, e := range t.Entries {
				if pick(&e) {
					part.Entries = append(part.Entries, e)
				}
			}
			return framed(part, convert.TableOptions{LineEnd: crlf, Header: true}, shortestList)
		})
	}
	return &edition{
		version: version,
		index:   sync.OnceValue(func() *hosttab.Index { return hosttab.NewIndex(t) }),
		lists: map[string]func() []byte{
			"ALL":        list(func(e *hosttab.Entry) bool { return e.Kind != hosttab.Domain }),
			"DOMAINS":    list(func(e *hosttab.Entry) bool { return e.Kind == hosttab.Domain }),
			"ALL-DOM":    list(func(*hosttab.Entry) bool { return true }),
			"ALL-INGWAY": sync.OnceValue(func() []byte { return internetGateways(t) }),
			"ALL-OLD": list(func(e *hosttab.Entry) bool {
				e.Names = slices.DeleteFunc(slices.Clone(e.Names), func(name string) bool {
					return strings.Contains(name, ".")
				})
				return e.Kind != hosttab.Domain && len(e.Names) > 0
			}),
		},
	}
}

// Every line that we send ends in CRLF: BSD's gettable cuts two bytes off each.
const crlf = "\r\n"

const help = "HELP            this list" + crlf +
	"VERSION         a string that differs for each table" + crlf +
	"HNAME name      the entries with that name" + crlf +
	"HADDR address   the entries with that address" + crlf +
	"ALL             every NET, GATEWAY and HOST" + crlf +
	"ALL-OLD         the same, without domain-style names" + crlf +
	"DOMAINS         the DOMAIN entries" + crlf +
	"ALL-DOM         those and all the rest" + crlf +
	"ALL-INGWAY      the gateways, for TOPS-20" + crlf

// parseRequest returns the command of a request, in upper case, and its argument. RFC 953 lets
// options follow those but defines none, so they are ignored.
func parseRequest(request string) (command, argument string) {
	words := append(strings.Fields(request), "", "", "")
	command, argument = strings.ToUpper(words[0]), words[1]
	if _, isIP := hosttab.ParseAddr(argument); command == "HADDR" && !isIP {
		argument = strings.TrimSpace(argument + " " + words[2]) // It may be one like CHAOS 3150.
	}
	return command, argument
}

// answer writes the reply to one request. ed is nil until there is a table.
func (ed *edition) answer(w io.Writer, request string) error {
	command, argument := parseRequest(request)
	switch {
	case command == "HELP":
		return send(w, help)
	case ed == nil:
		return refuse(w, "TMPSYS", "No table yet, try later")
	case command == "VERSION":
		return send(w, "VERSION: "+ed.version+crlf)
	case command == "HNAME" && argument != "":
		return writeFound(w, ed.index().Name(strings.TrimSuffix(argument, ".")), "NAMNFD", "Name not found")
	case command == "HADDR" && argument != "":
		return writeFound(w, ed.index().Address(argument), "ADRNFD", "Address not found")
	case ed.lists[command] != nil:
		_, err := w.Write(ed.lists[command]())
		return err
	}
	return refuse(w, "ILLCOM", "Illegal command, try HELP")
}

func writeFound(w io.Writer, found []*hosttab.Entry, code, explanation string) error {
	t := new(hosttab.Table)
	for _, e := range found {
		t.Entries = append(t.Entries, *e)
	}
	switch len(found) {
	case 0:
		return refuse(w, code, explanation)
	case 1:
		_, err := convert.Table(w, t, convert.TableOptions{LineEnd: crlf})
		return err
	}
	_, err := w.Write(framed(t, convert.TableOptions{LineEnd: crlf}, 0))
	return err
}

// shortestTOPS20Reply is the size in bytes of one page of text on TOPS-20. From a shorter
// reply its client does not strip BEGIN: and END:, and the system then loads nothing.
const shortestTOPS20Reply = 2560

// framed returns a table between BEGIN: and END:. Comments fill it up to leastSize bytes.
func framed(t *hosttab.Table, opts convert.TableOptions, leastSize int) []byte {
	text := bytes.NewBufferString("BEGIN:" + crlf)
	_, _ = convert.Table(text, t, opts) // Writing to memory cannot fail.
	for text.Len() < leastSize {
		text.WriteString("; This line is padding, because TOPS-20 cannot use a short reply." + crlf)
	}
	text.WriteString("END:" + crlf)
	return text.Bytes()
}

func refuse(w io.Writer, code, explanation string) error {
	return send(w, "ERR : "+code+" : "+explanation+" :"+crlf)
}

func send(w io.Writer, text string) error {
	_, err := io.WriteString(w, text)
	return err
}

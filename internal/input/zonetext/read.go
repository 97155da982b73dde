// Package zonetext reads zone files as BIND does. It leaves the data of each record to miekg/dns,
// and does the rest itself. That library's own reader stops at the first record that it cannot
// parse, and differs from servers on $GENERATE, default TTLs, parentheses and open quotes.
package zonetext

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/miekg/dns"
)

// Options say how to read a zone file.
type Options struct {
	Origin string // with its final dot
	// TTL is for records that the file gives none, if it has no SOA and no $TTL.
	TTL uint32
	// Path names the file in errors, and is where the paths of $INCLUDE start.
	Path string
	// ReadFile, unless nil, returns the text of a file that $INCLUDE names.
	ReadFile func(path string) (string, error)
}

// A Record is a record, with the line that it ends on.
type Record struct {
	dns.RR
	Line int
	// Fault, unless nil, says why its data cannot be read. RR then has only the owner and the type.
	Fault error
}

// An Error is a fault in one line.
type Error struct {
	Path string
	Line int
	Err  error
}

func (e *Error) Error() string {
	if e.Path == "" {
		return fmt.Sprintf("line %d: %v", e.Line, e.Err)
	}
	return fmt.Sprintf("%s: line %d: %v", e.Path, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// ErrNoInclude is the fault of an $INCLUDE line if [Options.ReadFile] is nil.
var ErrNoInclude = errors.New("$INCLUDE is not allowed here")

// Records yields the records of a zone file. An [*Error] ends them, because a line that is not
// understood may change the meaning of those after it. A record whose type is known cannot do
// that, so one with bad data is yielded with its Fault.
func Records(text string, opts Options) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		r := &reader{readFile: opts.ReadFile, defaultTTL: fmt.Sprint(opts.TTL)}
		r.yield = func(record Record) error {
			if !yield(record, nil) {
				return errStopped
			}
			return nil
		}
		err := r.read(text, file{path: opts.Path, origin: opts.Origin})
		if err != nil && !errors.Is(err, errStopped) {
			yield(Record{}, err)
		}
	}
}

var errStopped = errors.New("no more records are wanted")

// A reader has what lasts from one file into those that it includes, and back.
type reader struct {
	yield    func(Record) error
	readFile func(path string) (string, error)

	defaultTTL string
	ttlRule    ttlRule
	generated  int // how many records $GENERATE has made
}

// A ttlRule says where a record with no TTL gets one.
type ttlRule int

const (
	fromOptions    ttlRule = iota
	fromFile               // The file has a $TTL, or an SOA with no TTL, whose minimum then counts as one.
	fromLastRecord         // The SOA has a TTL and no $TTL comes before it, so the rule of RFC 1035 holds.
)

// A file has what is put back after an $INCLUDE.
type file struct {
	path, origin string
	owner        string // of the last record
	depth        int    // of $INCLUDE
}

func (r *reader) read(text string, f file) error {
	for e := range entries(strings.TrimPrefix(text, "\ufeff")) {
		var err error
		switch {
		case e.fault != nil:
			err = e.fault
		case e.hasOwner && strings.HasPrefix(e.words[0], "$"):
			err = r.directive(e, &f)
		default:
			err = r.record(e, &f)
		}
		if _, hasPlace := errors.AsType[*Error](err); hasPlace || errors.Is(err, errStopped) {
			return err
		}
		if err != nil {
			return &Error{Path: f.path, Line: e.line, Err: err}
		}
	}
	return nil
}

func (r *reader) directive(e entry, f *file) error {
	name, arguments := strings.ToUpper(e.words[0]), e.words[1:]
	switch {
	case name == "$ORIGIN" && len(arguments) == 1:
		f.origin = f.absolute(arguments[0])
		if _, isName := dns.IsDomainName(f.origin); !isName {
			return fmt.Errorf("%q is not a domain name", arguments[0])
		}
		return nil
	case name == "$TTL" && len(arguments) == 1:
		r.defaultTTL, r.ttlRule = arguments[0], fromFile
		_, err := parse(".", ". "+arguments[0]+" IN A 0.0.0.0")
		return err
	case name == "$INCLUDE" && (len(arguments) == 1 || len(arguments) == 2):
		return r.include(arguments, *f)
	case name == "$GENERATE" && len(arguments) >= 4:
		return r.generate(e, *f)
	}
	return fmt.Errorf("%q is not a directive with the right number of words", strings.Join(e.words, " "))
}

func (r *reader) include(arguments []string, f file) error {
	const deepest = 8
	if r.readFile == nil {
		return ErrNoInclude
	}
	if f.depth == deepest {
		return errors.New("$INCLUDE is too deeply nested, so a file may include itself")
	}
	path := filepath.FromSlash(strings.Trim(arguments[0], `"`))
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(f.path), path)
	}
	text, err := r.readFile(path)
	if err != nil {
		return err
	}
	f.path, f.depth = path, f.depth+1
	if len(arguments) == 2 {
		f.origin = f.absolute(arguments[1])
	}
	return r.read(text, f)
}

// absolute returns a name in full.
func (f file) absolute(name string) string {
	switch {
	case name == "@":
		return f.origin
	case dns.IsFqdn(name):
		return name
	}
	return name + "." + strings.TrimPrefix(f.origin, ".")
}

// record reads an entry of the form [owner] [TTL] [class] type data.
func (r *reader) record(e entry, f *file) error {
	words := e.words
	if e.hasOwner {
		f.owner, words = f.absolute(words[0]), words[1:]
	}
	if f.owner == "" {
		return errors.New("the record has no name, and none comes before it")
	}
	ttl, class, words := cutTTLAndClass(words)
	if len(words) == 0 {
		return errors.New("the record has no type")
	}
	rrtype, isType := TypeOf(words[0])
	if !isType {
		return fmt.Errorf("%q is not a type of record", words[0])
	}
	if rrtype == dns.TypeLOC {
		words = withWholeAngles(words)
	}

	fields := append([]string{f.owner, cmp.Or(ttl, r.defaultTTL), class}, words...)
	rr, err := parse(f.origin, strings.Join(fields, " "))
	if len(words) == 1 && rrtype != dns.TypeAPL {
		err = errors.New("the record has no data")
	}
	if err != nil && e.isCutOff {
		return err
	}
	if err != nil {
		unknown := &dns.RFC3597{Hdr: dns.RR_Header{Name: f.owner, Rrtype: rrtype, Class: dns.ClassINET}}
		return r.yield(Record{RR: unknown, Line: e.line, Fault: &Error{Path: f.path, Line: e.line, Err: err}})
	}
	r.noteTTL(rr, ttl)
	return r.yield(Record{RR: rr, Line: e.line})
}

// noteTTL follows the rules for the records that have no TTL. written is the one that rr has in the file, or "".
func (r *reader) noteTTL(rr dns.RR, written string) {
	if soa, isSOA := rr.(*dns.SOA); isSOA && r.ttlRule == fromOptions {
		r.ttlRule = fromLastRecord
		if written == "" {
			soa.Hdr.Ttl, r.defaultTTL, r.ttlRule = soa.Minttl, fmt.Sprint(soa.Minttl), fromFile
		}
	}
	if written != "" && r.ttlRule == fromLastRecord {
		r.defaultTTL = written
	}
}

// cutTTLAndClass takes those off the words after an owner. It also takes off the time stamp that Windows adds.
func cutTTLAndClass(words []string) (ttl, class string, rest []string) {
	for ; len(words) > 0; words = words[1:] {
		word := strings.ToUpper(words[0])
		isClass := word != "ANY" && dns.StringToClass[word] != 0 || strings.HasPrefix(word, "CLASS")
		switch {
		case strings.HasPrefix(word, "[AGE:"):
		case '0' <= word[0] && word[0] <= '9' && ttl == "":
			ttl = word
		case isClass && class == "":
			class = word
		default:
			return ttl, cmp.Or(class, "IN"), words
		}
	}
	return ttl, class, nil
}

// otherTypes are the types that servers write and the library does not know.
var otherTypes = map[string]uint16{
	"WKS": 11, "NSAP": 22, "A6": 38, "SINK": 40, "DSYNC": 66, "DOA": 259, "WALLET": 262, "WINS": 65281, "WINSR": 65282,
}

// TypeOf returns the type of record that a word names.
func TypeOf(word string) (rrtype uint16, isType bool) {
	word = strings.ToUpper(word)
	if digits, isNumbered := strings.CutPrefix(word, "TYPE"); isNumbered {
		number, err := strconv.ParseUint(digits, 10, 16)
		return uint16(number), err == nil
	}
	rrtype = cmp.Or(dns.StringToType[word], otherTypes[word])
	return rrtype, rrtype != 0
}

// withWholeAngles adds the seconds that the angles of a LOC record may lack. The library needs them.
func withWholeAngles(words []string) (whole []string) {
	numbers := 0
	for _, word := range words {
		isDirection := len(word) == 1 && strings.ContainsAny(word, "NSEWnsew")
		if isDirection && numbers == 2 {
			whole = append(whole, "0")
		}
		numbers++
		if isDirection || whole == nil {
			numbers = 0
		}
		whole = append(whole, word)
	}
	return whole
}

// parse has the library read one record, which is on one line and has all of its fields.
func parse(origin, text string) (dns.RR, error) {
	// For an IPSECKEY record the library reads one line too many.
	parser := dns.NewZoneParser(strings.NewReader(text+"\n\n"), origin, "")
	rr, ok := parser.Next()
	if !ok {
		cause, _, _ := strings.Cut(fmt.Sprint(parser.Err()), " at line")
		return nil, errors.New(strings.TrimPrefix(cause, "dns: "))
	}
	return rr, nil
}

// Data returns the text of a record after its owner, TTL, class and type.
func Data(rr dns.RR) string {
	fields := strings.SplitN(rr.String(), "\t", 5)
	return fields[len(fields)-1]
}

package sink

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/zonetext"
)

// A userZone is a zone file that a person or another program wrote.
type userZone struct {
	soa         *dns.SOA // nil if it has none
	nameservers []string // of the apex, in lower case
	records     []dns.RR // all the others
	// files has the content of the file, and of each that it includes, by path.
	files map[string][]byte
}

// readUserZone parses a zone file, with its $INCLUDE and $GENERATE lines. ttl is
// for records that the file gives none. After an error, the zone has the records
// that came before the fault.
func readUserZone(path, origin string, ttl time.Duration) (userZone, error) {
	zone := userZone{files: map[string][]byte{}}
	path, err := filepath.Abs(path)
	if err != nil {
		return zone, err
	}
	files := &zoneFS{contents: zone.files, ttl: fmt.Sprint(int64(ttl / time.Second))}
	file, err := files.Open(filepath.ToSlash(path))
	if err != nil {
		return zone, err
	}
	origin = dns.CanonicalName(origin)
	parser := dns.NewZoneParser(file, origin, filepath.ToSlash(path))
	parser.SetDefaultTTL(uint32(ttl / time.Second))
	parser.SetIncludeAllowed(true)
	parser.SetIncludeFS(files)
	for rr, ok := parser.Next(); ok; rr, ok = parser.Next() {
		zone.add(rr, origin)
	}
	if err := parser.Err(); err != nil {
		return zone, errors.New(strings.Replace(err.Error(), "dns: ", "", 1))
	}
	return zone, nil
}

func (z *userZone) add(rr dns.RR, origin string) {
	isApex := dns.CanonicalName(rr.Header().Name) == origin
	if soa, isSOA := rr.(*dns.SOA); isSOA && isApex {
		z.soa = soa
	} else if ns, isNS := rr.(*dns.NS); isNS && isApex {
		z.nameservers = append(z.nameservers, dns.CanonicalName(ns.Ns))
	} else {
		z.records = append(z.records, rr)
	}
}

// A zoneFS gives the zone parser the machine's files, in a form that it reads
// as servers do.
type zoneFS struct {
	contents map[string][]byte // of each file that was opened, by path
	ttl      string            // from the last $TTL line that was seen
}

// Open takes an absolute path. The zone parser strips the first slash from those.
func (z *zoneFS) Open(name string) (fs.File, error) {
	path := filepath.FromSlash(name)
	if !filepath.IsAbs(path) {
		path = string(filepath.Separator) + path
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	content, err := safefile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	z.contents[path] = content

	plain, err := zonetext.ForParser(strings.TrimPrefix(string(content), "\ufeff"))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var text strings.Builder
	for line := range strings.Lines(plain) {
		text.WriteString(z.withTTL(line))
	}
	return openFile{strings.NewReader(text.String()), info}, nil
}

// withTTL adds the current TTL to a $GENERATE line that has none. The parser
// would give its records an hour, whatever $TTL says.
func (z *zoneFS) withTTL(line string) string {
	if !strings.HasPrefix(line, "$") {
		return line
	}
	words := strings.Fields(line)
	if len(words) > 1 && strings.EqualFold(words[0], "$TTL") {
		z.ttl, _, _ = strings.Cut(words[1], ";")
	}
	// The form is: $GENERATE range owner [ttl] [class] type data.
	if len(words) < 5 || !strings.EqualFold(words[0], "$GENERATE") {
		return line
	}
	isTTL := func(word string) bool { return '0' <= word[0] && word[0] <= '9' }
	if isTTL(words[3]) || strings.EqualFold(words[3], "IN") && isTTL(words[4]) {
		return line
	}
	end := 0 // The TTL goes after the third word.
	for _, word := range words[:3] {
		end += strings.Index(line[end:], word) + len(word)
	}
	return line[:end] + " " + z.ttl + line[end:]
}

// An openFile is a file that has been read into memory.
type openFile struct {
	*strings.Reader
	info fs.FileInfo
}

func (f openFile) Stat() (fs.FileInfo, error) { return f.info, nil }

func (openFile) Close() error { return nil }

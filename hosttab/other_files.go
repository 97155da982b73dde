package hosttab

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const whatIsRead = "hostsync reads hosts files (an address, then its names, on each line), sheets with a header, " +
	"zone files, HOSTS.TXT and its own JSON"

// ErrLooksLikeBlockList is in the error of [Parse] for a text that is no host table, and
// that it would read as a [BlockList].
var ErrLooksLikeBlockList = errors.New(`if its names are to be blocked, use --block, or "block" in a config`)

var (
	errIsNotRead = errors.New(whatIsRead)
	errUseNames  = errors.New("to block its names, use the publisher's list of bare names (domains) as the block list")
)

// A kindOfFile is a file that people offer as a table.
type kindOfFile struct {
	what    string
	pattern string // that most of its lines match
	advice  error
}

func (k kindOfFile) err() error {
	return fmt.Errorf("this seems to be %s, and not a host table; %w", k.what, k.advice)
}

var (
	filterList = kindOfFile{"an ad blocker's filter list", `^(\|\||@@|!)|#[@$?%]*#`, ErrLooksLikeBlockList}
	// blockLists are read if the user asks for that.
	blockLists = []kindOfFile{
		filterList,
		{
			"a list of domains with no addresses",
			`^[\w-]+(\.[\w-]+)*\.[A-Za-z][\w-]*\.?(\s+#.*)?$`, ErrLooksLikeBlockList,
		},
	}
	// resolverLists are block lists in the syntax of one program.
	resolverLists = []kindOfFile{
		{"a response policy zone (RPZ)", `(?i)\sCNAME\s+(\*?\.|rpz-[a-z-]+\.)\s*(;.*)?$`, errUseNames},
		{"a list for Unbound", `^(server:\s*$|local-(zone|data|data-ptr):)`, errUseNames},
		{"a block list for dnsmasq", `^(address|local|server)=/\S+/(0\.0\.0\.0|127\.0\.0\.1|::1?|#)?$`, errUseNames},
	}
	otherKindsOfFile = []kindOfFile{
		{
			"a DHCP server's leases",
			`^(lease \S+ \{|(starts|ends|cltt|tstp) |(next |rewind )?binding state|hardware ethernet|` +
				`client-hostname|uid |\}$|\d{9,} \S+ \S+ \S+ \S+$)`,
			errIsNotRead,
		},
		{"a config of dnsmasq", `^[a-z][a-z0-9-]*=\S|^(domain-needed|bogus-priv|no-resolv|expand-hosts)$`,
			errIsNotRead},
		{"a list of wildcards", `^\*?\.[\w-]+(\.[\w-]+)*$`, errUseNames},
		{"a config, which goes after -c", `^(- |[a-z_]+:( |$))`, errIsNotRead},
	}
)

// sampleLines returns the first lines of a text that are neither empty nor comments.
func sampleLines(text string) (sample []string) {
	const enough = 200
	for line := range strings.Lines(text) {
		line = strings.Trim(line, " \r\n")
		if strings.TrimSpace(line) != "" && line[0] != '#' && !strings.HasPrefix(line, "; ") && len(line) < 4096 {
			sample = append(sample, line)
		}
		if len(sample) == enough {
			break
		}
	}
	return sample
}

// recognise returns an error that says what a text seems to be, if most of its lines are those
// of one of some kinds.
func recognise(text string, kinds []kindOfFile) error {
	// A short zone has more lines in its head than after it.
	headOfZone := regexp.MustCompile(`(?i)^[$;]|(^|\s)(SOA|NS)\s|^(\s*\d+[smhdw]?)*\s*\)?\s*(;.*)?$`)
	sample := slices.DeleteFunc(sampleLines(text), headOfZone.MatchString)
	for _, kind := range kinds {
		pattern, matches := regexp.MustCompile(kind.pattern), 0
		for _, line := range sample {
			if pattern.MatchString(strings.TrimSpace(line)) {
				matches++
			}
		}
		if 2*matches > len(sample) {
			return kind.err()
		}
	}
	return nil
}

// recogniseResolverList is recognise for the block lists that other programs read. It must come
// before any reader, because an RPZ would pass for a zone.
func recogniseResolverList(text string) error { return recognise(text, resolverLists) }

// recogniseOtherFile returns an error that says what a text seems to be, if most of
// its lines are those of something that is no table.
func recogniseOtherFile(text string) error {
	if err := recognise(text, slices.Concat(otherKindsOfFile, blockLists)); err != nil {
		return err
	}
	if titles, isSheet := firstRowOfSheet(text); isSheet {
		return errNoHeader(titles)
	}
	return nil
}

// firstRowOfSheet reports whether most lines of a text have the same number of
// cells, and returns the first of those.
func firstRowOfSheet(text string) (cells []string, isSheet bool) {
	sample := sampleLines(text)
	if len(sample) < 2 {
		return nil, false
	}
	for _, separator := range "\t,;|" {
		width := len(splitRow(sample[len(sample)-1], separator))
		rows := slices.DeleteFunc(slices.Clone(sample), func(line string) bool {
			return len(splitRow(line, separator)) != width
		})
		if width > 1 && len(rows) > 1 && 2*len(rows) > len(sample) {
			return splitRow(rows[0], separator), true
		}
	}
	return nil, false
}

// checkNotASheet fails if what reads as a hosts file is really a sheet with tabs,
// whose header was not understood. Its other columns would pass for names.
func checkNotASheet(text string) error {
	titles, isSheet := firstRowOfSheet(text)
	if !isSheet || len(titles) < 3 {
		return nil
	}
	startsWithLetter := titles[0] != "" && classes[titles[0][0]] == letter
	if startsWithLetter && !strings.Contains(titles[0], ":") {
		return errNoHeader(titles)
	}
	return nil
}

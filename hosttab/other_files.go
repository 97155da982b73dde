package hosttab

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const whatIsRead = "hostsync reads hosts files (an address, then its names, on each line), sheets (CSV or .xlsx), " +
	"zone files, HOSTS.TXT and its own JSON"

// ErrLooksLikeBlockList is in the error of [Parse] for a text that is no host table, and
// that it would read as a [BlockList].
var ErrLooksLikeBlockList = errors.New(`if its names are to be blocked, use --block, or "block" in a config`)

var (
	errIsNotRead  = errors.New(whatIsRead)
	errUseAnsible = errors.New("have Ansible write a hosts file from a template, and give that")
	errUseNames   = errors.New("to block its names, use the publisher's list of bare names (domains) as the block list")
)

// A kindOfFile is a file that people offer as a table.
type kindOfFile struct {
	what string
	// mostLines is a pattern that most of its lines match, and sign one that only such a file has near its start.
	mostLines, sign string
	advice          error
}

func (k kindOfFile) err() error {
	return fmt.Errorf("this seems to be %s, and not a host table; %w", k.what, k.advice)
}

var filterList = kindOfFile{
	what: "an ad blocker's filter list", mostLines: `^(\|\||@@|!)|#[@$?%]*#`, advice: ErrLooksLikeBlockList,
}

// blockLists are read if the user asks for that.
var blockLists = []kindOfFile{filterList, {
	what:      "a list of domains with no addresses",
	mostLines: `^[\w-]+(\.[\w-]+)*\.[A-Za-z][\w-]*\.?(\s+#.*)?$`,
	advice:    ErrLooksLikeBlockList,
}}

// resolverLists are block lists in the syntax of one program.
var resolverLists = []kindOfFile{{
	what:      "a response policy zone (RPZ)",
	mostLines: `(?i)\sCNAME\s+(\*?\.|rpz-[a-z-]+\.)\s*(;.*)?$`,
	advice:    errUseNames,
}, {
	what:      "a list for Unbound",
	mostLines: `^(server:\s*$|local-(zone|data|data-ptr):)`,
	advice:    errUseNames,
}, {
	what:      "a block list for dnsmasq",
	mostLines: `^(address|local|server)=/\S+/(0\.0\.0\.0|127\.0\.0\.1|::1?|#)?$`,
	advice:    errUseNames,
}}

var otherKindsOfFile = []kindOfFile{{
	what:   "a Git LFS pointer",
	sign:   `\Aversion https://git-lfs\.`,
	advice: errors.New(`use the URL that downloads the file itself, or run "git lfs pull"`),
}, {
	what:   "a JSON array",
	sign:   `\A\s*\[\s*[\]\[{"]`,
	advice: errors.New("turn it into a sheet with a row for each host, as jq's @csv can"),
}, {
	what:   "a config",
	sign:   `(?m)^(sources|sinks):`,
	advice: errors.New("a config goes after -c"),
}, {
	what:   "an Ansible inventory",
	sign:   `(?m)^[\w.:\[\]-]+\s+(\w+=\S*\s+)*ansible_\w+=|^\s*ansible_\w+:|^all:\s*$|^\[[\w-]+:(vars|children)\]`,
	advice: errUseAnsible,
}, {
	what:   "an Ansible inventory, or another file with [sections]",
	sign:   `\A\s*\[[\w-]+\]\s*\n[^,;\t]*\z`,
	advice: errUseAnsible,
}, {
	what:   "the config of a DHCP server (dhcpd.conf)",
	sign:   `(?m)^\s*(subnet6? \S+ (netmask \S+ *)?\{|host \S+\s*\{|fixed-address6? )`,
	advice: errors.New("list its fixed addresses in a hosts file or a sheet, and give that"),
}, {
	what: "a DHCP server's leases",
	mostLines: `^(lease \S+ \{|(starts|ends|cltt|tstp) |(next |rewind )?binding state|hardware ethernet|` +
		`client-hostname|uid |\}$|\d{9,} \S+ \S+ \S+ \S+$)`,
	advice: errIsNotRead,
}, {
	what:      "a config of dnsmasq",
	mostLines: `^[a-z][a-z0-9-]*=\S|^(domain-needed|bogus-priv|no-resolv|expand-hosts)$`,
	advice:    errIsNotRead,
}, {
	what:   "a config of SSH",
	sign:   `(?mi)^Host \S.*\n(.*\n)*?\s*HostName \S`,
	advice: errIsNotRead,
}, {
	what:      "a list of wildcards",
	mostLines: `^\*?\.[\w-]+(\.[\w-]+)*$`,
	advice:    errUseNames,
}, {
	what:      "YAML",
	mostLines: `^(- |[a-z_][\w.-]*:( |$))`,
	advice:    errIsNotRead,
}}

// checkMayBeATable fails for the texts that a reader would take, and get wrong.
func checkMayBeATable(text string, opts Options) error {
	if number := lineOfMergeMark(text); number > 0 && !opts.Legacy {
		return fmt.Errorf("line %d: this is the mark of an unfinished merge, so the file may have two versions "+
			"of some hosts; finish the merge", number)
	}
	if opts.Format == "" && hasAdblockHeader(text) {
		return filterList.err()
	}
	if opts.Format == "" || opts.Format == BlockList {
		return recognise(text, resolverLists)
	}
	return nil
}

// lineOfMergeMark returns the number of the first line that a version control system has left
// around a conflict, or 0. A line of = alone may be a ruled one.
func lineOfMergeMark(text string) int {
	for _, mark := range []string{"<<<<<<< ", ">>>>>>> "} {
		if strings.HasPrefix(text, mark) {
			return 1
		}
		if !strings.Contains(text, mark[:1]) {
			continue // That is far quicker to find out, because every line has a line end.
		}
		if i := strings.Index(text, "\n"+mark); i >= 0 {
			return strings.Count(text[:i], "\n") + 2
		}
	}
	return 0
}

// checkIsATable fails if a text that has been read is another kind of file. One error
// that names that kind is more helpful than an error for each line.
func (b *builder) checkIsATable(text string, format Format, isDetected bool) error {
	if format.IsRules() {
		return b.checkIsAListOfRules(text, format)
	}
	isMostlyFaults := b.strayLines+b.unreadable > len(b.entries)
	hasFailed := len(b.entries) == 0 && (b.refusal != nil || len(b.diagnostics) > 0)
	// Many configs can pass for a sheet, with an address between two commas or blanks.
	isInDoubt := isDetected && (isMostlyFaults || format == CSV)
	if !hasFailed && !isInDoubt {
		return nil
	}
	if err := recognise(text, slices.Concat(otherKindsOfFile, blockLists)); err != nil {
		return err
	}
	if format == CSV || format == JSON || format == Zone {
		return nil
	}
	for _, separator := range strings.TrimSuffix(separators, " ") {
		if _, isSheet := firstRowOfSheet(text, separator); isSheet && b.strayLines > len(b.entries) &&
			b.refusal == nil {
			return errNoAddresses
		}
	}
	const manyLines = 20
	if len(b.entries) > 0 && b.strayLines > manyLines && b.strayLines > 10*len(b.entries) {
		return fmt.Errorf("%d lines are no entries and only %d are, so this seems to be no host table; "+
			"if it is one, set from to %s", b.strayLines, len(b.entries), format)
	}
	return nil
}

// sampleSize is how many lines are enough to tell what a text is.
const sampleSize = 200

// sampleLines returns the first lines of a text that are neither empty nor comments.
func sampleLines(text string) (sample []string) {
	for line := range strings.Lines(text) {
		line = strings.Trim(line, " \r\n")
		if strings.TrimSpace(line) != "" && line[0] != '#' && !strings.HasPrefix(line, "; ") && len(line) < 4096 {
			sample = append(sample, line)
		}
		if len(sample) == sampleSize {
			break
		}
	}
	return sample
}

// recognise returns an error that says what a text seems to be, if that is one of some kinds.
func recognise(text string, kinds []kindOfFile) error {
	sample := sampleLines(text)
	start := strings.Join(sample, "\n")
	if len(sample) == 0 || len(text) > 0 && text[0] == '[' {
		start = text[:min(len(text), 16<<10)] // JSON may be one long line, which a sample leaves out.
	}
	// A short zone has more lines in its head than after it.
	headOfZone := regexp.MustCompile(`(?i)^[$;]|(^|\s)(SOA|NS)\s|^(\s*\d+[smhdw]?)*\s*\)?\s*(;.*)?$`)
	sample = slices.DeleteFunc(sample, headOfZone.MatchString)
	for _, kind := range kinds {
		if kind.sign != "" && regexp.MustCompile(kind.sign).MatchString(start) {
			return kind.err()
		}
		if kind.mostLines != "" && mostMatch(sample, regexp.MustCompile(kind.mostLines)) {
			return kind.err()
		}
	}
	return nil
}

func mostMatch(sample []string, pattern *regexp.Regexp) bool {
	matches := 0
	for _, line := range sample {
		if pattern.MatchString(strings.TrimSpace(line)) {
			matches++
		}
	}
	return 2*matches > len(sample)
}

package hosttab

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const whatIsRead = "hostsync reads hosts files (an address, then its names, on each line), sheets with a header, " +
	"zone files, HOSTS.TXT and its own JSON"

// otherKindsOfFile are files that people offer as a table, with what their lines look like.
var otherKindsOfFile = []struct{ what, pattern string }{
	{"a DHCP server's leases",
		`^(lease \S+ \{|(starts|ends|cltt|tstp) |(next |rewind )?binding state|hardware ethernet|` +
			`client-hostname|uid |\}$|\d{9,} \S+ \S+ \S+ \S+$)`},
	{"a config of dnsmasq", `^[a-z][a-z0-9-]*=\S|^(domain-needed|bogus-priv|no-resolv|expand-hosts)$`},
	{"an ad blocker's filter list", `^(\|\||@@|!|\[Adblock)`},
	{"a list of domains with no addresses", `^(\*\.)?[\w-]+(\.[\w-]+)*\.[A-Za-z][\w-]*\.?$`},
	{"a config, which goes after -c", `^(- |[a-z_]+:( |$))`},
}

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

// recogniseOtherFile returns an error that says what a text seems to be, if most of
// its lines are those of something that is no table.
func recogniseOtherFile(text string) error {
	sample := sampleLines(text)
	for _, kind := range otherKindsOfFile {
		pattern, matches := regexp.MustCompile(kind.pattern), 0
		for _, line := range sample {
			if pattern.MatchString(strings.TrimSpace(line)) {
				matches++
			}
		}
		if 2*matches > len(sample) {
			return fmt.Errorf("this seems to be %s, and not a host table; %s", kind.what, whatIsRead)
		}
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

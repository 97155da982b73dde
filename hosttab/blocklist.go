package hosttab

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/tables/glob"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// This file reads block lists and allow lists. Each line may be a hosts line, a bare name or an
// Adblock rule, whatever the other lines are.

// blockedAddrs is what every entry of a block list has.
var blockedAddrs = []netip.Addr{netip.IPv4Unspecified()}

// A ruleReader reads a part of a block list or an allow list.
type ruleReader struct {
	*builder
	allows bool
	// isFilterList says that the list is written for ad blockers, to which nearly any word is a rule.
	isFilterList bool
}

func readBlockList(b *builder, text string) { readRules(b, text, false) }

func readAllowList(b *builder, text string) { readRules(b, text, true) }

func readRules(b *builder, text string, allows bool) {
	isFilterList := hasAdblockHeader(text) || strings.HasPrefix(text, "||") || strings.Contains(text, "\n||")
	anyLine := func(string) bool { return true }
	b.readParts(split(text, b.partsFor(len(text)), anyLine), 1, func(p part) {
		r := ruleReader{builder: p.builder, allows: allows, isFilterList: isFilterList}
		// What a # means depends on the form of the line, so no comment is cut off here.
		for l := range lines(p.text, p.firstLine, noCommentMark) {
			if l.text != "" && r.refusal == nil {
				r.readLine(l)
			}
		}
	})
}

func (r ruleReader) readLine(l line) {
	r.moveTo(l)
	r.start = l.place()
	first, rest := l.cutWord()
	second, _ := rest.cutWord()
	isAlone := second.text == "" || startsRemark(second.text)
	switch {
	case isRemarkLine(l.text):
	case first.text[0] == '|', strings.HasPrefix(first.text, "@@"):
		r.readAdblockRule(first, isAlone)
	case !isAlone && isAddressOfLine(first.text, second.text):
		r.readHostsLine(l, first, rest)
	case isAboutAPage(first.text), r.isFilterList && first.text[0] == '/':
		r.passOver(l.token)
	case isAlone:
		r.readBareName(l, first)
	default:
		r.reportUnreadable(l, "is not a name, a hosts line or an Adblock rule")
	}
}

// isRemarkLine reports whether a line is a comment, or a header such as [Adblock Plus 2.0].
func isRemarkLine(line string) bool {
	isHeader := line[0] == '[' && line[len(line)-1] == ']'
	return isHeader || strings.IndexByte("#!;", line[0]) >= 0 || strings.HasPrefix(line, "//")
}

func startsRemark(word string) bool { return word[0] == '#' || startsComment(word) }

// isAddressOfLine reports whether a word is the address of a hosts line, given the next word.
func isAddressOfLine(word, next string) bool {
	withoutZone, _, _ := strings.Cut(word, "%")
	if _, ok := ParseAddr(withoutZone); ok {
		return true
	}
	// Without a dot in the name, the line may be a server's "0 results".
	addr, ok := parseShortAddr(word)
	return ok && special.IsSinkhole(addr) && (hasDot(token{text: next}) || special.IsStockName(next))
}

func hasDot(name token) bool { return strings.Contains(strings.Trim(name.text, "."), ".") }

func (r ruleReader) readHostsLine(l line, address, rest token) {
	var room [1]token
	names := room[:0]
	rest.text, _, _ = strings.Cut(rest.text, "#")
	rest.text, _, _ = strings.Cut(rest.text, ";")
	for word := range rest.words() {
		if startsComment(word.text) {
			break
		}
		if !isInHeaders(word.text) {
			names = append(names, word)
		}
	}
	addr, ok := ParseAddr(address.text)
	if !ok {
		addr, _ = parseShortAddr(address.text)
	}
	switch {
	case len(names) == 0:
	case len(names) > 1 && !slices.ContainsFunc(names, hasDot):
		r.reportUnreadable(l, "seems to be a sentence, and not a hosts line")
	case !special.IsSinkhole(addr.Unmap()):
		r.reportError(address, quote(l.text)+" gives a name an address, which this kind of list cannot do; "+
			"it is left out")
	default:
		for _, name := range names {
			if !r.allows && len(names) > 1 && !hasDot(name) {
				r.reportError(name, quote(name.text)+" has no dot, so it may be part of a remark; it is left out")
			} else {
				r.readName(name)
			}
		}
	}
}

// isInHeaders reports whether a name is one of those that lists in the form of a hosts file start
// with, so that they can replace the system's file.
func isInHeaders(name string) bool {
	if !special.IsStockName(name) {
		return name == "0.0.0.0"
	}
	return !strings.Contains(name, ".") || strings.Contains(strings.ToLower(name), ".localdomain")
}

func (r ruleReader) readBareName(l line, word token) {
	if end := strings.IndexByte(word.text, '#'); end >= 0 {
		word.text = word.text[:end]
	}
	_, isAddress := ParseAddr(word.text)
	name, fault := ruleName(word.text)
	switch {
	case isInHeaders(word.text):
	case isAddress: // Lists of malware have many.
		r.warnOnce("address", word, quote(word.text)+" is an address and not a name, so it is left out")
	case r.isFilterList && strings.IndexAny(word.text, "-_") == 0: // It is the end of a URL, as -ads.js is.
		r.passOver(word)
	case fault == "" && (hasDot(token{text: name}) || r.allows && strings.Contains(name, "*")):
		r.add(word, name)
	case r.allows && word.text[0] == '.', r.isFilterList, strings.ContainsAny(word.text, "/^$*|"):
		r.passOver(word)
	case fault == "":
		r.reportUnreadable(l, "has no dot, so it may be just a word (if it is a name, write ||"+name+"^)")
	default:
		r.reportUnreadable(l, fault)
	}
}

// readName reads one name of a hosts line.
func (r ruleReader) readName(word token) {
	name, fault := ruleName(word.text)
	if fault != "" {
		r.unreadable++
		r.reportError(word, fmt.Sprintf("name %s %s; it is left out", quote(word.text), fault))
		return
	}
	r.add(word, name)
}

// ruleName returns a name or a glob as entries have it, or else says what is wrong with it.
func ruleName(text string) (name, fault string) {
	name = strings.TrimSuffix(text, ".")
	if parent, ok := strings.CutPrefix(name, "*."); ok {
		name = "*." + toASCII(token{text: parent}).text
	} else {
		name = toASCII(token{text: name}).text
	}
	plain := name
	if glob.HasWildcard(name) {
		plain = strings.NewReplacer("*", "x", "?", "x").Replace(name)
	}
	severity, fault := faultOfName(plain)
	switch {
	case severity == Error:
		return "", fault
	case consistsOf(plain[strings.LastIndexByte(plain, '.')+1:], digit):
		return "", "ends in a number, as no name does"
	case !fitsInDNS(plain):
		return "", "is longer than DNS allows"
	}
	return name, ""
}

// add makes an entry of a name or a glob.
func (r ruleReader) add(word token, name string) {
	addrs := blockedAddrs
	switch {
	case r.allows:
		addrs = nil
	case glob.HasWildcard(name):
		r.passOver(word)
		return
	case special.IsStockName(name):
		r.warnOnce("stock", word, quote(name)+" is a name that systems define for themselves, so it is left out")
		return
	}
	r.names = append(r.names[:0], name)
	names := r.nameSlab.store(r.names, len(r.entries), r.expected)
	r.entries = append(r.entries, Entry{Kind: Host, Line: r.start.line, Names: names, Addrs: addrs})
}

// passOver counts a rule that no list of names can carry out without going further than it asks.
// In an allow list each is named, because someone is waiting for it to work.
func (r ruleReader) passOver(rule token) {
	if r.allows {
		r.reportError(rule, quote(rule.text)+" is not a rule for one whole name, so it is left out; "+
			"write the name alone, or *.NAME for its subdomains")
		return
	}
	r.warnOnce("rule", rule, quote(rule.text)+" is not a rule for one whole name, so it is left out")
}

func (r ruleReader) reportUnreadable(l line, fault string) {
	r.strayLines++
	r.unreadable++
	r.report(l.place(), Error, quote(l.text)+" "+fault+"; it is left out")
}

// finishRules drops the names that a list repeats, and those that its own exceptions cover.
func (b *builder) finishRules() {
	ix := NewIndex(&Table{Entries: b.entries})
	isRepeat := make([]bool, len(b.entries))
	for _, head := range ix.byName.Shared() {
		for id := range ix.byName.Chain(ix.byName.Next(head)) {
			isRepeat[ix.owner[id]] = true
		}
	}
	exceptions := glob.NewSet(slices.Concat(b.exceptions, b.withdrawn))
	kept := b.entries[:0]
	for i, e := range b.entries {
		if !isRepeat[i] && (exceptions.IsEmpty() || !exceptions.Match(e.Name())) {
			kept = append(kept, e)
		}
	}
	b.entries = kept
}

// checkIsAListOfRules fails if a text has no rule that can be used, or if most of it is something else.
// It gives one error, because an error for each line of an error page would be of no help.
func (b *builder) checkIsAListOfRules(text string, format Format) error {
	if len(b.diagnostics) == 0 || len(b.entries) > 0 && len(b.entries) >= b.strayLines {
		return nil
	}
	if err := recognise(text, otherKindsOfFile); err != nil && format == BlockList {
		return err
	}
	first := slices.MinFunc(b.diagnostics, func(x, y Diagnostic) int { return x.Line - y.Line })
	if i := slices.IndexFunc(b.diagnostics, func(d Diagnostic) bool { return d.Severity == Error }); i >= 0 {
		first = b.diagnostics[i]
	}
	if format == AllowList {
		return fmt.Errorf("this is not a list of names: line %d: %s", first.Line, first.Message)
	}
	return fmt.Errorf("this is not a list of names: line %d: %s; use a list whose lines are like "+
		"ads.example, 0.0.0.0 ads.example or ||ads.example^", first.Line, first.Message)
}

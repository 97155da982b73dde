package web

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/filter"
	"github.com/hostsync/hostsync/internal/tables/glob"
)

// A query is what someone has typed into the search field.
type query struct {
	// text is in lower case, and an address is in its usual spelling.
	text string
	// prefix is valid if the text is an IP address, the start of one, or a prefix.
	prefix netip.Prefix
	// glob is set if isGlob is.
	glob   glob.Glob
	isGlob bool
}

func parseQuery(typed string) query {
	text := strings.ToLower(filter.TypedName(typed))
	if addr, ok := hosttab.ParseAddr(text); ok {
		return query{text: addr.String(), prefix: netip.PrefixFrom(addr, addr.BitLen())}
	}
	if prefix, err := netip.ParsePrefix(text); err == nil {
		return query{text: text, prefix: prefix.Masked()}
	}
	// The start of an address, such as 192.0.2, stands for all that start so.
	if dots := strings.Count(text, "."); dots == 1 || dots == 2 {
		if addr, ok := hosttab.ParseAddr(text + strings.Repeat(".0", 3-dots)); ok {
			return query{text: text, prefix: netip.PrefixFrom(addr, 8*(dots+1))}
		}
	}
	return query{text: text, glob: glob.New(text), isGlob: strings.ContainsAny(text, "*?[")}
}

// How well an entry matches a query.
const (
	noMatch = iota
	partialMatch
	exactMatch
)

func (q query) match(e *hosttab.Entry) int {
	if q.prefix.IsValid() && slices.ContainsFunc(e.Addrs, q.prefix.Contains) {
		return exactMatch
	}
	if q.prefix.IsSingleIP() {
		return noMatch
	}
	if strings.Contains(q.text, " ") { // Only an address such as CHAOS 3150 has a blank.
		isIt := func(address string) bool { return strings.EqualFold(address, q.text) }
		if slices.ContainsFunc(e.Details().OtherAddrs, isIt) {
			return exactMatch
		}
		return noMatch
	}
	best := noMatch
	for _, name := range e.Names {
		best = max(best, q.matchName(name))
	}
	return best
}

func (q query) matchName(name string) int {
	switch {
	case q.isGlob && q.glob.Match(name):
		return partialMatch
	case q.isGlob, !strings.Contains(strings.ToLower(name), q.text):
		return noMatch
	case len(name) == len(q.text):
		return exactMatch
	}
	return partialMatch
}

// count returns how many entries match exactly, and how many in part. Like search it reads the
// whole table, which is quick enough and needs no index in memory.
func (q query) count(table *hosttab.Table) (exact, partial int) {
	for i := range table.Entries {
		switch q.match(&table.Entries[i]) {
		case exactMatch:
			exact++
		case partialMatch:
			partial++
		}
	}
	return exact, partial
}

// search returns the indexes of the entries on one page of the matches. The exact ones come first,
// and there are that many.
func (q query) search(table *hosttab.Table, exact int, page pager) []int {
	found, left := make([]int, page.Last-page.First+1), page.Last-page.First+1
	last := map[int]int{exactMatch: 0, partialMatch: exact} // the number of the last match of each sort
	for i := 0; i < len(table.Entries) && left > 0; i++ {
		match := q.match(&table.Entries[i])
		if match == noMatch {
			continue
		}
		last[match]++
		if number := last[match]; number >= page.First && number <= page.Last {
			found[number-page.First] = i
			left--
		}
	}
	return found
}

// namesOneThing reports whether the query may be one name or one address, and so have a past.
func (q query) namesOneThing() bool {
	return !q.isGlob && (!q.prefix.IsValid() || q.prefix.IsSingleIP())
}

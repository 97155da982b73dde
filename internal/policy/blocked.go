package policy

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/delta"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// A group is a part of a table's names whose loss is judged by itself. A large block list
// would otherwise hide the loss of every real host beside it.
type group int

const (
	hostNames group = iota
	blockedNames
	allowedNames // of an allow list
	groupCount
)

func (g group) noun() string { return [...]string{"names", "blocked names", "allowed names"}[g] }

// fate says what becomes of a name that is lost.
func (g group) fate() string {
	return [...]string{"vanish or move", "be unblocked", "no longer be allowed"}[g]
}

// A grouping returns the group of one name of a host or gateway.
type grouping func(e *hosttab.Entry, name string) group

func groupsIn(t *hosttab.Table) grouping { return groupsBefore(delta.Delta{Rest: t}) }

// groupsBefore returns the grouping of the earlier table of a delta.
func groupsBefore(d delta.Delta) grouping {
	t := d.Rest
	isBlocked := hosttab.BlockedIn(t)
	// Names such as localhost are only the header of a block list, and not a few hosts beside it.
	isMostlyBlocked := sync.OnceValue(func() bool {
		balance := d.Common
		for i := range t.Entries {
			if e := &t.Entries[i]; special.AreSinkholes(e.Addrs) {
				balance += len(e.Names)
			} else {
				balance -= len(e.Names)
			}
		}
		return balance > 0
	})
	return func(e *hosttab.Entry, name string) group {
		switch {
		case e.IsAllowRule():
			return allowedNames
		case isBlocked(e, name), special.IsStockName(name) && isMostlyBlocked():
			return blockedNames
		}
		return hostNames
	}
}

// staysBlocked reports whether a name that some entries send nowhere is still sent nowhere by
// others, for IPv4 if it was and for IPv6 if it was. Which address does that makes no difference.
func staysBlocked(olds, news []*hosttab.Entry) bool {
	has := func(entries []*hosttab.Entry, isOfFamily func(netip.Addr) bool) bool {
		return slices.ContainsFunc(entries,
			func(e *hosttab.Entry) bool { return slices.ContainsFunc(e.Addrs, isOfFamily) })
	}
	losesIPv4 := has(olds, netip.Addr.Is4) && !has(news, netip.Addr.Is4)
	losesIPv6 := has(olds, netip.Addr.Is6) && !has(news, netip.Addr.Is6)
	return !losesIPv4 && !losesIPv6
}

func leadNowhere(entries []*hosttab.Entry) bool {
	return !slices.ContainsFunc(entries, func(e *hosttab.Entry) bool { return !special.AreSinkholes(e.Addrs) })
}

// judgeRedirects returns a reason to hold a table that has only blocked names so far, and would now
// send one to an address. Nobody reads the changes to such a list, and it could name a bank.
func judgeRedirects(d delta.Delta) string {
	var redirects []*hosttab.Entry
	for _, c := range d.Changes {
		if c.New != nil && redirectOf(c.New).IsValid() {
			redirects = append(redirects, c.New)
		}
	}
	if len(redirects) == 0 || !onlyBlocks(d.Earlier()) {
		return ""
	}
	const mostNames = 3
	first := redirects[0]
	names := strings.ToLower(strings.Join(first.Names[:min(len(first.Names), mostNames)], " "))
	reason := fmt.Sprintf(`"%s %s" at line %d gives a name an address, and the list has only blocked names so far`,
		redirectOf(first), names, first.Line)
	if len(redirects) > 1 {
		reason += fmt.Sprintf(" (and %d more like it)", len(redirects)-1)
	}
	return reason
}

// judgeTopLevelDomains returns a reason to hold a block list that gains its first name with no dot. Where
// subdomains are blocked, one cut-off line such as ||com^ would take most of the Internet away.
func judgeTopLevelDomains(d delta.Delta) string {
	changes := d.Changes
	hasNoDot := func(e hosttab.Entry) bool { return !strings.Contains(e.Name(), ".") }
	i := slices.IndexFunc(changes, func(c hosttab.Change) bool { return c.New != nil && hasNoDot(*c.New) })
	if i < 0 || slices.ContainsFunc(d.Earlier().Entries, hasNoDot) {
		return ""
	}
	return fmt.Sprintf("line %d blocks %q, which may be a whole top-level domain, and the list has had none so far",
		changes[i].New.Line, changes[i].New.Name())
}

// redirectOf returns an address to which an entry really sends its names, or the zero Addr.
// Lines such as "ff02::1 ip6-allnodes" have none.
func redirectOf(e *hosttab.Entry) netip.Addr {
	for _, addr := range e.Addrs {
		if !e.Kind.IsMachine() || special.IsSinkhole(addr) {
			continue
		}
		if special.IsOrdinary(addr) || slices.ContainsFunc(e.Names, isDistinctive) {
			return addr
		}
	}
	return netip.Addr{}
}

// onlyBlocks reports whether a table has no real host, and enough blocked names to be a block list.
func onlyBlocks(t *hosttab.Table) bool {
	isBlocked, count := hosttab.BlockedIn(t), 0
	for i := range t.Entries {
		e := &t.Entries[i]
		if redirectOf(e).IsValid() {
			return false
		}
		for j := 0; count < fewestNames && j < len(e.Names); j++ {
			if isBlocked(e, e.Names[j]) {
				count++
			}
		}
	}
	return count >= fewestNames
}

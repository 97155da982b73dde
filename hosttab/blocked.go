package hosttab

import (
	"sync"

	"github.com/hostsync/hostsync/internal/tables/hashindex"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// BlockedIn returns a function that reports whether a name of one of t's entries is blocked.
// A name is blocked if all the addresses that the table gives it are unspecified or loopback,
// and it is not a name such as localhost, which systems define for themselves.
//
// The function is safe for concurrent use. The table must not change while it is in use.
func BlockedIn(t *Table) func(e *Entry, name string) bool {
	realHosts := sync.OnceValue(func() *Index {
		hosts := new(Table)
		for i := range t.Entries {
			if e := &t.Entries[i]; e.Kind.IsMachine() && !e.leadsNowhere() {
				hosts.Entries = append(hosts.Entries, *e)
			}
		}
		return NewIndex(hosts)
	})
	return func(e *Entry, name string) bool {
		return e.leadsNowhere() && !special.IsStockName(name) && !realHosts().Has(name)
	}
}

// leadsNowhere reports whether the entry is a host with only unspecified and loopback addresses.
// Its names then have nothing to do with each other.
func (e *Entry) leadsNowhere() bool {
	return e.Kind.IsMachine() && special.AreSinkholes(e.Addrs) && len(e.otherAddrs()) == 0
}

func (e *Entry) withOnlyName(i int) *Entry {
	if len(e.Names) == 1 {
		return e
	}
	alone := *e
	alone.Names = e.Names[i : i+1 : i+1]
	return &alone
}

// IsAllowRule reports whether the entry is a name or a glob of an [AllowList]. No other entry is
// without an address.
func (e *Entry) IsAllowRule() bool { return len(e.Addrs)+len(e.otherAddrs()) == 0 }

// CountBlocked returns the number of distinct names that a table blocks.
func CountBlocked(t *Table) int {
	isBlocked := BlockedIn(t)
	var names []string
	for i := range t.Entries {
		for _, name := range t.Entries[i].Names {
			if isBlocked(&t.Entries[i], name) {
				names = append(names, name)
			}
		}
	}
	set, count := hashindex.OfNames(names), 0
	for i, name := range names {
		if set.Find(name) == int32(i) {
			count++
		}
	}
	return count
}

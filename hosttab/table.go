// Package hosttab reads, searches and compares host tables: the HOSTS.TXT of
// RFC 810 and RFC 952, and the other forms in which people keep one.
//
// Real tables break the RFCs all the time, so [Parse] keeps all that has one
// clear meaning, guesses nothing, and reports all that it leaves out. The
// package touches neither the network nor the file system.
package hosttab

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// A Table is a list of entries, in the order of their source.
type Table struct {
	Version string // as the table's header gives it; may be empty
	Entries []Entry
	// Allowed has names and globs that must not be blocked, such as the exceptions in a block
	// list. No entry blocks them, so they matter only to an output that blocks subdomains too.
	Allowed []string `json:",omitempty"`
}

// Count returns the number of entries of one kind.
func (t *Table) Count(kind Kind) int {
	n := 0
	for i := range t.Entries {
		if t.Entries[i].Kind == kind {
			n++
		}
	}
	return n
}

// Kind says what an entry describes.
type Kind uint8

// The kinds of entry, in the order that RFC 952 gives them in a table.
const (
	Domain Kind = iota + 1 // its addresses are the domain's name servers
	Net
	Gateway
	Host
)

var kindNames = [...]string{Domain: "domain", Net: "net", Gateway: "gateway", Host: "host"}

// keywords has each kind as a table spells it.
var keywords = [...]string{Domain: "DOMAIN", Net: "NET", Gateway: "GATEWAY", Host: "HOST"}

// String returns the kind's keyword in lower case.
func (k Kind) String() string {
	if k < Domain || k > Host {
		return fmt.Sprintf("Kind(%d)", k)
	}
	return kindNames[k]
}

// IsMachine reports whether k is Host or Gateway: the kinds whose names
// resolve to addresses.
func (k Kind) IsMachine() bool { return k == Host || k == Gateway }

// nameSpace returns the kind that stands for k's name space. A net and a host may
// share a name without a clash; a gateway and a host may not.
func (k Kind) nameSpace() Kind {
	if k == Gateway {
		return Host
	}
	return k
}

// kindOf returns the kind that a keyword names, or zero.
func kindOf(word string) Kind {
	for kind := Host; kind >= Domain; kind-- {
		if ascii.EqualFold(word, keywords[kind]) {
			return kind
		}
	}
	return 0
}

// An Entry is one net, gateway, host or domain. Entries share memory with each
// other, so replace a slice in one; never write to its elements.
type Entry struct {
	Kind  Kind
	Line  int32        // where the entry starts in its source; 0 if it has none
	Names []string     // the official name, then the nicknames; never empty
	Addrs []netip.Addr // empty if the entry has other addresses only, or is of an allow list

	// This is behind a pointer because the entries of the largest tables, which are block lists, have none.
	details *storedDetails
}

// Name returns the entry's official name.
func (e *Entry) Name() string { return e.Names[0] }

// Addresses returns every address of the entry as text, IP addresses first.
func (e *Entry) Addresses() []string {
	all := make([]string, len(e.Addrs))
	for i, addr := range e.Addrs {
		all[i] = addr.String()
	}
	return append(all, e.otherAddrs()...)
}

// HijacksLocalhost reports whether name is one that programs trust to mean
// their own machine, and the entry has an address outside loopback. No output
// that resolves names may then give it to the entry.
func (e *Entry) HijacksLocalhost(name string) bool {
	isElsewhere := func(a netip.Addr) bool { return !a.IsLoopback() }
	return special.MeansThisMachine(name) && slices.ContainsFunc(e.Addrs, isElsewhere)
}

// keyword returns the kind as a table spells it.
func (k Kind) keyword() string { return keywords[k] }

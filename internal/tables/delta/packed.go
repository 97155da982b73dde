package delta

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/memory"
	"github.com/hostsync/hostsync/internal/support/parallel"
	"github.com/hostsync/hostsync/internal/tables/hashindex"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// isLone reports whether an entry says only that one name leads nowhere, as nearly every line of a block list
// does. What becomes of such an entry in a merge or a diff depends only on the others with its name.
func isLone(e *hosttab.Entry) bool {
	return e.Kind == hosttab.Host && len(e.Names) == 1 && special.AreSinkholes(e.Addrs) && hasNoDetails(e)
}

func hasNoDetails(e *hosttab.Entry) bool {
	d := e.Details()
	return d.OtherAddrs == nil && d.Machine == "" && d.System == "" && d.Protocols == "" && d.Status == ""
}

// A Packed is a table that waits to be compared with a later one. If it is a block list, it takes less than
// half the memory that the table did.
type Packed struct {
	addrs []netip.Addr // Only the lone entries with these addresses are packed.
	names []string     // of those entries
	lines []int32

	rest hosttab.Table // with the other entries
	// places says how many packed entries come before each of the others.
	places []int
}

// Pack returns a table in packed form. That goes on using the table's text.
func Pack(t *hosttab.Table) Packed {
	p := Packed{rest: *t}
	// An entry from the middle shows what kind of table this is.
	if len(t.Entries) == 0 || !isLone(&t.Entries[len(t.Entries)/2]) {
		return p
	}
	p.addrs = slices.Clone(t.Entries[len(t.Entries)/2].Addrs)
	p.names, p.lines = memory.Make[string](0, len(t.Entries)), memory.Make[int32](0, len(t.Entries))
	p.rest.Entries = nil
	for i := range t.Entries {
		if e := &t.Entries[i]; p.canHold(e) {
			p.names, p.lines = append(p.names, e.Name()), append(p.lines, e.Line)
		} else {
			p.rest.Entries, p.places = append(p.rest.Entries, detached(*e)), append(p.places, len(p.names))
		}
	}
	return p
}

func (p *Packed) canHold(e *hosttab.Entry) bool { return slices.Equal(e.Addrs, p.addrs) && isLone(e) }

// findTwins returns, for each entry of a later table, the place of an equal packed one, or [hashindex.None].
func (p *Packed) findTwins(index hashindex.Names, later *hosttab.Table) []int32 {
	twins := memory.Make[int32](len(later.Entries), len(later.Entries))
	parallel.Ranges(len(twins), func(from, to int) {
		next := 0 // Lists mostly keep their order, and looking at the next name is quicker than a search.
		for i := from; i < to; i++ {
			e := &later.Entries[i]
			switch {
			case !p.canHold(e):
				twins[i] = hashindex.None
			case next < len(p.names) && p.names[next] == e.Name():
				twins[i] = int32(next)
			default:
				twins[i] = index.Find(e.Name())
			}
			next = int(twins[i]) + 1
		}
	})
	return twins
}

// unpack returns the table, with only some of the packed entries.
func (p *Packed) unpack(isWanted func(i int) bool) *hosttab.Table {
	t := &hosttab.Table{Version: strings.Clone(p.rest.Version), Allowed: cloneAll(p.rest.Allowed)}
	others := 0
	for i := 0; i <= len(p.names); i++ {
		for ; others < len(p.places) && p.places[others] == i; others++ {
			t.Entries = append(t.Entries, p.rest.Entries[others])
		}
		if i < len(p.names) && isWanted(i) {
			e := hosttab.Entry{Kind: hosttab.Host, Line: p.lines[i], Names: cloneAll(p.names[i : i+1]), Addrs: p.addrs}
			t.Entries = append(t.Entries, e)
		}
	}
	return t
}

// detached returns an entry whose names and addresses do not keep the memory of its table in use.
func detached(e hosttab.Entry) hosttab.Entry {
	e.Names, e.Addrs = cloneAll(e.Names), slices.Clone(e.Addrs)
	return e
}

func cloneAll(texts []string) []string {
	clones := slices.Clone(texts)
	for i, text := range clones {
		clones[i] = strings.Clone(text)
	}
	return clones
}

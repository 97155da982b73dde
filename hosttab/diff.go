package hosttab

import (
	"net/netip"
	"slices"

	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/support/memory"
)

// Op says what became of an entry.
type Op string

// The things that can become of an entry.
const (
	Added   Op = "added"
	Removed Op = "removed"
	Renamed Op = "renamed" // its old official name is now one of its nicknames
	Changed Op = "changed"
)

// A Change is the difference in one entry between two tables.
type Change struct {
	Op       Op
	Old, New *Entry  // Old is nil if it was added, New if it was removed
	Fields   []Field // what differs, if it was renamed or changed
	// IsBlocked says that it is about one name, which is blocked in each table that has it.
	IsBlocked bool
}

// Diff returns the changes from one table to another: first those to entries
// of the new table, in its order, then the removals. The order of entries and
// of the items in their lists, and letter case, are no change.
//
// Blocked names are compared one by one, whichever lines they share. Their changes come after
// those to the other entries, and the entries in them have one name each.
func Diff(from, to *Table) []Change {
	olds, news := dropEqual(dropEqualInOrder(from.Entries, to.Entries))
	olds, news = splitBlockedLines(from, to, olds, news)
	m := matching{olds: olds, changes: memory.Make[Change](len(news), len(news))}
	for i, e := range news {
		m.changes[i] = Change{Op: Added, New: e}
	}

	official := func(e *Entry) []string { return e.Names[:1] }
	nicknames := func(e *Entry) []string { return e.Names[1:] }
	// Entries with the same name and address are paired first, in case several share a name.
	m.pair(official, true)
	m.pair(nicknames, true)
	m.pair(official, false)
	m.pair(nicknames, false)

	// Equal entries can have different digests, and then get this far. They are no change.
	changes := slices.DeleteFunc(m.changes, func(c Change) bool { return c.Op == Changed && c.Fields == nil })
	for _, e := range m.olds {
		changes = append(changes, Change{Op: Removed, Old: e})
	}
	markBlocked(from, to, changes)
	return changes
}

// dropEqualInOrder walks two tables in step, and returns the entries that it finds
// no equal for. A new table mostly has the old one's entries in the same order. That leaves
// little for dropEqual, which is much slower for each entry.
func dropEqualInOrder(from, to []Entry) (olds, news []*Entry) {
	news = memory.Make[*Entry](0, max(0, len(to)-len(from)))
	for len(from)+len(to) > 0 {
		i, j, found := findSameName(from, to)
		if found && len(differences(&from[i], &to[j])) > 0 {
			i, j, found = i+1, j+1, false
		}
		for k := range i {
			olds = append(olds, &from[k])
		}
		for k := range j {
			news = append(news, &to[k])
		}
		from, to = from[i:], to[j:]
		if found {
			from, to = from[1:], to[1:]
		}
	}
	return olds, news
}

// findSameName returns how many entries of each table to pass over to reach two with
// one official name. If there are none nearby, it returns how many it has looked at.
func findSameName(from, to []Entry) (i, j int, found bool) {
	const nearby = 8
	for distance := range nearby {
		for i := range distance + 1 {
			if j := distance - i; i < len(from) && j < len(to) && from[i].Name() == to[j].Name() {
				return i, j, true
			}
		}
	}
	return min(len(from), nearby), min(len(to), nearby), false
}

// dropEqual returns the entries of each list that have no equal in the other.
func dropEqual(from, to []*Entry) (olds, news []*Entry) {
	if len(from) == 0 || len(to) == 0 {
		return from, to
	}
	waiting := newQueues(from, digest)
	news = slices.DeleteFunc(to, func(e *Entry) bool {
		return waiting.take(digest(e), func(old *Entry) bool { return differences(old, e) == nil }) != nil
	})
	return waiting.rest(), news
}

// A matching pairs new entries with the old ones that they continue.
type matching struct {
	olds    []*Entry // those not yet paired
	changes []Change // one for each new entry
}

// pair gives each new entry the first old one whose official name is among
// its names, and which, if byAddress is set, had the same lowest address.
func (m *matching) pair(names func(*Entry) []string, byAddress bool) {
	key := func(e *Entry, name string) uint64 {
		k := ascii.HashFold(name) + uint64(e.Kind.nameSpace())
		if byAddress && len(e.Addrs) > 0 {
			k += hashAddr(slices.MinFunc(e.Addrs, netip.Addr.Compare))
		}
		return k
	}
	waiting := newQueues(m.olds, func(e *Entry) uint64 { return key(e, e.Name()) })
	for i := range m.changes {
		c := &m.changes[i]
		if c.Old != nil || len(m.olds) == 0 {
			continue
		}
		for _, name := range names(c.New) {
			hasName := func(old *Entry) bool { return ascii.EqualFold(old.Name(), name) }
			if old := waiting.take(key(c.New, name), hasName); old != nil {
				*c = changeBetween(old, c.New)
				break
			}
		}
	}
	m.olds = waiting.rest()
}

func changeBetween(before, after *Entry) Change {
	change := Change{Op: Changed, Old: before, New: after, Fields: differences(before, after)}
	if slices.Contains(change.Fields, FieldName) {
		change.Op = Renamed
	}
	return change
}

// queues hold entries in order, by a hash.
type queues struct {
	entries []*Entry         // nil once taken
	first   map[uint64]int32 // an index plus 1, as in next
	next    []int32
}

func newQueues(entries []*Entry, hash func(*Entry) uint64) queues {
	q := queues{entries, make(map[uint64]int32, len(entries)), make([]int32, len(entries))}
	for i, e := range slices.Backward(entries) {
		h := hash(e)
		q.next[i] = q.first[h]
		q.first[h] = int32(i + 1)
	}
	return q
}

// take removes and returns the first entry with a hash, if fits accepts it. Otherwise it
// returns nil.
func (q queues) take(hash uint64, fits func(*Entry) bool) *Entry {
	i := q.first[hash] - 1
	if i < 0 || !fits(q.entries[i]) {
		return nil
	}
	taken := q.entries[i]
	q.entries[i] = nil
	q.first[hash] = q.next[i]
	return taken
}

func (q queues) rest() []*Entry {
	return slices.DeleteFunc(q.entries, func(e *Entry) bool { return e == nil })
}

package hosttab

import (
	"iter"
	"math/bits"
	"net/netip"
	"slices"
	"sync"

	"github.com/hostsync/hostsync/internal/parallel"
)

// An Index finds the entries of a table by name or address. It is safe for
// concurrent use. The table must not change while the index is in use.
type Index struct {
	entries []Entry

	// Each name in the table has an id, its place among all of them. A Go map
	// would need a lower-case copy of each, and take several times as long.
	firstID []int32 // by entry
	owner   []int32 // by id: the entry
	next    []int32 // by id: the next id with that name, or 0
	shards  []shard // by the low bits of the hash, so that they fill in parallel
	shared  []int32 // the first id of each name that has several, ascending

	byAddr func() map[addressKey][]*Entry
}

// A shard is a hash table with open addressing.
type shard []slot

type slot struct {
	hash uint32
	head int32 // the first id with the name, plus 1; 0 in a free slot
}

// addressKey is an IP address or another one.
type addressKey struct {
	ip    netip.Addr
	other string
}

// NewIndex returns an index of t.
func NewIndex(t *Table) *Index {
	ix := &Index{entries: t.Entries, firstID: make([]int32, len(t.Entries))}
	ix.byAddr = sync.OnceValue(ix.mapAddresses)
	names := 0
	for i := range t.Entries {
		ix.firstID[i] = int32(names)
		names += len(t.Entries[i].Names)
	}
	ix.owner, ix.next = make([]int32, names), make([]int32, names)

	hashes := make([]uint32, names)
	parallel.Ranges(len(t.Entries), func(from, to int) {
		for i := from; i < to; i++ {
			for j, name := range t.Entries[i].Names {
				id := int(ix.firstID[i]) + j
				hashes[id], ix.owner[id] = uint32(hashFold(name)), int32(i)
			}
		}
	})

	ix.shards = make([]shard, 1<<(bits.Len(uint(parallel.Workers(names, 8192)))-1))
	shared := make([][]int32, len(ix.shards))
	parallel.Do(len(ix.shards), func(n int) { shared[n] = ix.fill(uint32(n), hashes) })
	ix.shared = slices.Concat(shared...)
	slices.Sort(ix.shared)
	return ix
}

// fill makes shard n, and returns the first ids of its shared names. It goes
// from the last id to the first, so that each chain comes out in table order.
func (ix *Index) fill(n uint32, hashes []uint32) (shared []int32) {
	mask := uint32(len(ix.shards) - 1)
	// mine is 1 for a hash of this shard, else 0. A branch would be a coin toss.
	mine := func(hash uint32) int { return int(((hash&mask ^ n) - 1) >> 31) }
	count := 0
	for _, hash := range hashes {
		count += mine(hash)
	}
	table := make(shard, count+count/2+1)
	ix.shards[n] = table

	var repeated []*slot
	var batch [128]slot
	for end := len(hashes); end > 0; end -= len(batch) {
		size := 0
		for id := end - 1; id >= max(0, end-len(batch)); id-- {
			batch[size] = slot{hashes[id], int32(id + 1)}
			size += mine(hashes[id])
		}
		table.prefetch(batch[:size])
		for _, item := range batch[:size] {
			s := ix.probe(table, item.hash, func() string { return ix.name(item.head - 1) })
			if s.head != 0 {
				if ix.next[item.head-1] = s.head - 1; ix.next[s.head-1] == 0 {
					repeated = append(repeated, s)
				}
			}
			*s = item
		}
	}
	for _, s := range repeated {
		shared = append(shared, s.head-1)
	}
	return shared
}

// prefetch reads the slots of some items in a loop with no branch, so that the
// processor waits for all of their cache misses at once.
//
//go:noinline
func (table shard) prefetch(items []slot) (unused uint32) {
	for _, item := range items {
		unused += table[table.home(item.hash)].hash
	}
	return unused
}

func (table shard) home(hash uint32) int { return int(uint64(hash) * uint64(len(table)) >> 32) }

// probe returns the slot that has a name, or the free one where it belongs.
// It asks for the name only when hashes match, which spares a cache miss.
func (ix *Index) probe(table shard, hash uint32, name func() string) *slot {
	for i := table.home(hash); ; i++ {
		if i == len(table) {
			i = 0
		}
		if s := &table[i]; s.head == 0 || s.hash == hash && equalFold(ix.name(s.head-1), name()) {
			return s
		}
	}
}

func (ix *Index) entry(id int32) *Entry { return &ix.entries[ix.owner[id]] }

func (ix *Index) name(id int32) string { return ix.entry(id).Names[id-ix.firstID[ix.owner[id]]] }

// chain yields id and the later ids with the same name.
func (ix *Index) chain(id int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for yield(id) && ix.next[id] != 0 {
			id = ix.next[id]
		}
	}
}

// first returns the first id with a name, or -1.
func (ix *Index) first(name string) int32 {
	hash := uint32(hashFold(name))
	return ix.probe(ix.shards[hash&uint32(len(ix.shards)-1)], hash, func() string { return name }).head - 1
}

// Has reports whether any entry has a name.
func (ix *Index) Has(name string) bool { return ix.first(name) >= 0 }

// Name returns the entries that have a name, official or not, in table order.
// Case means nothing.
func (ix *Index) Name(name string) []*Entry {
	first := ix.first(name)
	if first < 0 {
		return nil
	}
	var found []*Entry
	for id := range ix.chain(first) {
		found = append(found, ix.entry(id))
	}
	return found
}

// Shared returns the names that several entries have, in table order.
func (ix *Index) Shared() []string {
	names := make([]string, len(ix.shared))
	for i, id := range ix.shared {
		names[i] = ix.name(id)
	}
	return names
}

// Address returns the entries that have an address, such as "192.0.2.1" or
// "CHAOS 3150", in table order.
func (ix *Index) Address(address string) []*Entry {
	var key addressKey
	if ip, ok := ParseAddr(address); ok {
		key.ip = ip
	} else if key.other, _, ok = parseOther(address); !ok {
		return nil
	}
	return slices.Clone(ix.byAddr()[key])
}

func (ix *Index) mapAddresses() map[addressKey][]*Entry {
	m := make(map[addressKey][]*Entry, len(ix.entries))
	for i := range ix.entries {
		e := &ix.entries[i]
		for _, ip := range e.Addrs {
			m[addressKey{ip: ip}] = append(m[addressKey{ip: ip}], e)
		}
		for _, other := range e.otherAddrs() {
			m[addressKey{other: other}] = append(m[addressKey{other: other}], e)
		}
	}
	return m
}

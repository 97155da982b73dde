package policy

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/hostsync/hostsync/hosttab"
)

// A Fingerprint recognises a table whatever its comments, order and case, even after its
// stored copy is gone. The zero value means that none was taken, and matches nothing.
//
// Fingerprints are kept in the state, so the way they are made must not change.
type Fingerprint struct {
	// Entries covers all that the table says.
	Entries string `json:"entries"`
	// Addresses covers only which IP addresses the names of hosts and gateways
	// have. It is empty if they have none.
	Addresses string `json:"addresses,omitempty"`
}

func (f Fingerprint) sameEntries(other Fingerprint) bool {
	return f.Entries != "" && f.Entries == other.Entries
}

func (f Fingerprint) sameAddresses(other Fingerprint) bool {
	return f.Addresses != "" && f.Addresses == other.Addresses
}

// FingerprintOf returns the fingerprint of a table. Order, case and repetition
// make no difference to it.
func FingerprintOf(t *hosttab.Table) Fingerprint {
	var entries, pairs []uint64
	for i := range t.Entries {
		e := &t.Entries[i]
		entries = append(entries, hashEntry(e))
		if !e.Kind.IsMachine() {
			continue
		}
		for _, name := range e.Names {
			if e.HijacksLocalhost(name) {
				continue // A hosts file that is made from this table leaves the name out.
			}
			for _, addr := range e.Addrs {
				pairs = append(pairs, hashText(name+" "+addr.String()))
			}
		}
	}
	f := Fingerprint{Entries: fmt.Sprintf("%016x", hashSet(entries))}
	if len(pairs) > 0 {
		f.Addresses = fmt.Sprintf("%016x", hashSet(pairs))
	}
	return f
}

func hashEntry(e *hosttab.Entry) uint64 {
	details := e.Details()
	return hashList([]uint64{
		hashText(e.Kind.String()),
		hashText(e.Name()),
		hashWords(e.Names[1:]),
		hashWords(e.Addresses()),
		hashText(details.Machine),
		hashText(details.System),
		hashWords(slices.Collect(details.Protocols.All())),
		hashText(details.Status),
	})
}

func hashText(text string) uint64 { return xxhash.Sum64String(strings.ToUpper(text)) }

func hashWords(words []string) uint64 {
	hashes := make([]uint64, len(words))
	for i, word := range words {
		hashes[i] = hashText(word)
	}
	return hashSet(hashes)
}

// hashSet combines hashes whatever their order and repeats. It sorts its argument.
func hashSet(hashes []uint64) uint64 {
	slices.Sort(hashes)
	return hashList(slices.Compact(hashes))
}

func hashList(hashes []uint64) uint64 {
	data := make([]byte, 0, 8*len(hashes))
	for _, hash := range hashes {
		data = binary.LittleEndian.AppendUint64(data, hash)
	}
	return xxhash.Sum64(data)
}

package hosttab

import (
	"hash/maphash"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/internal/support/ascii"
)

// Field names a part of an entry, by its key in JSON.
type Field string

// The fields of an entry.
const (
	FieldKind       Field = "kind"
	FieldName       Field = "name"
	FieldNicknames  Field = "nicknames"
	FieldAddrs      Field = "addresses"
	FieldOtherAddrs Field = "other_addresses"
	FieldMachine    Field = "machine"
	FieldSystem     Field = "system"
	FieldProtocols  Field = "protocols"
	FieldStatus     Field = "status"
)

// differences returns the fields in which two entries differ.
func differences(a, b *Entry) (fields []Field) {
	check := func(field Field, same bool) {
		if !same {
			fields = append(fields, field)
		}
	}
	check(FieldKind, a.Kind == b.Kind)
	check(FieldName, ascii.EqualFold(a.Name(), b.Name()))
	check(FieldNicknames, sameWords(a.Names[1:], b.Names[1:]))
	check(FieldAddrs, sameAddrs(a.Addrs, b.Addrs))
	if a.details == b.details || a.details != nil && b.details != nil && *a.details == *b.details {
		return fields
	}
	x, y := a.Details(), b.Details()
	check(FieldOtherAddrs, sameWords(x.OtherAddrs, y.OtherAddrs))
	check(FieldMachine, strings.EqualFold(x.Machine, y.Machine))
	check(FieldSystem, strings.EqualFold(x.System, y.System))
	check(FieldProtocols, x.Protocols == y.Protocols ||
		sameWords(slices.Collect(x.Protocols.All()), slices.Collect(y.Protocols.All())))
	check(FieldStatus, strings.EqualFold(x.Status, y.Status))
	return fields
}

func sameWords(a, b []string) bool {
	return slices.Equal(a, b) || slices.Equal(wordSet(a), wordSet(b))
}

func wordSet(words []string) []string {
	set := make([]string, len(words))
	for i, w := range words {
		set[i] = strings.ToUpper(w)
	}
	slices.Sort(set)
	return slices.Compact(set)
}

func sameAddrs(a, b []netip.Addr) bool {
	sorted := func(addrs []netip.Addr) []netip.Addr {
		return slices.SortedFunc(slices.Values(addrs), netip.Addr.Compare)
	}
	return len(a) == len(b) && (slices.Equal(a, b) || slices.Equal(sorted(a), sorted(b)))
}

// digest returns a number that entries with no differences nearly always share. The
// hashes of their parts are added up, so that the order of a list means nothing.
func digest(e *Entry) uint64 {
	d := e.Details()
	// The factors keep a word from counting the same in every field.
	sum := uint64(e.Kind) + 3*ascii.HashFold(e.Name()) +
		5*ascii.HashFold(d.Machine) + 7*ascii.HashFold(d.System) + 11*ascii.HashFold(d.Status)
	for _, nickname := range e.Names[1:] {
		sum += ascii.HashFold(nickname)
	}
	for _, address := range d.OtherAddrs {
		sum += ascii.HashFold(address)
	}
	for protocol := range d.Protocols.All() {
		sum += 13 * ascii.HashFold(protocol)
	}
	for _, addr := range e.Addrs {
		sum += hashAddr(addr)
	}
	return sum
}

var addressSeed = maphash.MakeSeed()

func hashAddr(addr netip.Addr) uint64 { return maphash.Comparable(addressSeed, addr.As16()) }

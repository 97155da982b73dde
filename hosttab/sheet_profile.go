package hosttab

import (
	"net/netip"
	"slices"
	"strings"
)

// A profile is what one column of a table holds, in the rows that have an address.
type profile struct {
	Column
	// values has each row's cell in lower case, or "" if it is empty.
	values []string
	// addrs has the address that each row's cell starts with, if it does.
	addrs []netip.Addr

	filled, distinct           int
	addresses, ipv6, linkLocal int
	names                      int
	likeness                   likeness // of most of its names
}

// profilesOf describes each column of a table.
func profilesOf(t sheetTable) []*profile {
	// The rows are taken from all through a long table, which may be sorted.
	const enough = 5000
	var sample []row
	width := len(t.header.cells)
	for i := 0; i < len(t.data); i += len(t.data)/enough + 1 {
		r := t.rows[t.data[i]]
		// An aligned row with an empty cell has its others in the wrong columns.
		if r.text.text == "" || t.header.cells == nil || len(r.cells) == len(t.header.cells) {
			sample, width = append(sample, r), max(width, len(r.cells))
		}
	}
	if t.header.cells != nil {
		width = len(t.header.cells) // A further cell is a row's fault, and no column.
	}
	var profiles []*profile
	for _, column := range columnsOf(t.header, width) {
		profiles = append(profiles, newProfile(column, sample))
	}
	return profiles
}

func newProfile(column Column, rows []row) *profile {
	p := &profile{Column: column, values: make([]string, len(rows)), addrs: make([]netip.Addr, len(rows))}
	isSeen := map[string]bool{}
	var likenesses []likeness
	for i, r := range rows {
		cell := r.cell(column.Number - 1)
		if isPlaceholder(cell.text) {
			continue
		}
		p.values[i] = strings.ToLower(cell.text)
		isSeen[p.values[i]] = true
		p.filled++
		if addr, ok := hostAddressIn(cell); ok {
			p.addAddress(i, addr)
		} else if mayBeAName(cell.text) {
			likenesses = append(likenesses, likenessOf(cell.text))
		}
	}
	p.distinct, p.names = len(isSeen), len(likenesses)
	if p.names > 0 {
		slices.Sort(likenesses)
		p.likeness = likenesses[p.names/2]
	}
	return p
}

func (p *profile) addAddress(i int, addr netip.Addr) {
	p.addrs[i] = addr
	p.addresses++
	if addr.Is6() {
		p.ipv6++
	}
	if addr.IsLinkLocalUnicast() {
		p.linkLocal++
	}
}

// repeats reports whether a third of the column's cells or more say what another does.
func (p *profile) repeats() bool { return p.filled > 1 && 3*(p.filled-p.distinct) >= p.filled }

func (p *profile) isConstant() bool { return p.filled > 1 && p.distinct == 1 }

func (p *profile) hasNames() bool { return 2*p.names > p.filled }

// isForIPv6 reports whether most of the column's addresses are IPv6. If it has none, its title tells.
func (p *profile) isForIPv6() bool {
	if p.addresses == 0 {
		return strings.Contains(p.Title, "6")
	}
	return 2*p.ipv6 > p.addresses
}

// contradicts reports whether two columns give any host different addresses of one family.
func (p *profile) contradicts(other *profile) bool {
	for i, a := range p.addrs {
		if b := other.addrs[i]; a.IsValid() && b.IsValid() && a.Is4() == b.Is4() && a != b {
			return true
		}
	}
	return false
}

// hasSameHosts reports whether two columns mostly name the same host, as db and db.example.org do.
func (p *profile) hasSameHosts(other *profile) bool {
	balance := 0
	for i, value := range p.values {
		if value == "" || other.values[i] == "" {
			continue
		}
		a, _, _ := strings.Cut(value, ".")
		b, _, _ := strings.Cut(other.values[i], ".")
		if a == b {
			balance++
		} else {
			balance--
		}
	}
	return balance > 0
}

// fullNames counts the values that have a domain.
func (p *profile) fullNames() (count int) {
	for _, value := range p.values {
		if strings.Contains(value, ".") {
			count++
		}
	}
	return count
}

func columnsIn(profiles []*profile) (columns []Column) {
	for _, p := range profiles {
		columns = append(columns, p.Column)
	}
	return columns
}

// where returns the profiles that pass a test.
func where(profiles []*profile, passes func(*profile) bool) []*profile {
	return slices.DeleteFunc(slices.Clone(profiles), func(p *profile) bool { return !passes(p) })
}

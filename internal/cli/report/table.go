package report

import (
	"bufio"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/cli/explain"
	"github.com/hostsync/hostsync/internal/support/ascii"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// Checked is the outcome of checking a table.
type Checked struct {
	Source, ID string
	Strict     bool
	Table      *hosttab.Table // nil if Err is not
	Report     hosttab.Report
	Err        error
}

// OK reports whether the table passed.
func (c Checked) OK() bool {
	return c.Err == nil && c.Report.Count(hosttab.Error) == 0 && (!c.Strict || len(c.Report.Diagnostics) == 0)
}

// Check prints every diagnostic, and the counts.
func (p Printer) Check(c Checked) {
	listDiagnostics(p.Out, c.Source, c.Report.Diagnostics)
	if c.Table == nil {
		return
	}
	fmt.Fprintf(p.Out, "%s: read as %s\n", c.Source, c.Report.Format)
	if layout := c.Report.Layout; layout != nil {
		fmt.Fprintf(p.Out, "%s: %s\n", c.Source, layout.Notice())
	}
	fmt.Fprintf(p.Out, "%s: %s; %s\n", c.Source, countTable(c.Table, c.Report.Format), countDiagnostics(c.Report))
}

// Guess says which columns of a sheet were read, if neither their titles nor the user have said so. layout may be nil.
func (p Printer) Guess(name string, layout *hosttab.Layout) {
	if layout != nil && layout.IsGuess {
		fmt.Fprintf(p.Err, "%s: %s\n", name, layout.Notice())
	}
}

// countTable counts each sort of entry in a table. A line that blocks names is no host.
func countTable(t *hosttab.Table, format hosttab.Format) string {
	if format.IsRules() {
		return countEntries(len(t.Entries), merge.RoleOf(format))
	}
	isBlocked := hosttab.BlockedIn(t)
	entries := map[hosttab.Kind]int{}
	for i := range t.Entries {
		e := &t.Entries[i]
		if slices.ContainsFunc(e.Names, func(name string) bool { return !isBlocked(e, name) }) {
			entries[e.Kind]++
		}
	}
	var counts []string
	for kind := hosttab.Domain; kind <= hosttab.Host; kind++ {
		if entries[kind] > 0 || kind != hosttab.Domain {
			counts = append(counts, count(entries[kind], kind.String()))
		}
	}
	if len(entries) == 0 {
		counts = nil
	}
	if blocked := hosttab.CountBlocked(t); blocked > 0 {
		counts = append(counts, countEntries(blocked, merge.Block))
	}
	return strings.Join(counts, ", ")
}

// HostsLines prints entries as a hosts file has them. If only is an address, it
// leaves out the entries' other addresses.
func (p Printer) HostsLines(entries []*hosttab.Entry, only netip.Addr, isBlocked func(*hosttab.Entry, string) bool) {
	out := bufio.NewWriterSize(p.Out, 64<<10)
	for _, e := range entries {
		for _, addr := range e.Addrs {
			if only.IsValid() && addr != only {
				continue
			}
			line := addr.AppendTo(out.AvailableBuffer())
			separator, blocksAll := byte('\t'), true
			for _, name := range e.Names {
				line = ascii.AppendLower(append(line, separator), name)
				separator, blocksAll = ' ', blocksAll && isBlocked(e, name)
			}
			if blocksAll {
				line = append(line, "\t# blocked"...)
			}
			_, _ = out.Write(append(line, '\n')) // Out remembers its errors.
		}
	}
	_ = out.Flush() // Out remembers its errors.
}

// Explanation prints why a name is as it is, as the comments of a hosts file.
func (p Printer) Explanation(answer explain.Answer) {
	w := p.Out
	if answer.IsAside {
		w = p.Err
	}
	for _, line := range answer.Lines {
		fmt.Fprintf(w, "# %s\n", line)
	}
}

// Entries prints entries as a table has them, each followed by what its
// addresses mean. netName returns the name of a network, or "".
func (p Printer) Entries(entries []*hosttab.Entry, netName func(netip.Prefix) string) error {
	for _, e := range entries {
		if _, err := convert.Table(p.Out, &hosttab.Table{Entries: []hosttab.Entry{*e}},
			convert.TableOptions{}); err != nil {
			return err
		}
		for _, addr := range e.Addrs {
			if addr.Is4() {
				fmt.Fprintf(p.Out, "  %s\n", Address(addr, netName))
			}
		}
	}
	return nil
}

// Address explains an IPv4 address.
func Address(addr netip.Addr, netName func(netip.Prefix) string) string {
	text := fmt.Sprintf("%s: class %c", addr, hosttab.Class(addr))
	network, ok := hosttab.Network(addr)
	if !ok {
		return text
	}
	text += ", network " + network.String()
	if name := netName(network); name != "" {
		text += " (" + name + ")"
	}
	const arpanet, milnet = 10, 26
	if octets := addr.As4(); (octets[0] == arpanet || octets[0] == milnet) && addr != network.Addr() {
		text += fmt.Sprintf(", host %d on IMP %d", octets[1], octets[3])
		if octets[2] != 0 {
			text += fmt.Sprintf(", logical host %d", octets[2])
		}
	}
	return text
}

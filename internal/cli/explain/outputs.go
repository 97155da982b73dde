package explain

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/tables/glob"
	"github.com/hostsync/hostsync/internal/tables/merge"
	"github.com/hostsync/hostsync/sink"
)

// An output is what one sink has for a name.
type output struct {
	sink, words string
	blocks      bool // or may, if its file cannot be read
	// isSurprising says that the user could not tell this from the name's entries.
	isSurprising bool
	// overrules, unless empty, is a sentence about a line of the user's own that wins over the lists.
	overrules string
}

// whatOutputsHave looks into the files that decide whether a name resolves: hosts files and policy
// zones. For the other sinks it goes by what they are given.
func whatOutputsHave(cfg *config.Config, installed history.Snapshot, name string) (outputs []output) {
	entries := new(hosttab.Table)
	for _, e := range merge.HostsNamed(installed.Table, name) {
		entries.Entries = append(entries.Entries, *e)
	}
	for i := range cfg.Sinks {
		s := &cfg.Sinks[i]
		selected, _, err := s.Filter.Select(entries)
		if err != nil {
			selected = new(hosttab.Table)
		}
		given := meaningIn(selected, name)

		var o output
		switch concrete := s.Sink.(type) {
		case *sink.Hosts:
			o, err = inHostsFile(concrete, name, given)
		case *sink.RPZ:
			o, err = inPolicyZone(concrete, name, given)
		case *sink.Mirror:
			continue // It is a copy of a list, and that list is named already.
		default:
			o, err = inOtherOutput(s, selected, name, given), nil
		}
		switch {
		case err != nil:
			o = output{words: fmt.Sprintf("its file cannot be read (%v)", err), blocks: true}
		case o.words == "" && len(entries.Entries) > 0 && !given.exists:
			o = output{words: "leaves it out, by its include or exclude", isSurprising: true}
		}
		o.sink, o.words = s.Name, cmp.Or(o.words, "does not have it")
		if !installed.IsInSink(s) {
			o.words += "; this sink is not up to date, so see: " + cfg.Command("status", "")
		}
		outputs = append(outputs, o)
	}
	return outputs
}

func describe(m meaning) output {
	switch {
	case m.isBlocked:
		return output{words: "blocks it, with " + m.addresses(), blocks: true}
	case m.exists:
		return output{words: "gives it " + m.addresses()}
	}
	return output{}
}

func inHostsFile(s *sink.Hosts, name string, given meaning) (output, error) {
	content, err := os.ReadFile(s.Path)
	if err != nil {
		return output{}, err
	}
	inFile := meaningInHostsText(content, name)
	o := describe(inFile)
	o.isSurprising = inFile.exists != (len(given.addrs) > 0)
	if block, err := s.OwnPart(content); inFile.exists && err == nil && !meaningInHostsText(block, name).exists {
		o.isSurprising = !slices.Equal(inFile.addrs, given.addrs)
		if o.isSurprising {
			o.overrules = fmt.Sprintf("Line %d of %s has %s. It is outside hostsync's block, "+
				"so it wins over every list.", inFile.line, s.Path, name)
		}
	}
	return o, nil
}

func meaningInHostsText(text []byte, name string) meaning {
	table, _, err := hosttab.Parse(text, hosttab.Options{Format: hosttab.HostsFile})
	if err != nil {
		return meaning{} // It has no entries.
	}
	return meaningIn(table, name)
}

// inPolicyZone finds the record that a resolver would use: the name's own, or else the nearest wildcard.
func inPolicyZone(s *sink.RPZ, name string, given meaning) (output, error) {
	zone, err := os.ReadFile(s.Path)
	if err != nil {
		return output{}, err
	}
	owners := []string{name}
	for domain := range glob.WithParents(name) {
		if domain != name {
			owners = append(owners, "*."+domain)
		}
	}
	for _, owner := range owners {
		data := dataOfRecords(zone, owner)
		switch {
		case len(data) == 0:
		case data[0] == "." && given.isBlocked:
			return output{words: "blocks it, with NXDOMAIN", blocks: true}, nil
		case data[0] == ".":
			return output{words: "blocks it, as a name under a blocked domain", blocks: true, isSurprising: true}, nil
		case data[0] == "rpz-passthru.":
			return output{words: "lets it pass"}, nil
		default:
			return output{words: "gives it " + strings.Join(data, " and ")}, nil
		}
	}
	return output{}, nil
}

// dataOfRecords returns the last field of each of a name's records, in a zone that hostsync has written.
func dataOfRecords(zone []byte, owner string) (data []string) {
	start := []byte(owner + "\t")
	for line := range bytes.Lines(zone) {
		if bytes.HasPrefix(line, start) {
			fields := strings.Fields(string(line))
			data = append(data, fields[len(fields)-1])
		}
	}
	return data
}

func inOtherOutput(s *config.Sink, selected *hosttab.Table, name string, given meaning) output {
	selector, ok := s.Sink.(sink.Selector)
	if !ok || !given.exists {
		return describe(given)
	}
	// A zone has each name without its origin.
	isName := func(own string) bool {
		own = strings.ToLower(own)
		return own == name || own == "@" || strings.HasPrefix(name, own+".")
	}
	hasName := func(e hosttab.Entry) bool { return slices.ContainsFunc(e.Names, isName) }
	if own, err := selector.Select(selected); err != nil || !slices.ContainsFunc(own.Entries, hasName) {
		return output{words: "has no place for it"}
	}
	return describe(given)
}

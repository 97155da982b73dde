// Package explain says why the outputs have what they do for a name. It takes no lock and writes nothing.
package explain

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/tables/glob"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// An Answer is all that is known about one name.
type Answer struct {
	// Lines has the verdict, then what each list says, and then what each output has. It is empty if
	// the name's entries say it all, as they do for a real host of the only list.
	Lines []string
	// IsBlockedNowhere says that the lists block the name, and that no output does.
	IsBlockedNowhere bool
	// IsAside says that the name is a real host, and that there are no block lists or allow lists. Programs
	// then expect only its entries.
	IsAside bool
}

// Name explains a name. current has the user's own lists as their files are now.
func Name(cfg *config.Config, current history.Snapshot, name string) (Answer, error) {
	name = strings.ToLower(name)
	installed := current
	if len(current.Edited) > 0 {
		var err error
		installed, err = history.Installed(cfg, "")
		if err != nil {
			return Answer{}, err
		}
	}
	merged, lists := meaningIn(current.Table, name), whatListsSay(current, name)
	outputs := whatOutputsHave(cfg, installed, name)

	isNews := func(o output) bool { return o.isSurprising }
	hasRules := slices.ContainsFunc(current.Layers, func(layer merge.Layer) bool { return layer.Role != merge.Hosts })
	needsNoWords := len(lists) == 0 && !hasRules || len(current.Layers) == 1 && merged.isHost()
	if needsNoWords && !slices.ContainsFunc(outputs, isNews) {
		return Answer{}, nil
	}

	answer := Answer{IsAside: merged.isHost() && !hasRules}
	for _, o := range outputs {
		if o.overrules != "" {
			answer.Lines = append(answer.Lines, o.overrules)
		}
	}
	answer.Lines = append(answer.Lines, verdict(name, merged, lists, current.Options))
	for _, list := range lists {
		answer.Lines = append(answer.Lines, list.String())
	}
	for _, o := range outputs {
		answer.Lines = append(answer.Lines, fmt.Sprintf("sink %s: %s", o.sink, o.words))
	}
	for _, edited := range current.Edited {
		answer.Lines = append(answer.Lines,
			fmt.Sprintf("The outputs do not have your edit to %s yet; run: %s", edited, cfg.Command("sync", "")))
	}
	blocksIt := func(o output) bool { return o.blocks }
	answer.IsBlockedNowhere = merged.isBlocked && len(outputs) > 0 && !slices.ContainsFunc(outputs, blocksIt)
	return answer, nil
}

// A meaning is what one table makes of a name.
type meaning struct {
	line      int32 // of its first entry
	addrs     []netip.Addr
	exists    bool
	isBlocked bool
}

func meaningIn(t *hosttab.Table, name string) (m meaning) {
	for _, e := range merge.HostsNamed(t, name) {
		if !m.exists {
			m = meaning{line: e.Line, exists: true, isBlocked: hosttab.BlockedIn(t)(e, name)}
		}
		for _, addr := range e.Addrs {
			if !slices.Contains(m.addrs, addr) {
				m.addrs = append(m.addrs, addr)
			}
		}
	}
	return m
}

func (m meaning) isHost() bool { return m.exists && !m.isBlocked }

func (m meaning) addresses() string {
	if len(m.addrs) == 0 {
		return "no IP address"
	}
	texts := make([]string, len(m.addrs))
	for i, addr := range m.addrs {
		texts[i] = addr.String()
	}
	return strings.Join(texts, " and ")
}

// A deed is one thing that a list can do to a name.
type deed int

const (
	givesAddress deed = iota
	blocks
	blocksDomain // above it
	allows
	makesException
)

// A claim is what one list says about a name.
type claim struct {
	list string
	role merge.Role
	line int32 // 0 if it is not known
	deed deed
	// detail is the addresses, the domain or the rule.
	detail string
}

func (c claim) String() string {
	place := c.list
	if c.line > 0 {
		place = fmt.Sprintf("%s, line %d", c.list, c.line)
	}
	words := map[deed]string{
		givesAddress:   "gives it " + c.detail,
		blocks:         "blocks it",
		blocksDomain:   "blocks " + c.detail + ", but only an rpz sink with subdomains blocks the names under that",
		allows:         "allows " + c.detail,
		makesException: "makes an exception of " + c.detail + ", for this list only",
	}
	return place + ": " + words[c.deed]
}

// whatListsSay returns the claims of the lists, in their order.
func whatListsSay(current history.Snapshot, name string) (claims []claim) {
	for i, layer := range current.Layers {
		list := layer.Role.Noun() + " " + layer.Name
		if i == 0 && layer.Role == merge.Hosts {
			list = "source " + layer.Name
		}
		add := func(line int32, d deed, detail string) {
			claims = append(claims, claim{list: list, role: layer.Role, line: line, deed: d, detail: detail})
		}
		if layer.Role == merge.Allow {
			for _, e := range layer.Table.Entries {
				if glob.New(e.Name()).Match(name) {
					add(e.Line, allows, e.Name())
				}
			}
			continue
		}
		matches := func(pattern string) bool { return glob.New(pattern).Match(name) }
		if at := slices.IndexFunc(layer.Table.Allowed, matches); at >= 0 {
			add(0, makesException, layer.Table.Allowed[at])
			continue
		}
		for domain := range glob.WithParents(name) {
			m := meaningIn(layer.Table, domain)
			switch {
			case domain == name && m.isHost():
				add(m.line, givesAddress, m.addresses())
			case domain == name && m.isBlocked:
				add(m.line, blocks, "")
			case m.isBlocked && meaningIn(current.Table, domain).isBlocked:
				add(m.line, blocksDomain, domain)
			default:
				continue
			}
			break
		}
	}
	return claims
}

// verdict says what the lists together make of a name, and which of them has decided that.
func verdict(name string, merged meaning, claims []claim, opts merge.Options) string {
	last := func(d deed) (found *claim) {
		for i := range claims {
			if claims[i].deed == d {
				found = &claims[i]
			}
		}
		return found
	}
	host, blocker, allower, exception := last(givesAddress), last(blocks), last(allows), last(makesException)
	switch {
	case merged.isBlocked && host != nil:
		return "The lists block " + name + ", because an overlay has taken it from the host that had it."
	case merged.isBlocked:
		return "The lists block " + name + ", and no allow list has it."
	case merged.exists && host != nil && blocker != nil && blocker.role == merge.Block:
		return fmt.Sprintf("%s is a real host of the %s, and a block list never hides one.", name, host.list)
	case merged.exists && host != nil:
		return fmt.Sprintf("%s is a real host of the %s.", name, host.list)
	case allower != nil:
		return fmt.Sprintf("The lists do not block %s, because the %s has %s at line %d.",
			name, allower.list, allower.detail, allower.line)
	case slices.Contains(opts.SourceNames, name):
		return "The lists do not block " + name + ", because lists are fetched from there."
	case host != nil:
		return name + " is left out, because a later list has replaced its host."
	case exception != nil:
		return fmt.Sprintf("The lists do not block %s, because the %s makes an exception of it.", name, exception.list)
	}
	return "No list has a rule for " + name + " as a whole name."
}

package merge

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/support/parallel"
	"github.com/hostsync/hostsync/internal/tables/glob"
	"github.com/hostsync/hostsync/internal/tables/hashindex"
	"github.com/hostsync/hostsync/internal/tables/special"
)

// Warnings returns a warning for each name of a source that a layer blocks. It also returns one for
// each name that a higher layer redefines, unless that changes nothing. That names both layers.
func Warnings(layers []Layer, opts Options) (found []hosttab.Diagnostic) {
	warn := func(message string) {
		found = append(found, hosttab.Diagnostic{Severity: hosttab.Warning, Message: message})
	}
	allowed, sourceNames := glob.NewSet(AllowedBy(layers)), glob.NewSet(opts.SourceNames)
	layers = slices.DeleteFunc(slices.Clone(layers), func(l Layer) bool { return l.Role == Allow })
	mayBeWarnedOf := namesToWarnOf(layers, opts)
	if mayBeWarnedOf.Len() == 0 {
		return nil
	}
	var blockLists, others []Layer
	for _, layer := range layers {
		notAllowed := withoutAllowed(onlyBlocking(layer.Table, mayBeWarnedOf), allowed).asTable()
		rest := withoutAllowed(notAllowed, sourceNames)
		layer.Table = rest.asTable()
		for _, e := range rest.taken {
			warn(fmt.Sprintf("%s is left unblocked although %s blocks it at line %d, "+
				"because lists are fetched from there", strings.ToLower(e.Name()), layer.Name, e.Line))
		}
		if layer.Role == Block {
			blockLists = append(blockLists, layer)
		} else {
			others = append(others, layer)
		}
	}

	layers = slices.Concat(blockLists, others)
	indexed := make([]indexedLayer, len(layers))
	for i, layer := range layers {
		indexed[i] = indexedLayer{layer, sync.OnceValue(func() *hosttab.Index { return hosttab.NewIndex(layer.Table) })}
	}
	for i, upper := range indexed {
		if upper.Role == Block {
			continue // Block lists cannot disagree with each other.
		}
		for _, lower := range indexed[:i] {
			for _, name := range commonNames(lower, upper) {
				if message := clash(name, lower, upper); message != "" {
					warn(message)
				}
			}
		}
	}
	return found
}

// namesToWarnOf returns the names that a warning can be about: those of the sources, and those that
// a layer does more than block. Layers that both block a name do not disagree about it.
func namesToWarnOf(layers []Layer, opts Options) hashindex.Names {
	names := slices.Clone(opts.SourceNames)
	for _, layer := range layers {
		for i := 0; len(layers) > 1 && i < len(layer.Table.Entries); i++ {
			if e := &layer.Table.Entries[i]; !special.AreSinkholes(e.Addrs) {
				names = append(names, e.Names...)
			}
		}
	}
	return hashindex.OfNames(names)
}

// onlyBlocking returns a table without the entries that lead nowhere and have none of some names.
func onlyBlocking(t *hosttab.Table, names hashindex.Names) *hosttab.Table {
	isKept := parallel.Map(len(t.Entries), func(i int) bool {
		return !special.AreSinkholes(t.Entries[i].Addrs) || slices.ContainsFunc(t.Entries[i].Names, names.Has)
	})
	if !slices.Contains(isKept, false) {
		return t
	}
	kept := new(hosttab.Table)
	for i := range t.Entries {
		if isKept[i] {
			kept.Entries = append(kept.Entries, t.Entries[i])
		}
	}
	return kept
}

type indexedLayer struct {
	Layer
	index func() *hosttab.Index
}

// hosts returns the hosts and gateways that have a name.
func (l indexedLayer) hosts(name string) []*hosttab.Entry {
	return slices.DeleteFunc(l.index().Name(name), func(e *hosttab.Entry) bool { return !e.Kind.IsMachine() })
}

// commonNames returns, in lower case, the names that two layers may disagree about.
func commonNames(a, b indexedLayer) []string {
	if len(a.Table.Entries) > len(b.Table.Entries) {
		a, b = b, a
	}
	var names []string
	seen := map[string]bool{}
	index := b.index()
	for i := range a.Table.Entries {
		entry := &a.Table.Entries[i]
		for _, name := range entry.Names {
			if !index.Has(name) || special.IsStockName(name) || seen[strings.ToLower(name)] {
				continue
			}
			name = strings.ToLower(name)
			seen[name] = true
			names = append(names, name)
		}
	}
	return names
}

// clash says what the upper layer's use of a name takes from the lower one, or returns "".
func clash(name string, lower, upper indexedLayer) string {
	olds, news := lower.hosts(name), upper.hosts(name)
	before, after := addressesOf(olds), addressesOf(news)
	if len(olds) == 0 || len(news) == 0 || special.AreSinkholes(before) && special.AreSinkholes(after) {
		return ""
	}
	var message string
	if !slices.Equal(before, after) {
		message = fmt.Sprintf("%s is %s in %s, but %s in %s, which wins",
			name, list(before), lower.Name, list(after), upper.Name)
	}
	gone := lostNicknames(name, olds, news, upper)
	switch {
	case len(gone) == 0:
		return message
	case message == "":
		message = fmt.Sprintf("%s in %s takes the place of that in %s", name, upper.Name, lower.Name)
	}
	return message + "; its other names go with it: " + strings.Join(gone, ", ")
}

// lostNicknames returns the names that vanish because a new entry replaces an old one whole.
func lostNicknames(name string, olds, news []*hosttab.Entry, upper indexedLayer) (gone []string) {
	isOfficial := func(e *hosttab.Entry) bool { return strings.EqualFold(e.Name(), name) }
	for _, old := range olds {
		if !isOfficial(old) || !slices.ContainsFunc(news, isOfficial) || special.AreSinkholes(old.Addrs) {
			continue
		}
		for _, nickname := range old.Names[1:] {
			if len(upper.hosts(nickname)) == 0 {
				gone = append(gone, strings.ToLower(nickname))
			}
		}
	}
	return gone
}

func addressesOf(entries []*hosttab.Entry) (addrs []netip.Addr) {
	for _, e := range entries {
		addrs = append(addrs, e.Addrs...)
	}
	slices.SortFunc(addrs, netip.Addr.Compare)
	return slices.Compact(addrs)
}

func list(addrs []netip.Addr) string {
	if len(addrs) == 0 {
		return "without an IP address"
	}
	texts := make([]string, len(addrs))
	for i, addr := range addrs {
		texts[i] = addr.String()
	}
	return strings.Join(texts, ", ")
}

// Subject returns the word that the warnings about some layers are printed after.
func Subject(layers []Layer) string {
	if len(layers) > 1 && layers[1].Role == Hosts {
		return "overlays"
	}
	return "lists"
}

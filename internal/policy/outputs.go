package policy

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/delta"
	"github.com/hostsync/hostsync/internal/tables/glob"
)

// An Output has the names that one sink gets before and after a change, with all the
// lists merged, and with the sink's filter and its own keys applied.
type Output struct {
	Name string
	delta.Delta
}

// JudgeOutputs objects to a change that takes too many names from any output. Working out the
// outputs can be costly, so it asks for them only while the answer matters.
func (l Limits) JudgeOutputs(outputs iter.Seq[Output]) Objection {
	if l.MaxLoss == noLimit {
		return Objection{}
	}
	var last Output
	for output := range outputs {
		if output.Rest == last.Rest && output.Later == last.Later {
			continue
		}
		last = output
		objection := l.judgeLoss(output.Delta)
		if objection.Holds() {
			objection.Reason = fmt.Sprintf("in sink %s, %s", output.Name, objection.Reason)
			return objection
		}
	}
	return Objection{}
}

// JudgeReplacement objects if the names of some lists would be lost when other lists take
// their place. before and after are all the lists merged, so a name is safe in any of them. The
// loss is a share of the replaced lists alone, so that a large list cannot hide that of a small one.
func (l Limits) JudgeReplacement(replaced []*hosttab.Table, before, after *hosttab.Table) Objection {
	growth := Objection{Reason: l.judgeGrowth(delta.Delta{Rest: before, Later: after})}
	if l.MaxLoss == noLimit {
		return growth
	}
	had := hosttab.NewIndex(before)
	names := slices.DeleteFunc(namesOf(replaced...),
		func(name string) bool { return len(machinesNamed(had, name)) == 0 })
	groupOf := groupsIn(before)
	var atRisk [groupCount][]string
	var counts [groupCount]int
	for _, name := range names {
		g := groupOf(machinesNamed(had, name)[0], name)
		atRisk[g] = append(atRisk[g], name)
		counts[g]++
	}
	loss := l.judgeGroups(atRisk, counts, had, hosttab.NewIndex(after))
	if !loss.Holds() {
		loss = l.judgeTotalLoss(names, before, after)
	}
	return loss.and(growth.Reason)
}

// JudgeHeir objects if a list that only blocks names is replaced by one that blocks names too, but also gives
// some an address.
func (l Limits) JudgeHeir(replaced, heir *hosttab.Table) Objection {
	if l.MaxLoss == noLimit || !onlyBlocks(replaced) || hosttab.CountBlocked(heir) < fewestNames {
		return Objection{}
	}
	return Objection{Reason: judgeRedirects(delta.Of(replaced, heir))}
}

// Involves returns how many of the lost names some changes to one list are about.
func (o Objection) Involves(changes []hosttab.Change) int {
	isChanged := map[string]bool{}
	var globs []string // of an allow list
	for _, c := range changes {
		for _, e := range []*hosttab.Entry{c.Old, c.New} {
			for i := 0; e != nil && i < len(e.Names); i++ {
				if glob.HasWildcard(e.Names[i]) {
					globs = append(globs, e.Names[i])
				}
				// A zone has each name without its origin, which may be any number of labels.
				for name := strings.ToLower(e.Names[i]); name != ""; {
					isChanged[name] = true
					name = name[:max(0, strings.LastIndexByte(name, '.'))]
				}
			}
		}
	}
	count, allowed := 0, glob.NewSet(globs)
	for _, name := range o.Lost {
		if isChanged[strings.ToLower(name)] || allowed.Match(name) {
			count++
		}
	}
	return count
}

// Blames reports whether a list's changes have a real part in a loss that several lists have
// caused, which is at least half of an even share. A list that only drops a name or two goes on.
func (o Objection) Blames(changes []hosttab.Change, lists int) bool {
	return 2*lists*o.Involves(changes) >= len(o.Lost)
}

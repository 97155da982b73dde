package policy

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/tables/delta"
)

// An Objection says why a change must wait for the user. The zero value is none.
type Objection struct {
	Reason string
	// Lost has the names that the change would remove or move.
	Lost []string
	// Fate says what would become of those, in words that follow "would".
	Fate string
	// IsDoubted says that the table is among [History.Doubted].
	IsDoubted bool
}

// Holds reports whether there is an objection.
func (o Objection) Holds() bool { return o.Reason != "" }

// and adds a reason, unless that is empty.
func (o Objection) and(reason string) Objection {
	if reason != "" {
		o.Reason = strings.TrimPrefix(o.Reason+"; "+reason, "; ")
	}
	return o
}

// after adds a reason that the user should read first, unless that is empty.
func (o Objection) after(reason string) Objection {
	if reason != "" {
		o.Reason = strings.TrimSuffix(reason+"; "+o.Reason, "; ")
	}
	return o
}

// objection returns why the offer must wait for the user.
func (c Case) objection() Objection {
	limits, history, offer := c.Limits, c.History, c.Offer
	var objection Objection
	if history.ToOffer == nil {
		objection = limits.judgeCounts(history.AcceptedMachines, CountMachines(offer.Table))
	} else {
		objection = limits.judgeChange(*history.ToOffer)
	}
	if !objection.Holds() && history.FormerTable != nil {
		objection = limits.judgeChange(delta.Of(history.FormerTable, offer.Table))
	}
	if offer.Format == hosttab.BlockList && history.ToOffer != nil && limits.MaxLoss != noLimit {
		objection = objection.and(judgeTopLevelDomains(*history.ToOffer))
	}
	objection = objection.after(c.otherColumns()).and(c.excessiveDamage())
	objection.IsDoubted = c.isDoubted()
	if objection.IsDoubted && !objection.Holds() {
		objection.Reason = "it has been held or rolled back before"
	}
	return objection
}

// judgeChange judges the step from one table of a list to another.
func (l Limits) judgeChange(d delta.Delta) Objection {
	if l.MaxLoss == noLimit {
		return Objection{Reason: l.judgeGrowth(d)}
	}
	objection := l.judgeLoss(d)
	if !objection.Holds() && !keepsADistinctiveName(d) {
		from := d.Earlier()
		objection = l.judgeTotalLoss(namesOf(from), from, d.Later)
	}
	return objection.after(judgeRedirects(d)).and(l.judgeGrowth(d))
}

// judgeCounts stands in for judgeChange if only the size of the earlier table is known.
func (l Limits) judgeCounts(before, after int) Objection {
	const what = "entries"
	loss := l.MaxLoss.reasonIfOver("max_loss", l.allowedLoss(), before-after, before, what+" would vanish")
	return Objection{Reason: loss}.and(l.reasonIfGrown(before, after, what))
}

// judgeLoss objects if the changes from one table to another lose too many names of any group.
func (l Limits) judgeLoss(d delta.Delta) Objection {
	groupOf := groupsBefore(d)
	atRisk := namesAtRisk(d.Changes, groupOf)
	isSafe := true
	for g := range groupCount {
		count := len(atRisk[g])
		isSafe = isSafe && (count <= l.allowedLoss() || l.MaxLoss.surelyAllows(count, d, g, groupOf))
	}
	if isSafe {
		return Objection{}
	}
	from := d.Earlier()
	before := hosttab.NewIndex(from)
	return l.judgeGroups(atRisk, countNames(from, before, groupOf), before, hosttab.NewIndex(d.Later))
}

// judgeGroups objects to the first group that loses too many of its names. all counts those.
func (l Limits) judgeGroups(atRisk [groupCount][]string, all [groupCount]int, before, after *hosttab.Index) Objection {
	for g := range groupCount {
		lost := lostNames(atRisk[g], before, after)
		reason := l.MaxLoss.reasonIfOver("max_loss", l.allowedLoss(), len(lost), all[g], g.noun()+" would "+g.fate())
		if reason != "" {
			return Objection{Reason: reason, Lost: lost, Fate: g.fate()}
		}
	}
	return Objection{}
}

// fewestNames is how many names a table must have before the guard draws any conclusion from what they are.
const fewestNames = 5

// judgeTotalLoss objects if a table has none of some names that an earlier one has. The default
// allowance would otherwise let an error page take the place of a short list. Names such as localhost
// show nothing, because unrelated lists have them too.
func (l Limits) judgeTotalLoss(names []string, from, to *hosttab.Table) Objection {
	if l.AllowLoss != nil || len(names) < fewestNames {
		return Objection{}
	}
	index := hosttab.NewIndex(to)
	var lost []string
	for _, name := range names {
		if !index.Has(name) {
			lost = append(lost, name)
		} else if isDistinctive(name) {
			return Objection{}
		}
	}
	example := slices.IndexFunc(lost, isDistinctive)
	if len(lost) < fewestNames || example < 0 {
		return Objection{}
	}
	g := groupsIn(from)(machinesNamed(hosttab.NewIndex(from), lost[example])[0], lost[example])
	reason := fmt.Sprintf("all %d %s would vanish (allow_loss is not set)", len(lost), g.noun())
	return Objection{Reason: reason, Lost: lost, Fate: g.fate()}
}

func (l Limits) judgeGrowth(d delta.Delta) string {
	if l.MaxGrowth == nil {
		return ""
	}
	return l.reasonIfGrown(countAllNames(d.Earlier()), countAllNames(d.Later), "names")
}

func (l Limits) reasonIfGrown(before, after int, what string) string {
	if l.MaxGrowth == nil || before == 0 || !l.MaxGrowth.isExceeded(after-before, before) {
		return ""
	}
	return fmt.Sprintf("it would grow from %d to %d %s %s",
		before, after, what, l.MaxGrowth.describeShare("max_growth", after-before, before))
}

func (c Case) excessiveDamage() string {
	limit, unreadable := c.Limits.MaxDamage, c.Offer.Report.Unreadable
	all := len(c.Offer.Table.Entries) + unreadable
	return limit.reasonIfOver("max_damage", limit.defaultAllowance(), unreadable, all, "entries are unreadable")
}

// CountMachines returns the number of hosts and gateways in a table.
func CountMachines(t *hosttab.Table) int { return t.Count(hosttab.Host) + t.Count(hosttab.Gateway) }

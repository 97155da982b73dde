package policy

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
)

// An Objection says why a change must wait for the user. The zero value is none.
type Objection struct {
	Reason string
	// Lost has the names that the change would remove or move.
	Lost []string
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

// objection returns why the offer must wait for the user.
func (c Case) objection() Objection {
	limits, history, offer := c.Limits, c.History, c.Offer
	var objection Objection
	if history.AcceptedTable == nil {
		objection = limits.judgeCounts(history.AcceptedMachines, CountMachines(offer.Table))
	} else {
		objection = limits.judgeChange(history.AcceptedTable, offer.Table, offer.Changes)
	}
	if !objection.Holds() && history.FormerTable != nil {
		objection = limits.judgeChange(history.FormerTable, offer.Table, hosttab.Diff(history.FormerTable, offer.Table))
	}
	objection = objection.and(c.excessiveDamage())
	objection.IsDoubted = c.isDoubted()
	if objection.IsDoubted && !objection.Holds() {
		objection.Reason = "it has been held or rolled back before"
	}
	return objection
}

// judgeChange judges the step from one table of a list to another.
func (l Limits) judgeChange(from, to *hosttab.Table, changes []hosttab.Change) Objection {
	var loss Objection
	if l.MaxLoss != noLimit {
		loss = l.judgeLoss(from, to, changes)
		if !loss.Holds() && !keepsADistinctiveName(from, changes) {
			loss = l.judgeTotalLoss(namesOf(from), to)
		}
	}
	return loss.and(l.judgeGrowth(from, to))
}

// judgeCounts stands in for judgeChange if only the size of the earlier table is known.
func (l Limits) judgeCounts(before, after int) Objection {
	const what = "hosts and gateways"
	loss := l.MaxLoss.reasonIfOver("max_loss", l.allowedLoss(), before-after, before, what+" would vanish")
	return Objection{Reason: loss}.and(l.reasonIfGrown(before, after, what))
}

// judgeLoss objects if the changes from one table to another lose too many names.
func (l Limits) judgeLoss(from, to *hosttab.Table, changes []hosttab.Change) Objection {
	atRisk := namesAtRisk(changes)
	if len(atRisk) <= l.allowedLoss() || l.MaxLoss.surelyAllows(len(atRisk), from) {
		return Objection{}
	}
	before := hosttab.NewIndex(from)
	return l.judgeLostNames(lostNames(atRisk, before, hosttab.NewIndex(to)), countNames(from, before))
}

func (l Limits) judgeLostNames(lost []string, all int) Objection {
	reason := l.MaxLoss.reasonIfOver("max_loss", l.allowedLoss(), len(lost), all, "names would vanish or move")
	if reason == "" {
		return Objection{}
	}
	return Objection{Reason: reason, Lost: lost}
}

// judgeTotalLoss objects if a table has none of some names. The default allowance would
// otherwise let an error page take the place of a short list. Names such as localhost show
// nothing, because unrelated lists have them too.
func (l Limits) judgeTotalLoss(names []string, to *hosttab.Table) Objection {
	const fewestNames = 5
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
	if len(lost) < fewestNames || !slices.ContainsFunc(lost, isDistinctive) {
		return Objection{}
	}
	return Objection{Reason: fmt.Sprintf("all %d names would vanish (allow_loss is not set)", len(lost)), Lost: lost}
}

func (l Limits) judgeGrowth(from, to *hosttab.Table) string {
	if l.MaxGrowth == nil {
		return ""
	}
	return l.reasonIfGrown(countNames(from, hosttab.NewIndex(from)), countNames(to, hosttab.NewIndex(to)), "names")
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

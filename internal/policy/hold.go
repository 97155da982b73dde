package policy

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
)

// holdReason returns why the offer must wait for the user, or "". If names would
// be lost, it also returns those.
func (c Case) holdReason() (reason string, lost []string) {
	loss, lost := c.excessiveLoss()
	reasons := []string{loss, c.excessiveGrowth(), c.excessiveDamage()}
	reasons = slices.DeleteFunc(reasons, func(reason string) bool { return reason == "" })
	return strings.Join(reasons, "; "), lost
}

// excessiveLoss judges the table, and then what each output gets from it.
func (c Case) excessiveLoss() (reason string, lost []string) {
	limits, accepted := c.Limits, c.History.AcceptedTable
	if limits.MaxLoss == noLimit {
		return "", nil
	}
	if accepted == nil {
		before := c.History.AcceptedMachines
		after := CountMachines(c.Offer.Table)
		const what = "hosts and gateways would vanish"
		return limits.MaxLoss.reasonIfOver("max_loss", limits.allowedLoss(), before-after, before, what), nil
	}
	reason, lost = limits.judgeLoss(accepted, c.Offer.Table, c.Offer.Changes)
	if reason == "" && !keepsADistinctiveName(accepted, c.Offer.Changes) {
		reason, lost = limits.judgeTotalLoss(namesOf(accepted), c.Offer.Table)
	}
	if reason != "" || c.Outputs == nil || len(c.Offer.Changes) == 0 {
		return reason, lost
	}

	for output := range c.Outputs {
		if output.Before == accepted && output.After == c.Offer.Table {
			continue // It gets the whole table, which has passed.
		}
		reason, lost = limits.judgeLoss(output.Before, output.After, hosttab.Diff(output.Before, output.After))
		if reason != "" {
			return fmt.Sprintf("in sink %s, %s", output.Name, reason), lost
		}
	}
	return "", nil
}

// judgeLoss returns why the changes from one table to another lose too many
// names, and those names. If they do not, it returns nothing.
func (l Limits) judgeLoss(from, to *hosttab.Table, changes []hosttab.Change) (reason string, lost []string) {
	atRisk := namesAtRisk(changes)
	if len(atRisk) <= l.allowedLoss() || l.MaxLoss.surelyAllows(len(atRisk), from) {
		return "", nil
	}
	before := hosttab.NewIndex(from)
	lost = lostNames(atRisk, before, hosttab.NewIndex(to))
	reason = l.MaxLoss.reasonIfOver("max_loss", l.allowedLoss(), len(lost), countNames(from, before),
		"names would vanish or move")
	if reason == "" {
		return "", nil
	}
	return reason, lost
}

// judgeTotalLoss returns a reason if a table has none of some names, and those names. The
// default allowance would otherwise let an error page take the place of a short list.
// Names such as localhost show nothing, because unrelated lists have them too.
func (l Limits) judgeTotalLoss(names []string, to *hosttab.Table) (reason string, lost []string) {
	const fewestNames = 5
	if l.AllowLoss != nil || len(names) < fewestNames {
		return "", nil
	}
	index := hosttab.NewIndex(to)
	for _, name := range names {
		if !index.Has(name) {
			lost = append(lost, name)
		} else if isDistinctive(name) {
			return "", nil
		}
	}
	if len(lost) < fewestNames || !slices.ContainsFunc(lost, isDistinctive) {
		return "", nil
	}
	return fmt.Sprintf("all %d names would vanish (allow_loss is not set)", len(lost)), lost
}

func (c Case) excessiveGrowth() string {
	limit, offered := c.Limits.MaxGrowth, c.Offer.Table
	if limit == nil {
		return ""
	}
	what := "hosts and gateways"
	before := c.History.AcceptedMachines
	after := CountMachines(offered)
	if accepted := c.History.AcceptedTable; accepted != nil {
		what = "names"
		before = countNames(accepted, hosttab.NewIndex(accepted))
		after = countNames(offered, hosttab.NewIndex(offered))
	}
	if before == 0 || !limit.isExceeded(after-before, before) {
		return ""
	}
	return fmt.Sprintf("it would grow from %d to %d %s %s",
		before, after, what, limit.describeShare("max_growth", after-before, before))
}

func (c Case) excessiveDamage() string {
	limit, unreadable := c.Limits.MaxDamage, c.Offer.Report.Unreadable
	all := len(c.Offer.Table.Entries) + unreadable
	return limit.reasonIfOver("max_damage", limit.defaultAllowance(), unreadable, all, "entries are unreadable")
}

// CountMachines returns the number of hosts and gateways in a table.
func CountMachines(t *hosttab.Table) int { return t.Count(hosttab.Host) + t.Count(hosttab.Gateway) }

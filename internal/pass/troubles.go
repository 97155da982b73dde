package pass

import (
	"slices"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// listTroubles returns the failures and the holds of the lists, given the state after a proposal.
// The holds go by the state, because one lasts through an outage of its source.
func listTroubles(cfg *config.Config, st *state.State, p proposal) (troubles []trouble.Trouble) {
	var installed []config.ListName
	for _, ref := range st.Installed().Refs() {
		installed = append(installed, config.ListName{Name: st.List(ref.List).Name(), Role: ref.Role()})
	}
	leavers := leaversOf(st.Installed().Refs(), p.lists)
	for _, l := range p.lists {
		member, isInstalled := st.Installed().Member(l.saved.Number)
		about := trouble.Trouble{Subject: l.subject(), Part: l.part(), Role: l.wanted.Role, InPlace: member.ID}
		isOnlyHope := l.wanted.Role != merge.Allow && !haveNames(p.lists)
		about.IsBlocking = !isInstalled && (l.wanted.IsMain || l.isAwaited() || isOnlyHope)
		if about.IsBlocking && len(installed) > 0 {
			about.WayBack = cfg.WayBack(installed)
		}
		if !isInstalled && l.isAwaited() {
			for _, ref := range replaceableBy(l.wanted.Role, leavers) {
				about.Replaces = append(about.Replaces, st.List(ref.List).Name())
			}
		}

		if l.failure != nil {
			failure := about
			failure.Cause, failure.Reason = l.cause, l.failure.Error()
			failure.Details = &trouble.Details{Err: l.failure}
			troubles = append(troubles, failure)
		}
		if saved := st.List(l.saved.Number); saved != nil && saved.Held != nil && !saved.Held.IsAccepted {
			hold := holdTrouble(about, saved.Held)
			if l.isHeldNow() {
				hold.Details = &trouble.Details{Lost: l.offer.decision.Lost, Fate: l.offer.decision.Fate}
				hold.Details.HasUnreadable = l.offer.copy.Report.Unreadable > 0
				hold.Details.FormerColumns = l.formerColumns()
			}
			troubles = append(troubles, hold)
		}
		if held := st.Replacement; held != nil && held.List == l.saved.Number {
			hold := holdTrouble(about, held)
			hold.Subject.Kind, hold.InPlace = trouble.Replacement, held.Baseline[0].ID
			if p.objection.Holds() {
				hold.Details = &trouble.Details{Lost: p.objection.Lost, Fate: p.objection.Fate}
			}
			troubles = append(troubles, hold)
		}
	}
	return troubles
}

func holdTrouble(about trouble.Trouble, held *state.Held) trouble.Trouble {
	about.Cause, about.Reason, about.Table, about.TableSince = trouble.Held, held.Reason, held.ID, held.Since
	return about
}

// tell records what is failing or held, works out what of that is news, and makes the events.
// The subjects that this pass has left untouched keep the troubles that they had.
func (p Pass) tell(f folder, result *Result, isUntouched func(trouble.Subject) bool) {
	earlier := f.state.Troubles
	keeps := func(t trouble.Trouble) bool {
		return isUntouched(t.Subject) || slices.Contains(result.stopped, t.Subject)
	}
	var present []trouble.Trouble
	for i := range result.Troubles {
		result.Troubles[i] = withSince(result.Troubles[i], earlier, f.now)
		if p.Scope == Retry {
			result.Troubles[i] = withToldCause(result.Troubles[i], earlier)
		}
		if t := result.Troubles[i]; !keeps(t) {
			present = append(present, t)
		}
	}
	for _, t := range earlier {
		if keeps(t) {
			present = append(present, t)
		}
		if keeps(t) && !slices.ContainsFunc(result.Troubles, t.Continues) {
			result.Troubles = append(result.Troubles, t)
		}
	}
	f.state.Troubles = present

	ended := result.endings(trouble.Ended(earlier, present))
	result.Ended = ended
	if p.News {
		result.Ended = result.endings(trouble.Ended(f.state.Told.Troubles, present))
		f.state.Told, result.TroubleIsOld = tellNews(f.state.Told, present, f.now)
	}
	if !p.DryRun {
		events := eventsOf(result, f.state.Main().ID, f.now, trouble.Begun(earlier, present), ended)
		addToOutboxes(f.state, p.Config.Notify, events...)
	}
}

// withSince returns a trouble with the time when it began.
func withSince(t trouble.Trouble, earlier []trouble.Trouble, now time.Time) trouble.Trouble {
	t.Since = now
	if i := slices.IndexFunc(earlier, t.Continues); i >= 0 {
		t.Since = earlier[i].Since
	}
	if t.IsHold() && t.TableSince.IsZero() {
		t.TableSince = t.Since
	}
	return t
}

// withToldCause returns a list's failure with the cause that the user was last told. If it has another
// now, that is news at the next scheduled pass, and not at each try in between.
func withToldCause(t trouble.Trouble, earlier []trouble.Trouble) trouble.Trouble {
	if i := slices.IndexFunc(earlier, t.Continues); i >= 0 && t.Subject.Kind == trouble.List {
		t.Cause = earlier[i].Cause
	}
	return t
}

// withPanic returns the troubles with that of a pass which a bug has cut short.
func withPanic(troubles []trouble.Trouble, err error, now time.Time) []trouble.Trouble {
	failure := trouble.Failure(trouble.Subject{Kind: trouble.Pass}, trouble.PassPart, "", err)
	failure = withSince(failure, troubles, now)
	return append(slices.DeleteFunc(troubles, failure.Continues), failure)
}

// endings puts the troubles that are over into words.
func (r *Result) endings(ended []trouble.Trouble) (endings []Ending) {
	for _, t := range ended {
		isList := func(l ListResult) bool { return l.Subject == t.Subject.Owner() }
		isSink := func(s config.Sink) bool { return trouble.OfSink(s.Key) == t.Subject }
		isGone := t.Subject.Kind != trouble.Pass &&
			!slices.ContainsFunc(r.Lists, isList) && !slices.ContainsFunc(r.Config.Sinks, isSink)
		endings = append(endings, Ending{Statement{t, t.Ending(isGone)}, isGone})
	}
	return endings
}

// tellNews works out whether there is news for whoever reads the mail of "sync --news". What that
// has reported is recorded separately. Otherwise a pass that is run by hand would keep the next
// cron job from sending its mail.
func tellNews(told state.Told, present []trouble.Trouble, now time.Time) (next state.Told, isOld bool) {
	// The interval is a little under a day, because a daily job does not always start at the same second.
	const reminderInterval = 24*time.Hour - 10*time.Minute
	isDue := len(trouble.Begun(told.Troubles, present)) > 0 || now.Sub(told.Time).Abs() >= reminderInterval
	told.Troubles = present
	if isDue && len(present) > 0 {
		told.Time = now
	}
	return told, !isDue
}

// formerColumns returns the flags that ask for the columns of the last table, if the offer is read by others.
func (l list) formerColumns() string {
	layout, former := l.offer.copy.Report.Layout, l.offer.formerReport.Layout
	if layout == nil || former == nil || former.HasSameColumns(layout) {
		return ""
	}
	return former.Flags()
}

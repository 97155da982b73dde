package pass

import (
	"fmt"
	"slices"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
)

// troubles returns all that is failing or held at the end of a pass.
func (r *run) troubles() (all []state.Trouble) {
	add := func(event config.Event, part, text string) {
		t := state.Trouble{Event: string(event), Part: part, Text: text, Since: r.now}
		if i := slices.IndexFunc(r.state.Troubles, t.Continues); i >= 0 {
			t.Since = r.state.Troubles[i].Since
		}
		all = append(all, t)
	}
	for _, in := range r.inputs {
		if in.outcome.Failure != nil {
			add(config.Failed, in.outcome.Part(), in.outcome.Failure.Error())
		}
		// This goes by the state, because a hold lasts through an outage of its source.
		if h := in.saved.Held; h != nil {
			add(config.Held, in.outcome.Part(),
				fmt.Sprintf("table %s is held: %s; to install it: %s", h.ID, h.Reason, r.Config.AcceptCommand(h.ID)))
			all[len(all)-1].Table = h.ID
		}
	}
	if r.result.otherErr != nil {
		add(config.Failed, PartPass, r.result.otherErr.Error())
	}
	for _, s := range r.Config.Sinks {
		saved := r.state.Sinks[s.Key]
		if saved.Error != "" {
			add(config.Failed, SinkPart(s.Name), saved.Error)
		}
		if h := saved.Held; h != nil {
			add(config.Held, SinkPart(s.Name),
				fmt.Sprintf("%s; to drop them: %s", h.Reason, r.Config.AcceptCommand(h.ID)))
		}
	}
	return all
}

// PartPass names the trouble of a pass that is in no input and no sink.
const PartPass = "the pass"

// SinkPart names a sink as a part that has trouble.
func SinkPart(name string) string { return "sink " + name }

// withoutTroubles returns the troubles that are not among others.
func withoutTroubles(troubles, others []state.Trouble) []state.Trouble {
	return slices.DeleteFunc(slices.Clone(troubles), func(t state.Trouble) bool {
		return slices.ContainsFunc(others, t.Continues)
	})
}

// newSince returns the troubles that are not among the earlier ones. A hold counts as new if
// it is now for another table, because the user needs the new ID.
func newSince(earlier, troubles []state.Trouble) []state.Trouble {
	return slices.DeleteFunc(slices.Clone(troubles), func(t state.Trouble) bool {
		return slices.ContainsFunc(earlier, func(e state.Trouble) bool { return t.Continues(e) && t.Table == e.Table })
	})
}

// recordTroubles keeps what is wrong for the next pass, and returns what has
// begun and ended since the last one.
func (r *run) recordTroubles() (begun, ended []state.Trouble) {
	now := r.troubles()
	begun = newSince(r.state.Troubles, now)
	ended = withoutTroubles(r.state.Troubles, now)
	r.state.Troubles, r.result.Troubles, r.result.Ended = now, now, ended
	if r.News {
		r.recordNews(now)
	}
	return begun, ended
}

// recordNews works out what is news to whoever reads the mail of "sync --news".
func (r *run) recordNews(now []state.Trouble) {
	// What --news has reported is recorded separately. Otherwise a pass that is run by hand
	// would keep the next cron job from sending its mail. The interval is a little under a
	// day, because a daily job does not always start at the same second.
	const reminderInterval = 24*time.Hour - 10*time.Minute
	told := &r.state.Told
	r.result.Ended = withoutTroubles(told.Troubles, now)
	isDue := len(newSince(told.Troubles, now)) > 0 || r.now.Sub(told.Time).Abs() >= reminderInterval
	r.result.TroubleIsOld = !isDue
	told.Troubles = now
	if isDue && len(now) > 0 {
		told.Time = r.now
	}
}

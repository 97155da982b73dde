package pass

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/internal/tables/merge"
	"github.com/hostsync/hostsync/sink"
)

// updateOutputs gives every sink the installed tables, whatever has become of the fetches, and
// adds to the result what has changed for them. last has the tables that were installed before.
func (p Pass) updateOutputs(ctx context.Context, f folder, last, installed stack, usesAccept bool, result *Result) {
	if len(installed.refs) == 0 {
		return
	}
	if !last.equal(installed) {
		clashes, err := newClashes(f.state, installed)
		result.fail(err)
		if len(clashes) > 0 {
			result.Findings = append(result.Findings, Findings{merge.Subject(installed.layers(f.state)), clashes})
		}
	}
	from, notice := p.newSinkInput(f, installed)
	result.note(notice)

	step := p.newSinkStep(f)
	step.takeover = policy.Takeover{Table: installed.refs[0].ID, Accept: p.Accept, AcceptIsUsed: usesAccept}
	had := maps.Clone(step.saved)
	for _, outcome := range step.updateAll(ctx, from) {
		result.addSink(outcome)
	}
	f.state.Removed = time.Time{}
	exposure := p.Config.Exposure(f.state.Main())
	if exposure != f.state.Exposure {
		result.note(exposure)
	}
	f.state.Exposure = exposure

	before := last.or(tablesBefore(had, result.Sinks, last))
	changes, err := changesBetween(f.state, before, installed, result.Lists)
	result.Changes = changes
	if err != nil {
		result.note(fmt.Sprintf("%v, so the changes cannot be listed", err))
	}
}

// tablesBefore returns the tables that the changes of a pass start from. Those are the last
// installed ones, unless an output has only now caught up with them.
func tablesBefore(had map[string]state.Sink, sinks []SinkResult, last stack) []state.Ref {
	anyHadTables := slices.ContainsFunc(sinks, func(s SinkResult) bool { return had[s.Subject.Key].Tables != nil })
	for _, s := range sinks {
		tables := had[s.Subject.Key].Tables
		isNewSink := tables == nil && anyHadTables
		if s.IsUpToDate && s.Changed() && !isNewSink && !slices.Equal(tables, last.refs) {
			return tables
		}
	}
	return last.refs
}

// A sinkStep is what the sinks of one pass have in common.
type sinkStep struct {
	config   *config.Config
	store    state.Store
	shelf    shelf
	files    safefile.Writer
	now      time.Time
	diff     bool
	takeover policy.Takeover
	earlier  []trouble.Trouble

	// saved has what is remembered about each sink, by its key. checkpoint writes that to the disk.
	saved      map[string]state.Sink
	checkpoint func() error
	former     []string             // see [state.State.FormerSinks]
	memos      map[string]memoPlace // by the sink's key
	// pending has the [sink.Input.Pending] of each sink, by its key.
	pending map[string]map[string][]byte
}

// newSinkStep makes the state's sinks match the config's, and returns the step that updates them.
func (p Pass) newSinkStep(f folder) sinkStep {
	memos, unclaimed := findMemos(p.Config, f)
	f.state.UnclaimedMemos = unclaimed
	f.state.Sinks, f.state.FormerSinks = matchSinks(p.Config, f.state.Sinks, f.state.FormerSinks)
	return sinkStep{
		config:     p.Config,
		store:      f.store,
		shelf:      f.shelf,
		files:      f.files,
		now:        f.now,
		diff:       p.Diff,
		earlier:    f.state.Troubles,
		saved:      f.state.Sinks,
		checkpoint: func() error { return f.store.Save(f.state) },
		former:     f.state.FormerSinks,
		memos:      memos,
		pending:    map[string]map[string][]byte{},
	}
}

// matchSinks returns what is known about each of a config's sinks, and the keys of those that have left.
func matchSinks(cfg *config.Config, known map[string]state.Sink, former []string) (map[string]state.Sink, []string) {
	const mostFormerSinks = 100
	sinks := map[string]state.Sink{}
	for _, s := range cfg.Sinks {
		saved, isKnown := known[s.Key]
		if whole := known[s.WholeKey]; !isKnown {
			// If the sink owned the whole file until now, what is in that is its own work.
			saved.Tables, saved.Files = whole.Tables, whole.Files
		}
		saved.ReloadDue = saved.ReloadDue && s.Reloads()
		if s.HasView() {
			saved.MemoKey = s.MemoKey
		}
		sinks[s.Key] = saved
	}
	former = slices.DeleteFunc(slices.Concat(former, slices.Sorted(maps.Keys(known))), func(key string) bool {
		_, isInConfig := sinks[key]
		return isInConfig
	})
	return sinks, former[max(0, len(former)-mostFormerSinks):]
}

// hasFailed reports whether a sink failed in its last turn.
func (step sinkStep) hasFailed(subject trouble.Subject) bool {
	return slices.ContainsFunc(step.earlier, trouble.Trouble{Subject: subject}.Continues)
}

// updateAll updates each sink. One that fails does not stop the others.
func (step sinkStep) updateAll(ctx context.Context, from sinkInput) (outcomes []SinkResult) {
	var runs []*sinkRun
	for i := range step.config.Sinks {
		s := step.newRun(&step.config.Sinks[i])
		s.update(ctx, from)
		runs = append(runs, s)
	}
	// A block in a hosts file leaves out the names that another block there has. If a later
	// sink has just dropped such a name, the earlier sink must run again to add it.
	for i, s := range runs {
		wroteOurs := func(later *sinkRun) bool { return later.cfg.SharesFile(s.cfg) && later.outcome.Changed() }
		if s.outcome.Err == nil && slices.ContainsFunc(runs[i+1:], wroteOurs) {
			s.update(ctx, from)
		}
		outcomes = append(outcomes, s.outcome)
	}
	return outcomes
}

// sinkInput is what every sink gets in this pass.
type sinkInput struct {
	tables []state.Ref
	key    string // differs whenever the tables, their merge, the signature or this program does
	// input parses and merges the tables when it is first called. Most passes never need to.
	input func() (sink.Input, error)
}

func (p Pass) newSinkInput(f folder, installed stack) (from sinkInput, notice string) {
	main, record := installed.refs[0], f.state.Main()
	var signature []byte
	// If the main table cannot be loaded, the merge fails too.
	if _, err := f.shelf.load(main); err == nil && main.Role() == merge.Hosts {
		signature, _ = f.shelf.signatureOf(main, record, p.Config.PublicKey)
		if signature == nil && record.Signature != nil && p.Config.PublicKey != nil {
			notice = fmt.Sprintf("the stored signature of table %s is damaged or by another key; it is not used",
				main.ID)
		}
	}
	return sinkInput{
		tables: installed.refs,
		key: fmt.Sprint(installed.refs, installed.shelf.opts, safefile.SumOf(signature), p.Config.Dir,
			binaryIdentity()),
		input: func() (sink.Input, error) {
			table, err := installed.merged()
			in := sink.Input{Table: table, Signature: signature, Now: f.now}
			if err == nil && main.Role() == merge.Hosts {
				in.Raw, err = f.shelf.data(main)
			}
			return in, err
		},
	}, notice
}

// binaryIdentity returns text that differs for each build of hostsync. After an upgrade every
// sink must plan again, because its output may have changed.
var binaryIdentity = sync.OnceValue(func() string {
	path, _ := os.Executable()
	info, err := os.Stat(path)
	if err != nil {
		return fmt.Sprint("process ", os.Getpid())
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano())
})

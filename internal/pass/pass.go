// Package pass is the work that sync does once and the agent does on a schedule.
// [Pass.Sync] has its steps in order. Each takes values and returns values.
package pass

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// A Pass says how to do a pass. Only Config is required.
type Pass struct {
	Config *config.Config
	DryRun bool
	Diff   bool // asks for the diff of each output, which a dry run always has
	// News keeps track of the troubles that have been reported, so that an old one can be left out.
	News   bool
	Accept string // the ID of a table to let through the guard

	// GuardRead, unless nil, does each read of a local source or overlay. It may call read
	// when and as often as it likes, and should return read's last error. Any other
	// error means that the file is not ready, and no fallback is then tried in its place.
	GuardRead func(path string, read func() error) error

	Scope Scope
	// NotBefore has the times until which a [Retry] must leave some lists alone.
	NotBefore map[trouble.Subject]time.Time

	// IsAgents says that the caller delivers the events, and remembers UnsavedSince.
	IsAgents bool
	// UnsavedSince is when passes began to be [Result.Unsaved], if the last one was.
	UnsavedSince time.Time

	Now      func() time.Time
	Stdin    io.Reader
	Progress func(done, total int64)
	Fault    func(step, path string) error                     // see safefile.Writer
	Merge    func([]merge.Layer, merge.Options) *hosttab.Table // nil for merge.Tables
}

// Sync does one pass. What went wrong is in the result.
func (p Pass) Sync(ctx context.Context) *Result {
	return p.inFolder(ctx, func(f folder, result *Result) {
		if reason := p.whyNotNow(f.state); reason != "" {
			result.note(reason)
			return
		}
		f.state.ConfigSum = p.Config.Sum()
		if job := p.Config.Job; job != nil && job.IsUnsaved() && !p.DryRun {
			result.fail(job.Save())
		}
		last := f.shelf.stack(f.state.Installed().Refs())
		lists := matchLists(p.Config, f.state)

		fetcher := fetcher{pass: p, shelf: f.shelf, now: f.now}
		for i := range lists {
			lists[i].isSkipped = p.skips(lists[i], f.state)
			lists[i] = withOwnLines(fetcher.fetch(ctx, lists[i]), f.state, last)
		}
		if ctx.Err() != nil {
			result.fail(errStopped(ctx))
			return // Nothing has changed, and that includes the recorded health.
		}

		wanted := f.shelf.with(p.Config.MergeOptions())
		guard := guard{config: p.Config, known: f.state, shelf: wanted, accept: p.Accept, now: f.now}
		next := guard.judge(lists, last)

		installed, err := install(f, next, p.Config.History)
		if err != nil {
			result.fail(err)
			installed, next = f.state, next.refused(last)
		} else {
			result.failOrNote(checkAcceptWasUsed(p.Accept, next))
		}
		result.addLists(f.state, installed, next)
		*f.state = *installed

		p.updateOutputs(ctx, f, last, next.stack, next.usesAccept, result)

		isUntouched := func(s trouble.Subject) bool {
			return slices.ContainsFunc(next.lists, func(l list) bool { return l.isSkipped && l.subject() == s })
		}
		p.tell(f, result, isUntouched)
		if ctx.Err() != nil {
			result.fail(errStopped(ctx))
			return
		}
		f.state.LastPass = f.now
		hasSkipped := slices.ContainsFunc(next.lists, func(l list) bool { return l.isSkipped })
		hasMendedAll := p.Scope == Retry && len(result.Troubles) == 0
		if !result.Failed() && result.FirstHold() == nil && !hasSkipped || hasMendedAll {
			f.state.LastSuccess = f.now
		}
	})
}

// checkAcceptWasUsed reports it if --accept names a table that no source serves. That is an
// error, unless another table is held, because the user is then shown which ID to accept.
func checkAcceptWasUsed(id string, next proposal) (notice string, err error) {
	isMain := len(next.stack.refs) > 0 && next.stack.refs[0].ID == id
	hasIt := func(l list) bool { return l.table().ID == id || l.offer != nil && l.offer.isNamedByUser }
	if id == "" || isMain || next.usesAccept || slices.ContainsFunc(next.lists, hasIt) {
		return "", nil
	}
	problem := fmt.Sprintf("table %s is not installed: no source serves it now", id)
	if next.objection.Holds() || slices.ContainsFunc(next.lists, list.isHeldNow) {
		return problem, nil
	}
	return "", errors.New(problem + `; "hostsync status" shows any that is held`)
}

func errStopped(ctx context.Context) error { return fmt.Errorf("stopped: %w", context.Cause(ctx)) }

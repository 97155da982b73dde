package pass

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/apply/safefile"
	"github.com/hostsync/hostsync/internal/merge"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state"
)

// useStack checks the layers that the sinks are about to get. If they are not
// those of the last pass, it reports what has changed and where they disagree.
func (r *run) useStack(now stack) error {
	if err := errors.Join(r.checkNoListIsMissing(), r.checkStrictOverlays(now)); err != nil {
		return err
	}
	if slices.Equal(now.refs(), r.state.Layers) {
		return nil
	}
	hasOverlays := len(now) > 1 || len(r.state.Layers) > 1
	if hasOverlays {
		if err := r.reportStack(now); err != nil {
			return err
		}
	}
	r.state.Layers = now.refs()
	return nil
}

// checkNoListIsMissing fails if an overlay has left the config while another list has given no
// names yet. The user has probably moved that overlay, or changed its URL. If the new URL is
// mistyped or its table is held, the outputs would lose all of its names.
func (r *run) checkNoListIsMissing() error {
	for _, l := range r.state.Layers {
		if l.IsLocal || r.inputWithKey(l.Overlay) != nil {
			continue
		}
		for _, in := range r.inputs {
			if in.saved.Accepted().ID == "" || in.saved.Held != nil && in.saved.Held.ID == l.ID {
				return fmt.Errorf("the outputs stay as they are, "+
					"because %s has left the config and no table from %s is accepted yet",
					l.Overlay, in.cfg.Sources[0].Name)
			}
		}
	}
	return nil
}

func (r *run) checkStrictOverlays(now stack) error {
	for _, l := range now {
		// One that cannot be parsed at all is reported when its table is needed.
		if !r.Config.Strict || !l.IsLocal || l.copy.Parse() != nil {
			continue
		}
		if reason := policy.StrictRefusal(true, l.copy.Report); reason != "" {
			return fmt.Errorf("overlay %s: %s", l.name, reason)
		}
	}
	return nil
}

func (r *run) reportStack(now stack) error {
	layers, err := now.parse()
	if err != nil {
		return err
	}
	for _, l := range now {
		if !l.IsLocal || slices.Contains(r.state.Layers, l.Layer) {
			continue
		}
		r.result.Findings = append(r.result.Findings, Findings{l.name, l.copy.Report.Diagnostics})
		if err := r.store.PutOverlay(l.copy); err != nil {
			return err
		}
	}
	if err := r.listStackChanges(now); err != nil {
		r.result.notice(fmt.Sprintf("%v, so the change to the overlays cannot be listed", err))
	}
	return r.reportClashes(layers)
}

// listStackChanges compares the merged table with the last pass's.
//
// If an overlay is fetched, that is the one diff of the pass. Otherwise the main
// table has a diff of its own, and this one shows only the user's edits.
func (r *run) listStackChanges(now stack) error {
	isFetchedOverlay := func(l state.Layer) bool { return l.Overlay != "" }
	isOneDiff := slices.ContainsFunc(slices.Concat(now.refs(), r.state.Layers), isFetchedOverlay)
	refs := r.state.Layers
	if len(refs) == 0 && r.state.LastPass.IsZero() && !isOneDiff {
		return nil // This is the first pass.
	}
	if len(refs) == 0 && !r.state.LastPass.IsZero() && r.mainInput().hadTable() {
		return nil // The first release kept no record of the overlays.
	}

	var last stack
	for i, ref := range refs {
		l := layer{Layer: ref, copy: now[0].copy}
		if i > 0 || isOneDiff {
			var err error
			l.copy, err = r.formerCopy(ref, now)
			if err != nil {
				return err
			}
		}
		last = append(last, l)
	}
	if !isOneDiff && (len(last) == 0 || slices.Equal(refs[1:], now.refs()[1:])) {
		return nil
	}
	before, errBefore := r.merged(last)
	after, errAfter := r.merged(now)
	if err := errors.Join(errBefore, errAfter); err != nil {
		return err
	}
	r.result.OverlayChanges = hosttab.Diff(before, after)
	r.result.IsMerged = isOneDiff
	return nil
}

// hadTable reports whether the input had an accepted table before this pass.
func (in *input) hadTable() bool { return !in.outcome.Replaced || in.outcome.Previous != "" }

// formerCopy returns a layer of the last pass, from memory if it is there.
func (r *run) formerCopy(ref state.Layer, now stack) (*state.Copy, error) {
	if i := slices.Index(now.refs(), ref); i >= 0 {
		return now[i].copy, nil
	}
	in := r.inputWithKey(ref.Overlay)
	if !ref.IsLocal && in != nil && in.beforePass != nil && in.beforePass.ID == ref.ID {
		return in.beforePass, nil
	}
	if ref.IsLocal {
		return r.store.Layer(ref)
	}
	return r.tablesOf(ref.Overlay).Layer(ref)
}

// reportClashes reports the disagreements between layers that the last pass did not have.
func (r *run) reportClashes(layers []merge.Layer) error {
	const memoKey = "clashes"
	memo, err := r.store.Memo(memoKey)
	if err != nil {
		return err
	}
	known := map[string]bool{}
	for sum := range strings.FieldsSeq(string(memo)) {
		known[sum] = true
	}
	var fresh []hosttab.Diagnostic
	memo = []byte{}
	for _, d := range merge.Warnings(layers) {
		sum := string(safefile.SumOf([]byte(d.Message)))
		memo = append(memo, sum+"\n"...)
		if !known[sum] {
			fresh = append(fresh, d)
		}
	}
	if len(fresh) > 0 {
		r.result.Findings = append(r.result.Findings, Findings{"overlays", fresh})
	}
	return r.store.SaveMemo(memoKey, memo)
}

package pass

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// Changes say how the tables that the outputs have differ from those that they had.
type Changes struct {
	// OfTables is the diff of the main table. If IsMerged is set, it is that of all the lists merged.
	OfTables []hosttab.Change
	// OfOwn is what the user's edits to their own lists have done, unless that is in OfTables.
	OfOwn    []hosttab.Change
	IsMerged bool
}

// All returns every change.
func (c Changes) All() []hosttab.Change { return append(slices.Clip(c.OfTables), c.OfOwn...) }

// changesBetween compares two stacks. If the main table has only the user's own lists over it,
// their edits are told apart from its changes. lists has the changes that are known already.
func changesBetween(st *state.State, before, after stack, lists []ListResult) (Changes, error) {
	if before.equal(after) {
		return Changes{}, nil
	}
	isOthers := func(ref state.Ref) bool { return st.List(ref.List) == nil || !st.List(ref.List).IsOwn }
	oldMain, oldOverlays := before.refs[:min(1, len(before.refs))], before.refs[min(1, len(before.refs)):]
	main, overlays := after.refs[:1], after.refs[1:]
	hasOverlays := len(oldOverlays)+len(overlays) > 0
	isAnotherMain := len(oldMain) > 0 && oldMain[0].List != main[0].List

	var c Changes
	var err error
	hasOthers := slices.ContainsFunc(slices.Concat(oldOverlays, overlays), isOthers)
	if hasOthers || hasOverlays && isAnotherMain || before.blocksOrAllows() || after.blocksOrAllows() {
		c.IsMerged = true
		c.OfTables, err = diff(before, after)
		return c, err
	}
	isKnown := func(l ListResult) bool { return l.IsNew && l.to == main[0] && l.from == cmp.Or(oldMain...) }
	if i := slices.IndexFunc(lists, isKnown); i >= 0 {
		c.OfTables = lists[i].Changes
	} else {
		c.OfTables, err = diff(before.or(oldMain), after.or(main))
	}
	if len(oldMain) > 0 && err == nil {
		c.OfOwn, err = diff(before.mergedWith(after.shelf.opts).or(slices.Concat(main, oldOverlays)), after)
	}
	return c, err
}

// blocksOrAllows reports whether the stack has a block list, an allow list or block addresses. The
// changes to one of its tables then say little about those to the outputs.
func (s stack) blocksOrAllows() bool {
	hasRules := slices.ContainsFunc(s.refs, func(ref state.Ref) bool { return ref.Role() != merge.Hosts })
	return hasRules || len(s.shelf.opts.BlockAddresses) > 0
}

// newClashes returns the warnings of the merge that the last set did not have.
func newClashes(st *state.State, installed stack) ([]hosttab.Diagnostic, error) {
	const memoKey = "clashes"
	memo, err := installed.shelf.store.Memo(memoKey)
	if err != nil {
		return nil, err
	}
	known := map[string]bool{}
	for sum := range strings.FieldsSeq(string(memo)) {
		known[sum] = true
	}
	var fresh []hosttab.Diagnostic
	memo = memo[:0] // It stays nil, and so is not saved, until there has been a warning.
	for _, d := range merge.Warnings(installed.layers(st), installed.shelf.opts) {
		sum := string(safefile.SumOf([]byte(d.Message)))
		memo = append(memo, sum+"\n"...)
		if !known[sum] {
			fresh = append(fresh, d)
		}
	}
	return fresh, installed.shelf.store.SaveMemo(memoKey, memo)
}

package health

import (
	"slices"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// addLists notes the installed tables, and the sources that were last tried.
func (s *Status) addLists(cfg *config.Config, st *state.State) {
	installed := st.Installed()
	describe := func(list *state.List) Overlay {
		member, isInstalled := installed.Member(list.Number)
		if !isInstalled {
			return Overlay{Name: list.Name()}
		}
		record := st.Record(member.Ref)
		if record.Time.After(s.LastChange) {
			s.LastChange = record.Time
		}
		return Overlay{list.Name(), member.Role(), TableOf(record), list.RolledBack()}
	}

	wanted, known := cfg.Lists(), cfg.FindLists(st)
	for i, list := range known {
		switch {
		case wanted[i].IsOwn && (list == nil || list.IsOwn):
			continue
		case list == nil:
			list = &state.List{Sources: []state.Source{{}}}
		}
		hasFailed := slices.ContainsFunc(st.Troubles, func(t trouble.Trouble) bool {
			return t.Subject == trouble.OfList(list.Number) && !t.IsHold()
		})
		for _, source := range list.Sources {
			if isOK := source.Error == ""; !source.Tried.IsZero() {
				part := Part{Name: source.Name, OK: isOK, Error: source.Error, IsAProblem: hasFailed && !isOK}
				s.Sources = append(s.Sources, part)
			}
		}
		if !wanted[i].IsMain {
			overlay := describe(list)
			overlay.Name, overlay.Role = wanted[i].Name(), wanted[i].Role
			s.Overlays = append(s.Overlays, overlay)
		}
	}
	for i, member := range installed.Members {
		list := st.List(member.List)
		if record := st.Record(member.Ref); record.Unreadable > 0 {
			s.Damaged = append(s.Damaged, Damage{list.Name(), record})
			s.Note(record.Damage(list.Name()))
		}
		if i == 0 {
			main := describe(list)
			s.Table, s.RolledBack, s.HasNoMainTable = main.Table, main.RolledBack, main.Role != merge.Hosts
		}
		at := slices.Index(known, list)
		if isMain := i == 0 && !s.HasNoMainTable; !isMain && !list.IsOwn && (at < 0 || wanted[at].IsMain) {
			// It waits to be replaced, or to become the main table.
			s.Overlays = append(s.Overlays, describe(list))
		}
	}
}

// addChangesToLists notes it if the config's lists are not the installed ones, and no trouble says why.
func (s *Status) addChangesToLists(cfg *config.Config, st *state.State) {
	isOfAList := func(t trouble.Trouble) bool { return t.Subject.Owner().Kind == trouble.List }
	// The first release did not record the local overlays.
	isKnown := len(st.Sets) > 0 && st.Format == state.Format
	if isKnown && !slices.ContainsFunc(st.Troubles, isOfAList) && !areListsInstalled(cfg, st) {
		s.add("stale", "the outputs are made from other lists than those that are asked for; run: "+
			cfg.Command("sync", ""))
	}
}

func areListsInstalled(cfg *config.Config, st *state.State) bool {
	isSame := func(list *state.List, m state.Member) bool { return list != nil && list.Number == m.List }
	return slices.EqualFunc(cfg.FindLists(st), st.Installed().Members, isSame) &&
		slices.Equal(cfg.MergeOptions().BlockAddresses, st.Merge.BlockAddresses)
}

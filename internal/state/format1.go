package state

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/input/signature"
	"github.com/hostsync/hostsync/internal/policy"
	"github.com/hostsync/hostsync/internal/state/trouble"
	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/internal/tables/merge"
)

// format1 is state.json as the releases up to ffd8982 wrote it. It knew a list by its place:
// the main table, an overlay that is fetched, or a local overlay.
type format1 struct {
	Notes
	oldList
	RemoteOverlays map[string]*oldList `json:"remote_overlays"`
	Layers         []oldLayer          `json:"layers"`
	Error          string              `json:"error"`
	Troubles       []trouble.Problem   `json:"troubles"`
	Told           struct {
		Troubles []trouble.Problem `json:"troubles"`
		Time     time.Time         `json:"time"`
	} `json:"told"`
	Sinks map[string]struct {
		Sink
		Name  string `json:"name"`
		Error string `json:"error"`
		Held  *Held  `json:"held"`
	} `json:"sinks"`
}

type oldList struct {
	List
	History    []oldRecord `json:"history"`
	RetiredIDs []string    `json:"retired"`
	RolledBack string      `json:"rolled_back"`
	folder     string      // that has its tables, within the state folder
}

type oldRecord struct {
	Record
	Round int `json:"round"` // the same for the tables that one pass accepted
}

type oldLayer struct {
	Overlay string         `json:"overlay"`
	IsLocal bool           `json:"local"`
	Path    string         `json:"path"`
	ID      string         `json:"id"`
	Format  hosttab.Format `json:"format"`
}

// OldKey returns the [Source.OldKey] for what format 1 knew a source by: its name, with a
// sum of its URL added if two overlays had that name.
func OldKey(knownAs string) string { return fileKey(knownAs) }

func (s Store) decodeFormat1(data []byte) (*State, error) {
	var old format1
	if err := json.Unmarshal(data, &old); err != nil {
		return nil, err
	}
	if old.History == nil || slices.Contains(slices.Collect(maps.Values(old.RemoteOverlays)), nil) {
		return nil, ErrDamaged
	}
	// The sources are those of the last config, whose first may have been a typo.
	for _, record := range slices.Backward(old.History) {
		if record.Source != "" {
			if !slices.ContainsFunc(old.Sources, func(s Source) bool { return s.Name == record.Source }) {
				old.Sources = append(old.Sources, Source{Name: record.Source})
			}
			break
		}
	}
	if len(old.Sources) == 0 && len(old.History) > 0 { // A rebuild has lost them.
		old.Sources = []Source{{Name: "the earlier main list"}}
	}
	for i := range old.Sources {
		old.Sources[i].OldKey = OldKey(old.Sources[i].Name)
	}

	lists := []*oldList{&old.oldList}
	for _, key := range slices.Sorted(maps.Keys(old.RemoteOverlays)) {
		overlay := old.RemoteOverlays[key]
		overlay.folder = "remote/" + OldKey(key)
		overlay.Sources = append(overlay.Sources, Source{Name: key})[:1]
		overlay.Sources[0].OldKey = OldKey(key)
		lists = append(lists, overlay)
	}
	st := s.convertLists(old.inLayers(lists))
	st.Notes = old.Notes
	st.convertHolds()
	old.convertSinksAndTroubles(st)
	return st, nil
}

// inLayers returns the lists in the order of the merge, with the local overlays among them.
func (old *format1) inLayers(lists []*oldList) []*oldList {
	ordered := lists[:1:1]
	for _, layer := range old.Layers {
		if layer.IsLocal {
			record := Record{Edition: policy.Edition{ID: layer.ID, Format: layer.Format}}
			record.FormatIsSet = layer.Format != ""
			ordered = append(ordered, &oldList{
				List:    List{IsOwn: true, Sources: []Source{{Name: layer.Path, OldKey: OldKey(layer.Path)}}},
				History: []oldRecord{{Record: record}},
			})
		} else if overlay := old.RemoteOverlays[layer.Overlay]; overlay != nil {
			ordered = append(ordered, overlay)
		}
	}
	for _, list := range lists {
		if !slices.Contains(ordered, list) {
			ordered = append(ordered, list)
		}
	}
	return ordered
}

// convertLists makes a state of some lists, which are in the order of the merge.
func (s Store) convertLists(lists []*oldList) *State {
	st := &State{Format: 1, Lists: []List{}}
	lists = slices.DeleteFunc(lists, func(old *oldList) bool { return len(old.Sources) == 0 })
	for i, old := range lists {
		list := old.List
		list.Number = i + 1
		for _, id := range old.RetiredIDs {
			list.Retired = append(list.Retired, policy.Edition{ID: id})
		}
		if len(list.SetAside) == 0 && old.RolledBack != "" {
			list.SetAside = []policy.Edition{{ID: old.RolledBack}}
		}
		for _, record := range old.History {
			if IsID(record.ID) {
				record.Signature, _ = os.ReadFile(s.path(old.folder, "tables", record.ID+signature.Suffix))
			}
			record.Counts = countsIn(record.Summary)
			list.History = append(list.History, record.Record)
		}
		st.Lists = append(st.Lists, list)
	}
	st.replay(lists)
	for _, list := range st.Lists {
		if list.IsOwn && len(st.Sets) > 0 {
			list.History[0].Time = st.Sets[0].Time // Format 1 did not record when it was edited.
		}
	}
	return st
}

// convertHolds gives each hold its baseline. Format 1 accepted the lists one at a time, so the
// last pass may have let in one part of an output's loss, and held the rest.
func (s *State) convertHolds() {
	baseline := s.Installed()
	if len(s.Sets) > 1 && baseline.Time.Equal(s.LastPass) && baseline.bringsATable() {
		baseline = s.Sets[len(s.Sets)-2]
	}
	var with []int
	for _, ref := range baseline.Refs() {
		if s.List(ref.List).Held != nil || !slices.Contains(s.Installed().Refs(), ref) {
			with = append(with, ref.List)
		}
	}
	for _, list := range s.Lists {
		if list.Held == nil {
			continue
		}
		list.Held.List = list.Number
		if strings.HasPrefix(list.Held.Reason, "in sink ") { // Format 1 has no other sign of that.
			list.Held.Baseline, list.Held.With = baseline.Refs(), with
		} else if accepted := list.Accepted(); accepted.ID != "" {
			list.Held.Baseline = []Ref{list.Ref(accepted)}
		}
	}
}

// replay makes the sets, by going through the records of all the lists in order of time. If older
// tables of a list have been forgotten, the sets start only with its oldest record.
func (s *State) replay(lists []*oldList) {
	done := make([]int, len(lists)) // how many records of each list have had their turn
	members := make([]Member, len(lists))
	for number := 1; ; number++ {
		var first *oldRecord
		for i, list := range lists {
			if done[i] < len(list.History) && (first == nil || list.History[done[i]].isBefore(first)) {
				first = &list.History[done[i]]
			}
		}
		if first == nil {
			return
		}
		set, isWhole := Set{Number: number, Time: first.Time}, true
		for i, list := range lists {
			if done[i] < len(list.History) && list.History[done[i]].cameWith(first) {
				members[i] = s.Lists[i].replayRecord(done[i], number)
				done[i]++
			}
			if done[i] > 0 {
				set.Members = append(set.Members, members[i])
			}
			hadNoTableYet := i > 0 && len(s.Lists[i].Retired) == 0
			isWhole = isWhole && (done[i] > 0 || len(list.History) == 0 || hadNoTableYet)
		}
		if isWhole {
			s.Sets = append(s.Sets, set)
		}
	}
}

func (r *oldRecord) isBefore(other *oldRecord) bool {
	if r.Time.Equal(other.Time) && r.Rollback != other.Rollback {
		return other.Rollback
	}
	return cmp.Or(r.Time.Compare(other.Time), r.Round-other.Round) < 0
}

// cameWith reports whether one pass made two records. A rollback's records have the rounds
// that their tables first came in.
func (r *oldRecord) cameWith(other *oldRecord) bool {
	return r.Time.Equal(other.Time) && r.Rollback == other.Rollback && (r.Rollback || r.Round == other.Round)
}

// replayRecord notes the set that one of the list's records came with.
func (l *List) replayRecord(index, set int) Member {
	record := &l.History[index]
	record.Set = set
	member := Member{Ref: l.Ref(*record)}
	for _, earlier := range l.History[:index+1] {
		if earlier.Is(record.Edition) && !earlier.Rollback && !l.IsOwn {
			member.Came = earlier.Set
		}
	}
	return member
}

// convertSinksAndTroubles gathers the troubles from the several places that format 1 had for them.
func (old *format1) convertSinksAndTroubles(st *State) {
	subjects := map[string]trouble.Subject{trouble.PassPart: {Kind: trouble.Pass}}
	add := func(t trouble.Trouble) {
		t.Subject, t.Since = subjects[t.Part], cmp.Or(t.TableSince, old.LastPass)
		for _, problem := range old.Troubles {
			if problem.Part == t.Part && problem.Event == t.Event() {
				t.Since = problem.Since
			}
		}
		st.Troubles = append(st.Troubles, t)
	}
	addHold := func(part, inPlace string, held *Held) {
		if held != nil {
			add(trouble.Trouble{
				Part: part, Cause: trouble.Held, Reason: held.Reason,
				Table: held.ID, TableSince: held.Since, InPlace: inPlace,
			})
		}
	}

	var told []trouble.Trouble
	for i, list := range st.Lists {
		part := trouble.ListPart(merge.Hosts, list.Name())
		if i == 0 {
			part = trouble.MainPart
		}
		subjects[part] = trouble.OfList(list.Number)
		if err := list.lastFailure(); err != nil {
			add(trouble.Trouble{Part: part, Reason: err.Error(), InPlace: list.Accepted().ID})
		}
		addHold(part, list.Accepted().ID, list.Held)
	}
	if old.Error != "" && !slices.ContainsFunc(st.Troubles, func(t trouble.Trouble) bool { return !t.IsHold() }) {
		add(trouble.Trouble{Part: trouble.PassPart, Reason: old.Error})
	}
	st.Sinks = map[string]Sink{}
	for _, key := range slices.Sorted(maps.Keys(old.Sinks)) {
		sink := old.Sinks[key]
		if old.Removed.IsZero() {
			sink.Tables = st.Installed().Refs()
		}
		st.Sinks[key] = sink.Sink
		part := trouble.SinkPart(sink.Name)
		subjects[part] = trouble.OfSink(key)
		if sink.Error != "" {
			add(trouble.Trouble{Part: part, Reason: sink.Error})
		}
		addHold(part, "", sink.Held)
	}

	for _, problem := range old.Told.Troubles {
		t := trouble.Trouble{Subject: subjects[problem.Part], Part: problem.Part, Since: problem.Since}
		if problem.Event == "held" {
			t.Cause, t.Table, t.TableSince = trouble.Held, problem.Table, problem.Since
		}
		// Two overlays may have had one name, and a sink's hold had no table there.
		for _, present := range st.Troubles {
			isSameTable := t.Table == "" || t.Table == present.Table
			if present.Part == t.Part && present.IsHold() == t.IsHold() && isSameTable {
				t = present
			}
		}
		told = append(told, t)
	}
	st.Told = Told{Troubles: told, Time: old.Told.Time}
}

// lastFailure returns why the sources gave no table when they were last tried, or nil if one did.
func (l *List) lastFailure() error {
	var failures []error
	for _, source := range l.Sources {
		if source.Error != "" {
			failures = append(failures, errors.New(source.Name+": "+source.Error))
		} else if !source.Tried.IsZero() {
			return nil
		}
	}
	return errors.Join(failures...)
}

// countsIn reads a summary of format 1, such as "2 added, 1 renamed".
func countsIn(summary string) changelog.Counts {
	counts := changelog.Counts{}
	for part := range strings.SplitSeq(summary, ", ") {
		number, op, _ := strings.Cut(part, " ")
		if count, err := strconv.Atoi(number); err == nil {
			counts[hosttab.Op(op)] = count
		}
	}
	return counts
}

package web

import (
	"context"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hostsync/hostsync/internal/state/health"
	"github.com/hostsync/hostsync/internal/state/history"
	"github.com/hostsync/hostsync/internal/tables/changelog"
	"github.com/hostsync/hostsync/sink"
)

// A view is all that page.html can show. Nothing secret may get into it, so it has no
// error messages, which can quote a command's output, and no more of a URL than its host.
type view struct {
	Title                 string
	HasTable              bool
	Entries, BlockedNames int
	Health                *healthView // nil if there is no agent
	Query                 string

	// At most one of these is set.
	Overview *overview
	Search   *searchView
	Change   *changeView
	Hold     *holdView
	Fleet    *fleetView

	// IsWaiting says that some stored tables have not been compared yet.
	IsWaiting  bool
	IsNotFound bool

	server  *Server
	edition *edition // nil if there is no table yet
	request url.Values
	// takeTurn does some work that reads a whole table or log, unless the visitor leaves before its turn.
	takeTurn func(work func())
	listing                  // Its table is nil if there is none yet.
	past     history.History // empty if there is no agent, or its state cannot be read
}

const defaultTitle = "hostsync"

// A healthView is the part of the agent's status that anyone may see.
type healthView struct {
	Status                                          string
	LastPass, LastSuccess, LastChange, FailingSince time.Time
	IsRolledBack                                    bool
	Sources, Sinks                                  []partView
	Damaged                                         []damageView
}

// A damageView says which rows of a list were left out. It does not quote them, because a row that
// cannot be read may have anything in it.
type damageView struct {
	List  string
	Rows  int
	Lines []string
}

// A partView is a source or a sink. Its status is "ok", "held" or "failing".
type partView struct{ Name, Status string }

func (s *Server) newView(request url.Values) *view {
	v := &view{server: s, edition: s.edition.Load(), request: request, Title: defaultTitle,
		Query: typedText(request.Get("q"))}
	if v.edition != nil {
		v.listing, v.Title = v.edition.listing(), v.edition.title
		v.HasTable, v.Entries, v.BlockedNames = true, len(v.table.Entries), v.blockedNames
	}
	if s.Status != nil {
		v.Health = newHealthView(s.Status())
	}
	v.past = s.historyNow()
	return v
}

// historyNow reads the history. A pass may change it while a request waits, and then removes the logs and
// the tables that have left it.
func (s *Server) historyNow() history.History {
	if s.History == nil {
		return history.History{}
	}
	past, _ := s.History() // If the state cannot be read, the status says that it is failing.
	return past
}

// hasLeft reports whether a pass has taken a pair out of the history since the request began.
func (v *view) hasLeft(pair history.Pair) bool { return !v.server.historyNow().Pairs()[pair] }

// typedText tidies what a visitor has typed into a field.
func typedText(typed string) string {
	const longest = 255
	typed = strings.TrimSpace(typed)
	return strings.ToValidUTF8(typed[:min(len(typed), longest)], "")
}

func newHealthView(status *health.Status) *healthView {
	h := &healthView{
		Status:       status.Status,
		LastPass:     status.LastPass,
		LastSuccess:  status.LastSuccess,
		LastChange:   status.LastChange,
		FailingSince: status.FailingSince,
		IsRolledBack: status.RolledBack != "",
	}
	for _, overlay := range status.Overlays {
		h.IsRolledBack = h.IsRolledBack || overlay.RolledBack != ""
	}
	for _, damage := range status.Damaged {
		d := damageView{List: publicName(damage.List), Rows: damage.Table.Unreadable}
		for _, fault := range damage.Table.Errors {
			d.Lines = append(d.Lines, strconv.Itoa(fault.Line))
		}
		h.Damaged = append(h.Damaged, d)
	}
	for _, source := range status.Sources {
		h.Sources = append(h.Sources, partView{Name: publicName(source.Name), Status: statusOf(source)})
	}
	for _, part := range status.Sinks {
		h.Sinks = append(h.Sinks, partView{Name: withoutTarget(part.Name), Status: statusOf(part)})
	}
	return h
}

func statusOf(part health.Part) string {
	switch {
	case part.OK:
		return "ok"
	case part.IsHeld:
		return "held"
	}
	return "failing"
}

// withoutTarget returns the name that the user has given a sink, or else its type. The
// name that hostsync makes up for one of several also has its path or its command.
func withoutTarget(sinkName string) string {
	first, _, _ := strings.Cut(sinkName, " ")
	if slices.Contains(sink.Types(), first) {
		return first
	}
	return sinkName
}

// publicName returns the host of a source's URL, or the last part of its path if it is
// a file. The path of a URL may be all that keeps a list private.
func publicName(source string) string {
	_, rest, isURL := strings.Cut(source, "://")
	if !isURL && source != "" {
		return filepath.Base(source)
	}
	authority, _, _ := strings.Cut(rest, "/")
	authority, _, _ = strings.Cut(authority, "?")
	return authority[strings.LastIndexByte(authority, '@')+1:]
}

// compare returns the comparisons of some pairs, and notes if any is not ready.
func (v *view) compare(ctx context.Context, pairs ...history.Pair) map[history.Pair]*comparison {
	found, isWaiting := v.server.comparisons.get(ctx, v.server.historyNow, pairs, v.server.logError)
	v.IsWaiting = v.IsWaiting || isWaiting
	return found
}

// prepareLogs has the pairs with no stored log compared, as far as there is time for that.
func (v *view) prepareLogs(ctx context.Context, pairs ...history.Pair) {
	hasLog := func(pair history.Pair) bool { return !pair.IsHeld && v.past.HasLog(pair) }
	v.compare(ctx, slices.DeleteFunc(slices.Clone(pairs), hasLog)...)
}

// scan calls visit with each change between a pair of tables, if its log is there by now. It returns
// false if that cannot be had.
func (v *view) scan(pair history.Pair, visit func(changelog.Line) bool) (isReadable bool) {
	if made := v.server.comparisons.made(pair); made != nil {
		return made.log.Scan(visit) == nil
	}
	// If there is no log, prepareLogs has noted that, or the tables have left the history since.
	if log := v.past.Log(pair); log != nil && log.Scan(visit) != nil {
		// The page reloads itself until the tables have been compared.
		v.server.comparisons.lookUpOrStart(v.past, []history.Pair{pair}, v.server.logError)
		v.IsWaiting = true
	}
	return true
}

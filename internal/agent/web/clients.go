package web

import (
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"github.com/hostsync/hostsync/internal/notify/fleet"
)

// This file shows the machines that follow the hub.

// Clients returns the followers that report, worst first.
func (s *Server) Clients() []fleet.Client {
	current := s.edition.Load()
	return s.Fleet.Clients(time.Now(), func(route string) string {
		if current == nil || !slices.Contains(tableRoutes, route) {
			return ""
		}
		return current.files[route].id()
	})
}

// noteReport keeps any report that comes with a request for a table. A follower's report replaces
// its last one, whatever the route, so only one of its sources should report to each hub.
func (s *Server) noteReport(r *http.Request, route string) {
	if report, ok := fleet.Parse(r.Header.Get(fleet.Header)); ok && slices.Contains(tableRoutes, route) {
		s.Fleet.Add(report, route, time.Now())
	}
}

// clientsJSON is a contract with users' programs: keys may be added, and none may change.
type clientsJSON struct {
	Format  int                 `json:"format"`
	Counts  map[fleet.State]int `json:"counts"`
	Clients []fleet.Client      `json:"clients"`
}

func (s *Server) serveClients(w http.ResponseWriter, _ *http.Request) {
	clients := append([]fleet.Client{}, s.Clients()...)
	w.Header().Set("Content-Type", "application/json")
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	_ = out.Encode(clientsJSON{1, fleet.Count(clients), clients}) // If this fails, the client has gone.
}

// A fleetView is some of the followers.
type fleetView struct {
	Total  int
	Counts []stateCount
	Rows   []fleet.Client
	Pager  pager
	// IsSummary says that Rows has only the worst few of those that are not current.
	IsSummary bool
	IsFull    bool
}

type stateCount struct {
	State fleet.State
	Count int
}

func newFleetView(clients []fleet.Client) *fleetView {
	v := &fleetView{Total: len(clients), IsFull: len(clients) >= fleet.MostClients}
	counts := fleet.Count(clients)
	for _, state := range fleet.States {
		if counts[state] > 0 {
			v.Counts = append(v.Counts, stateCount{state, counts[state]})
		}
	}
	return v
}

// newFleetSummary returns what the front page shows of the followers, or nil if there are none.
func (s *Server) newFleetSummary() *fleetView {
	const few = 8
	clients := s.Clients()
	if len(clients) == 0 {
		return nil
	}
	v := newFleetView(clients)
	clients = slices.DeleteFunc(clients, func(c fleet.Client) bool { return c.State == fleet.Current })
	v.Rows, v.IsSummary = clients[:min(few, len(clients))], true
	return v
}

// addFleet shows the followers in some state, or all if that is empty.
func (v *view) addFleet(state fleet.State) {
	clients := v.server.Clients()
	v.Fleet = newFleetView(clients)
	clients = slices.DeleteFunc(clients, func(c fleet.Client) bool { return state != "" && c.State != state })
	v.Fleet.Rows, v.Fleet.Pager = onePage(clients, v.request)
}

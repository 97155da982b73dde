package fleet

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/hostsync/hostsync/internal/support/safefile"
)

// A State says how a follower stands.
type State string

// The states.
const (
	Silent  State = "silent"
	Failing State = "failing"
	Held    State = "held"
	Behind  State = "behind"
	Current State = "current"
)

// States has the states, worst first.
var States = []State{Silent, Failing, Held, Behind, Current}

// A Client is the last report of one follower. It is a contract with users' programs: keys may be
// added, and none may change.
type Client struct {
	Report
	// File is the route that it follows.
	File     string    `json:"file"`
	LastSeen time.Time `json:"last_seen"`
	// Due is when it starts to count as silent.
	Due   time.Time `json:"due"`
	State State     `json:"state,omitempty"` // only from [Registry.Clients]
}

func (c Client) key() string { return c.Name + "\n" + c.ID }

// stateAt returns the first state that is true of a client. currentID is that of the file that it follows.
func (c Client) stateAt(now time.Time, currentID string) State {
	switch {
	case now.After(c.Due):
		return Silent
	case c.Status == "failing":
		return Failing
	case c.Status == "held":
		return Held
	case c.Status == "stale", c.Table == "", c.Table != currentID:
		return Behind
	}
	return Current
}

const (
	// MostClients is how many followers a hub keeps.
	MostClients = 5000
	// silentFor is how long a silent follower is kept.
	silentFor = 30 * 24 * time.Hour
)

// A Registry has the last report of each follower. The zero value is empty.
type Registry struct {
	mu      sync.Mutex
	clients map[string]Client
	// isUnsaved says that the clients have changed since they were loaded or saved.
	isUnsaved bool
}

// Add notes the report of a follower of some file. If the registry is full, a newcomer takes the
// place of the follower that has been silent the longest. If none is silent, it is left out.
func (r *Registry) Add(report Report, file string, now time.Time) {
	now = now.UTC().Truncate(time.Second)
	client := Client{Report: report, File: file, LastSeen: now, Due: now.Add(report.Within + time.Second)}
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, isKnown := r.clients[client.key()]; !isKnown && len(r.clients) >= MostClients && !r.dropOneSilent(now) {
		return
	}
	if r.clients == nil {
		r.clients = map[string]Client{}
	}
	r.clients[client.key()], r.isUnsaved = client, true
}

func (r *Registry) dropOneSilent(now time.Time) bool {
	oldest := Client{Due: now}
	for _, c := range r.clients {
		if c.Due.Before(oldest.Due) {
			oldest = c
		}
	}
	delete(r.clients, oldest.key())
	return oldest.Name != ""
}

// Clients returns the followers, worst first. idOf gives the ID that a file has now.
func (r *Registry) Clients(now time.Time, idOf func(file string) string) []Client {
	r.mu.Lock()
	maps.DeleteFunc(r.clients, func(_ string, c Client) bool { return now.Sub(c.Due) > silentFor })
	clients := slices.Collect(maps.Values(r.clients))
	r.mu.Unlock()

	for i, c := range clients {
		clients[i].State = c.stateAt(now, idOf(c.File))
	}
	slices.SortFunc(clients, func(a, b Client) int {
		return cmp.Or(slices.Index(States, a.State)-slices.Index(States, b.State), cmp.Compare(a.key(), b.key()))
	})
	return clients
}

// Count returns how many of some clients are in each state.
func Count(clients []Client) map[State]int {
	counts := map[State]int{}
	for _, state := range States {
		counts[state] = 0
	}
	for _, c := range clients {
		counts[c.State]++
	}
	return counts
}

// Load replaces the clients with those that were saved in a file. A missing file has none.
func (r *Registry) Load(path string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.clients = map[string]Client{}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var clients []Client
	if err := cmp.Or(err, json.Unmarshal(data, &clients)); err != nil {
		return fmt.Errorf("cannot read %s: %w; the followers come back as they report", path, err)
	}
	for _, c := range clients {
		r.clients[c.key()] = c
	}
	return nil
}

// Save writes the clients to a file, if they have changed.
func (r *Registry) Save(path string) error {
	r.mu.Lock()
	var clients []Client
	if r.isUnsaved {
		clients = slices.Collect(maps.Values(r.clients))
	}
	r.isUnsaved = false
	r.mu.Unlock()
	if clients == nil {
		return nil
	}
	data, err := json.Marshal(clients)
	if err != nil {
		return err
	}
	return safefile.Writer{}.WriteFile(path, data, 0)
}

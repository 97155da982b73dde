package state

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"
)

// This file has what a hub remembers. Only the agent writes it, and it takes no lock.

// NextSigningTime returns a time in whole seconds that is later than any that it has returned, even if
// the clock has been set back. Followers refuse an earlier table unless its signature is newer. last
// is the caller's own memory of it, which counts if the disk is full.
func (s Store) NextSigningTime(now, last time.Time) (time.Time, error) {
	path := s.path("hub", "signed")
	text, _ := os.ReadFile(path)
	saved, _ := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	next := max(now.Unix(), last.Unix()+1, saved+1)
	return time.Unix(next, 0), s.write(path, fmt.Appendln(nil, next), 0)
}

// ClientsFile returns the path of the file with the machines that report to the hub.
func (s Store) ClientsFile() string { return s.path("hub", "clients.json") }

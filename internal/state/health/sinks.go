package health

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/state/trouble"
)

// faultOf says what is wrong with a sink's output, although its last turn may have gone well.
func (c *Checker) faultOf(s *Status, sink *config.Sink, memory state.Sink) string {
	faults := c.outputFaults(sink, memory)
	if len(faults) == 0 {
		return memory.Problem
	}
	s.HasOutputFault = true
	fault := strings.Join(faults, "; ") + `; "hostsync sync" backs up any edit and writes the output again`
	return strings.TrimPrefix(memory.Problem+"; "+fault, "; ")
}

// addSinkNotes adds what the sinks have to say that is no fault.
func (s *Status) addSinkNotes(cfg *config.Config, st *state.State) {
	for _, sink := range cfg.Sinks {
		if note := st.Sinks[sink.Key].Note; note != "" {
			s.Note(trouble.SinkPart(sink.Name) + ": " + note)
		}
	}
}

// addSink notes how a sink's last turn went, and any fault in its output.
func (s *Status) addSink(cfg *config.Config, sink *config.Sink, troubles []trouble.Trouble, fault string) {
	var failure string
	isHeld := false
	for _, t := range troubles {
		if t.Subject != trouble.OfSink(sink.Key) {
			continue
		}
		s.addTrouble(cfg, t)
		if t.IsHold() {
			isHeld = true
		} else {
			failure = t.Reason
		}
	}
	if isHeld && failure == "" { // The hold explains whatever is wrong with the output.
		s.Sinks = append(s.Sinks, Part{Name: sink.Name, Error: "held", IsHeld: true})
		return
	}
	if fault != "" {
		s.Fail(fmt.Sprintf("sink %s: %s", sink.Name, fault))
	}
	problem := cmp.Or(failure, fault)
	s.Sinks = append(s.Sinks, Part{Name: sink.Name, OK: problem == "", Error: problem, IsAProblem: problem != ""})
}

// addLag notes a sink that has no trouble, and yet lacks the installed tables. A pass is under
// way, or was stopped. That is no fault until the pass has had time to end.
func (s *Status) addLag(cfg *config.Config, sink *config.Sink, st *state.State, now time.Time) {
	installed := st.Installed()
	if !s.Sinks[len(s.Sinks)-1].OK || slices.Equal(st.Sinks[sink.Key].Tables, installed.Refs()) {
		return
	}
	status := "ok"
	if now.After(installed.Time.Add(grace)) {
		status = "stale"
	}
	s.add(status, fmt.Sprintf("sink %s may still have older tables; unless a pass is under way, run: %s",
		sink.Name, cfg.Command("sync", "")))
}

package health

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/hostsync/hostsync/internal/apply"
	"github.com/hostsync/hostsync/internal/config"
	"github.com/hostsync/hostsync/internal/state"
	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/sink"
)

// An outputKey names one sink's share of one file.
type outputKey struct{ sink, path string }

// A reading is the sum of an output, and how its file stood when that was taken.
type reading struct {
	info fs.FileInfo
	sum  safefile.Sum
}

// outputFaults says which of a sink's files are not as the sink left them.
func (c *Checker) outputFaults(s *config.Sink, memory state.Sink) (faults []string) {
	_, ownsPart := s.Sink.(sink.PartOwner)
	outputs := memory.Outputs
	isFromFirstRelease := outputs == nil
	if isFromFirstRelease { // That kept the sums of whole files only.
		outputs = map[string]state.Output{}
		for path, file := range memory.Files {
			outputs[path] = state.Output{Sum: file.Sum}
		}
	}
	for _, path := range slices.Sorted(maps.Keys(outputs)) {
		output := outputs[path]
		_, isOutput := s.Writes(path) // It is not if the config's folder has moved.
		isBeingCreated := output.Sum == ""
		if !isOutput || isBeingCreated {
			continue
		}
		sum, err := c.ownSum(s, path)
		switch {
		case errors.Is(err, fs.ErrPermission):
			// A monitor may run as a user who is not meant to read the outputs.
		case errors.Is(err, fs.ErrNotExist):
			faults = append(faults, path+" is missing")
		case err != nil:
			faults = append(faults, fmt.Sprintf("%s: %v", path, err))
		case !output.Matches(sum) && (!isFromFirstRelease || !ownsPart):
			faults = append(faults, path+" has been changed since hostsync wrote it")
		}
	}
	return faults
}

// ownSum is [apply.OwnSum], but does not read a file again while it stays the same.
func (c *Checker) ownSum(s *config.Sink, path string) (safefile.Sum, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	key := outputKey{s.Key, path}
	if last, ok := c.readings[key]; ok && safefile.IsSameVersion(last.info, info) {
		return last.sum, nil
	}
	// A file that was written just now could change again and keep its time.
	isOldEnough := time.Since(info.ModTime()).Abs() > 2*time.Second
	sum, err := apply.OwnSum(s.Sink, path)
	if err == nil && isOldEnough {
		c.readings[key] = reading{info, sum}
	}
	return sum, err
}

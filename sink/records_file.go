package sink

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/internal/input/zonetext"
	"github.com/hostsync/hostsync/internal/support/safefile"
)

// forwardZone returns the zone that a table and a records_file make, and that file. Its path may be empty.
func forwardZone(in Input, opts convert.ForwardOptions, recordsFile string) (*convert.Zone, userZone, error) {
	file, err := readRecordsFile(in, recordsFile, opts.Origin, opts.TTL)
	if err != nil {
		return nil, file, err
	}
	opts.Records = slices.Concat(opts.Records, file.lines())
	if err := opts.Validate(); err != nil && recordsFile != "" {
		return nil, file, fmt.Errorf("records_file %s: %w", recordsFile, err)
	}
	zone, found, err := convert.Forward(in.Table, opts)
	if err == nil {
		in.report(found...)
	}
	return zone, file, err
}

// reverseZones is forwardZone for reverse zones, whose records_file has full names.
func reverseZones(in Input, opts convert.ReverseOptions, recordsFile string) ([]*convert.Zone, userZone, error) {
	file, err := readRecordsFile(in, recordsFile, ".", opts.TTL)
	if err != nil {
		return nil, file, err
	}
	opts.Records = slices.Concat(opts.Records, file.lines())
	zones, found, err := convert.Reverse(in.Table, opts)
	if invalid, ok := errors.AsType[*KeyError](err); ok && invalid.Key == "records" {
		return nil, file, fmt.Errorf("records_file %s: %w", recordsFile, err)
	}
	if err == nil {
		in.report(found...)
	}
	return zones, file, err
}

func readRecordsFile(in Input, path, origin string, ttl time.Duration) (userZone, error) {
	if path == "" {
		return userZone{}, nil
	}
	file := readUserZone(path, origin, cmp.Or(ttl, time.Hour))
	if len(file.faults) > 0 {
		return file, fmt.Errorf("records_file: %w; correct that file, or its path", file.faults[0])
	}
	file.warnOfLikelyMistakes(in)
	return file, nil
}

// lines returns the text of each record.
func (z userZone) lines() (lines []string) {
	for _, rr := range z.records {
		lines = append(lines, strings.ReplaceAll(rr.String(), "\t", " "))
	}
	return lines
}

// checkIsNotAt fails if a zone that is written to path would overwrite one of the files.
func (z userZone) checkIsNotAt(path string) error {
	for included := range z.files {
		if safefile.IsSameFile(included, path) {
			return fmt.Errorf("records_file includes %s, which would be overwritten; include a copy of it", included)
		}
	}
	return nil
}

// warnOfLikelyMistakes warns of missing quotes. Those show only in the file's text, and not in
// its records.
func (z userZone) warnOfLikelyMistakes(in Input) {
	for _, path := range slices.Sorted(maps.Keys(z.files)) {
		for i, line := range strings.Split(string(z.files[path]), "\n") {
			if mistake := zonetext.QuotingMistake(line); mistake != "" {
				in.warn(fmt.Sprintf("%s:%d: %s", path, i+1, mistake))
			}
		}
	}
}

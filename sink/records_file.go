package sink

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hostsync/hostsync/convert"
	"github.com/hostsync/hostsync/internal/zonetext"
)

// withRecordsFile returns the options with the records of a zone file added to
// the user's other records, and that file. An empty path adds nothing.
func withRecordsFile(opts convert.ForwardOptions, path string) (convert.ForwardOptions, userZone, error) {
	if path == "" {
		return opts, userZone{}, nil
	}
	zone := readUserZone(path, opts.Origin, cmp.Or(opts.TTL, time.Hour))
	if len(zone.faults) > 0 {
		return opts, zone, fmt.Errorf("records_file: %w; correct that file, or its path", zone.faults[0])
	}
	opts.Records = slices.Clone(opts.Records)
	for _, rr := range zone.records {
		opts.Records = append(opts.Records, strings.ReplaceAll(rr.String(), "\t", " "))
	}
	if err := opts.Validate(); err != nil {
		return opts, zone, fmt.Errorf("records_file %s: %w", path, err)
	}
	return opts, zone, nil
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

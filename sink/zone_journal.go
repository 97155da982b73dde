package sink

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"slices"
	"time"

	"github.com/miekg/dns"

	"github.com/hostsync/hostsync/internal/support/safefile"
	"github.com/hostsync/hostsync/sink/internal/dnsupdate"
	"github.com/hostsync/hostsync/sink/internal/journal"
)

// BIND keeps the changes to a zone in a journal beside its file. If those come from updates and
// the file is replaced, the two no longer fit, and after an unclean restart the zone does not load.
// BIND also keeps a journal of the differences between the files that it has loaded, for transfers
// or for signing. That one does no harm: it ends with what a file had, and BIND never writes that file.

// journalTakeover returns the hold for replacing a zone's file if BIND changes that too, or nil.
// serial is the one in that file.
func journalTakeover(in Input, zone, path string, serial uint32) (*Takeover, error) {
	journalPath := path + ".jnl"
	last, err := readLastChange(journalPath)
	if err != nil {
		return nil, fmt.Errorf("cannot tell whether BIND changes %s too: %w; check that journal", path, err)
	}
	const advice = `use an rfc2136 sink for this zone; or turn its updates off, run "rndc sync -clean", ` +
		"and put their records in a records_file"
	switch {
	case last == nil:
		return nil, nil
	case isLaterSerial(last.Serial, serial), isWrittenByBIND(path):
	case fitsFile(last, zone, path):
		return nil, nil
	case last.Serial != serial:
		// The file may have been replaced after an update, or may only be waiting for a reload.
		in.warn(fmt.Sprintf("BIND's journal %s does not fit the zone's file; if BIND takes updates for the zone, "+
			"it may not load after a restart, so %s", journalPath, advice))
		return nil, nil
	}
	return &Takeover{
		Reason: fmt.Sprintf("BIND takes updates for the zone in %s, and if that file is replaced while the journal "+
			"is there, the whole zone may stop answering", path),
		Dropped:  []string{fmt.Sprintf("the updates in %s, up to serial %d", journalPath, last.Serial)},
		Advice:   advice,
		IsShared: true,
	}, nil
}

// readLastChange returns nil if a journal is missing or empty.
func readLastChange(path string) (*journal.Change, error) {
	f, _, err := safefile.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	defer f.Close()
	last, err := journal.LastChange(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return last, nil
}

// fitsFile reports whether a zone's file could be what a change has led to. One that cannot be read shows nothing.
func fitsFile(change *journal.Change, zone, path string) bool {
	file := readUserZone(path, zone, time.Hour)
	has := map[string]bool{}
	for _, rr := range file.records {
		has[dnsupdate.Identity(rr)] = true
	}
	isAdded := map[string]bool{} // A record whose TTL changes is removed and added.
	for _, rr := range change.Added {
		isAdded[dnsupdate.Identity(rr)] = true
	}
	isMissing := func(rr dns.RR) bool {
		isApexNS := rr.Header().Rrtype == dns.TypeNS && dns.CanonicalName(rr.Header().Name) == zone
		return !isApexNS && !has[dnsupdate.Identity(rr)]
	}
	isStillThere := func(rr dns.RR) bool { return has[dnsupdate.Identity(rr)] && !isAdded[dnsupdate.Identity(rr)] }
	differs := slices.ContainsFunc(change.Added, isMissing) || slices.ContainsFunc(change.Removed, isStillThere)
	return !differs || len(file.faults) > 0
}

// bindsOwnStart matches how BIND starts a zone file: in its relative style, in its full style, or in binary.
var bindsOwnStart = regexp.MustCompile(
	`^(?:(?:\$ORIGIN \.\n)?\$TTL \d+\t; \d|\S*\.\s+\d+ IN SOA\t+\S+ \S+(?: \d+){5}\n|\x00)`)

func isWrittenByBIND(path string) bool { return bindsOwnStart.Match(startOf(path, 1024)) }

// startOf returns the first bytes of a file, or none if it cannot be read.
func startOf(path string, size int64) []byte {
	f, _, err := safefile.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	start, _ := io.ReadAll(io.LimitReader(f, size))
	return start
}
